//! What a radio can do, and whether that is enough for the configured channel.

use super::fault::Fault;
use super::netlink::Attributes;
use super::settings::WifiChannel;

pub(super) const IFTYPE_MONITOR: u16 = 6;
pub(super) const IFTYPE_OCB: u16 = 11;
const BANDS: u16 = 22;
const SUPPORTED_IFTYPES: u16 = 32;
const SUPPORT_5_MHZ: u16 = 192;
const SUPPORT_10_MHZ: u16 = 193;
const BAND_FREQUENCIES: u16 = 1;
const FREQUENCY_MHZ: u16 = 1;
const FREQUENCY_DISABLED: u16 = 2;
const FREQUENCY_NO_IR: u16 = 3;
const FREQUENCY_RADAR: u16 = 5;
const FREQUENCY_MAX_TX_POWER: u16 = 6;
const FREQUENCY_NO_20_MHZ: u16 = 16;
const FREQUENCY_NO_10_MHZ: u16 = 17;

/// What the regulatory domain says of one frequency.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    disabled: bool,
    /// A station must first hear an access point, or check for radar.
    pub listen_first: bool,
    no_10_mhz: bool,
    no_20_mhz: bool,
    pub max_power_dbm: Option<f64>,
}

/// A radio's abilities, as far as one frequency goes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiphy {
    ocb: bool,
    pub monitor: bool,
    has_5_mhz: bool,
    has_10_mhz: bool,
    /// `None` if the driver's channel table lacks the frequency.
    rules: Option<Rules>,
    nearest_mhz: Option<u32>,
}

impl Wiphy {
    /// Gathers the parts of a split dump.
    pub(super) fn parse(parts: &[Attributes], frequency_mhz: u32) -> Self {
        let mut wiphy = Self::default();
        for part in parts {
            let modes = part.nested(SUPPORTED_IFTYPES);
            wiphy.ocb |= modes.has(IFTYPE_OCB);
            wiphy.monitor |= modes.has(IFTYPE_MONITOR);
            wiphy.has_5_mhz |= part.has(SUPPORT_5_MHZ);
            wiphy.has_10_mhz |= part.has(SUPPORT_10_MHZ);
            for band in part.nested(BANDS).elements() {
                for entry in band.nested(BAND_FREQUENCIES).elements() {
                    wiphy.note_frequency(&entry, frequency_mhz);
                }
            }
        }
        wiphy
    }

    fn note_frequency(&mut self, entry: &Attributes, wanted_mhz: u32) {
        let listed_mhz = entry.number::<u32>(FREQUENCY_MHZ);
        let candidates = self.nearest_mhz.into_iter().chain(listed_mhz);
        self.nearest_mhz = candidates.min_by_key(|mhz| mhz.abs_diff(wanted_mhz));
        if listed_mhz == Some(wanted_mhz) {
            let max_power_mbm = entry.number::<u32>(FREQUENCY_MAX_TX_POWER);
            self.rules = Some(Rules {
                disabled: entry.has(FREQUENCY_DISABLED),
                listen_first: entry.has(FREQUENCY_NO_IR) || entry.has(FREQUENCY_RADAR),
                no_10_mhz: entry.has(FREQUENCY_NO_10_MHZ),
                no_20_mhz: entry.has(FREQUENCY_NO_20_MHZ),
                max_power_dbm: max_power_mbm.map(|mbm| f64::from(mbm) / 100.0),
            });
        }
    }

    pub fn check_ocb(&self, interface: &str) -> Result<(), Fault> {
        if self.ocb {
            return Ok(());
        }
        Err(Fault::new(
            format!("the driver of {interface} has no OCB mode"),
            "use a card whose driver has it, such as ath9k",
        ))
    }

    pub fn check_bandwidth(&self, interface: &str, bandwidth_mhz: u32) -> Result<(), Fault> {
        let supported = match bandwidth_mhz {
            5 => self.has_5_mhz,
            10 => self.has_10_mhz,
            _ => true,
        };
        if supported {
            return Ok(());
        }
        Err(Fault::new(
            format!(
                "the driver of {interface}, or this kernel, has no {bandwidth_mhz} MHz channels"
            ),
            "use a PCIe ath9k card (the USB ath9k_htc has none) on a kernel that keeps narrow \
             channels, or set radio.bandwidth_mhz = 20 on every station",
        ))
    }

