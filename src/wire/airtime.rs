//! How long a frame occupies the channel: the OFDM timing of IEEE 802.11, clause 17.

/// Data bits per OFDM symbol for each of the eight modulations, at any channel width.
const BITS_PER_SYMBOL: [u32; 8] = [24, 36, 48, 72, 96, 144, 192, 216];
/// QoS data header (26), LLC/SNAP (8) and frame check sequence (4).
const MAC_OVERHEAD_BYTES: u32 = 38;
const SERVICE_AND_TAIL_BITS: u32 = 16 + 6;
/// The preamble and the SIGNAL field last as long as this many symbols.
const PREAMBLE_SYMBOLS: u32 = 5;

/// A channel width and a bitrate that exists at that width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phy {
    symbol_us: u32,
    bits_per_symbol: u32,
}

impl Phy {
    pub const BANDWIDTHS_MHZ: [u32; 3] = [5, 10, 20];

    /// `None` unless 802.11 defines this bitrate at this width.
    pub fn new(bandwidth_mhz: u32, bitrate_mbps: f64) -> Option<Self> {
        Self::all(bandwidth_mhz).find(|phy| phy.bitrate_mbps() == bitrate_mbps)
    }

    /// Every bitrate of one width, slowest first.
    pub fn all(bandwidth_mhz: u32) -> impl Iterator<Item = Self> {
        BITS_PER_SYMBOL
            .into_iter()
            .filter(move |_| Self::BANDWIDTHS_MHZ.contains(&bandwidth_mhz))
            .map(move |bits_per_symbol| Self {
                symbol_us: 80 / bandwidth_mhz,
                bits_per_symbol,
            })
    }

    pub fn bandwidth_mhz(self) -> u32 {
        80 / self.symbol_us
    }

    pub fn bitrate_mbps(self) -> f64 {
        f64::from(self.bits_per_symbol) / f64::from(self.symbol_us)
    }

    /// The modulation, named by its speed on a 20 MHz channel, in units of 500 kbit/s.
    pub fn modulation(self) -> u8 {
        (self.bits_per_symbol / 2) as u8
    }

    /// The same width with another [`Self::modulation`], if that is one of OFDM's.
    pub fn with_modulation(self, modulation: u16) -> Option<Self> {
        // The kernel rounds 2.25 Mbit/s up to 2.5.
        let modulation = if modulation == 20 { 18 } else { modulation };
        Self::all(self.bandwidth_mhz()).find(|phy| u16::from(phy.modulation()) == modulation)
    }

    /// The airtime of a frame with this many bytes after its Ethernet header.
    pub fn airtime_us(self, payload_bytes: usize) -> u32 {
        let payload_bytes = u32::from(u16::try_from(payload_bytes).unwrap_or(u16::MAX));
        let bits = SERVICE_AND_TAIL_BITS + 8 * (payload_bytes + MAC_OVERHEAD_BYTES);
        (PREAMBLE_SYMBOLS + bits.div_ceil(self.bits_per_symbol)) * self.symbol_us
    }
}

impl Default for Phy {
    /// 6 Mbit/s at 10 MHz, as on the ITS control channel.
    fn default() -> Self {
        Self {
            symbol_us: 8,
            bits_per_symbol: 48,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn airtime_follows_size_bitrate_and_width() {
        // The last row is the worked example of 802.11: 100 bytes at 36 Mbit/s fill 6 symbols.
        for (mhz, mbps, bytes, expected_us) in [
            (10, 6.0, 500, 768),
            (10, 3.0, 500, 1488),
            (20, 12.0, 500, 384),
            (5, 3.0, 500, 1536),
            (20, 36.0, 62, 20 + 6 * 4),
        ] {
            assert_eq!(Phy::new(mhz, mbps).unwrap().airtime_us(bytes), expected_us);
        }
    }

    #[test]
    fn a_modulation_is_half_as_fast_at_10_mhz() {
        assert_eq!(Phy::default().modulation(), 24);
        assert_eq!(Phy::default().with_modulation(12), Phy::new(10, 3.0));
        assert_eq!(Phy::default().with_modulation(22), None);
    }

    #[test]
    fn only_real_bitrates_exist() {
        assert_eq!(Phy::new(10, 6.0), Some(Phy::default()));
        assert_eq!(Phy::new(10, 54.0), None);
        assert_eq!(Phy::new(0, 6.0), None);
    }
}