    /// Gives the channel's rules if they allow its use. `country` is the regulatory domain.
    pub fn check_channel(
        &self,
        interface: &str,
        channel: WifiChannel,
        country: Option<&str>,
    ) -> Result<&Rules, Fault> {
        let WifiChannel {
            frequency_mhz,
            bandwidth_mhz,
        } = channel;
        let Some(rules) = &self.rules else {
            let nearest = self
                .nearest_mhz
                .map(|mhz| format!(" (its nearest is {mhz} MHz)"));
            let nearest = nearest.unwrap_or_default();
            return Err(Fault::new(
                format!("the driver of {interface} has no channel at {frequency_mhz} MHz{nearest}"),
                "install a driver patched for the ITS band, or change radio.frequency_mhz",
            ));
        };
        let width_barred = match bandwidth_mhz {
            10 => rules.no_10_mhz,
            20 => rules.no_20_mhz,
            _ => false,
        };
        let subject = if rules.disabled {
            format!("channel {frequency_mhz} MHz")
        } else if width_barred {
            format!("a width of {bandwidth_mhz} MHz at {frequency_mhz} MHz")
        } else {
            return Ok(rules);
        };
        let country = country.map(|code| format!(" ({code})")).unwrap_or_default();
        Err(Fault::new(
            format!("{subject} is disabled on {interface} by the regulatory domain{country}"),
            "where you are licensed to use it, install a regulatory database that enables it and \
             select the country with `iw reg set`, or change radio.frequency_mhz",
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ITS: WifiChannel = WifiChannel {
        frequency_mhz: 5900,
        bandwidth_mhz: 10,
    };

    fn nest(kind: u16, inner: &Attributes) -> Attributes {
        Attributes::new().with_bytes(kind, &inner.after(&[]))
    }

    /// One part of a split dump, which holds one frequency.
    fn frequency(mhz: u32, flags: &[u16]) -> Attributes {
        let entry = Attributes::new().with_u32(1, mhz).with_u32(6, 2300);
        let entry = flags
            .iter()
            .fold(entry, |entry, flag| entry.with_flag(*flag));
        nest(22, &nest(1, &nest(1, &nest(0, &entry))))
    }

    fn cause_for(parts: &[Attributes]) -> String {
        Wiphy::parse(parts, 5900)
            .check_channel("wlan0", ITS, Some("DE"))
            .unwrap_err()
            .cause
    }

    #[test]
    fn a_patched_card_passes() {
        let modes = nest(32, &Attributes::new().with_flag(6).with_flag(11));
        let parts = [
            modes,
            frequency(5900, &[]),
            Attributes::new().with_flag(193),
        ];
        let wiphy = Wiphy::parse(&parts, 5900);
        assert_eq!(wiphy.check_ocb("wlan0"), Ok(()));
        assert_eq!(wiphy.check_bandwidth("wlan0", 10), Ok(()));
        assert_eq!(
            wiphy
                .check_channel("wlan0", ITS, None)
                .unwrap()
                .max_power_dbm,
            Some(23.0)
        );
    }

    #[test]
    fn an_ordinary_card_lacks_ocb_and_narrow_channels() {
        let wiphy = Wiphy::parse(&[nest(32, &Attributes::new().with_flag(2))], 5900);
        assert!(
            wiphy
                .check_ocb("wlan0")
                .unwrap_err()
                .cause
                .contains("no OCB mode")
        );
        assert!(
            wiphy
                .check_bandwidth("wlan0", 10)
                .unwrap_err()
                .cause
                .contains("no 10 MHz")
        );
        assert_eq!(wiphy.check_bandwidth("wlan0", 20), Ok(()));
    }

    #[test]
    fn each_refusal_of_the_channel_has_its_own_cause() {
        let stock_table = [frequency(5825, &[]), frequency(5180, &[])];
        assert!(cause_for(&stock_table).ends_with("at 5900 MHz (its nearest is 5825 MHz)"));
        assert!(cause_for(&[frequency(5900, &[2])]).starts_with("channel 5900 MHz is disabled"));
        assert!(cause_for(&[frequency(5900, &[17])]).starts_with("a width of 10 MHz"));
    }
}
