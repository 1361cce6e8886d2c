//! What a radio can do, and whether that is enough for the configured channel.

use super::fault::Fault;
use super::netlink::Attributes;
use super::settings::WifiChannel;

pub(super) const IFTYPE_MONITOR: u16 = 6;
pub(super) const IFTYPE_OCB: u16 = 11;
const BANDS: u16 = 22;
const SUPPORTED_IFTYPES: u16 = 32;
const REG_ALPHA2: u16 = 33;
const REG_RULES: u16 = 34;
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
const RULE_START_KHZ: u16 = 2;
const RULE_END_KHZ: u16 = 3;
const RULE_MAX_EIRP: u16 = 6;

/// The last channel of stock ath9k.
const ATH9K_HIGHEST_MHZ: u32 = 5825;
const ATH9K_REMEDY: &str = "for ath9k, build the modules with three changes: add the channel in \
    ath9k/common-init.c, raise ATH9K_NUM_CHANNELS in ath9k/hw.h to match, and extend the rules of \
    ath/regd.c, which end at 5860 MHz, to 5925 MHz without NO-IR; then, where you are licensed to, \
    install a regulatory database that enables the channel";
const FIRST_LINUX_WITHOUT_NARROW_CHANNELS: (u32, u32) = (7, 2);

/// What the regulatory domain says of one frequency.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    disabled: bool,
    /// A station must first hear an access point, or check for radar.
    listen_first: bool,
    no_10_mhz: bool,
    no_20_mhz: bool,
    /// The lower of the card's limit and the domain's.
    max_power_dbm: Option<i32>,
    domain_power_dbm: Option<i32>,
}

impl Rules {
    /// The kernel takes 3 dB off the domain's limit each time that the width halves.
    pub fn power_limit_dbm(&self, bandwidth_mhz: u32) -> Option<i32> {
        let highest = self.max_power_dbm?;
        let halvings = (20 / bandwidth_mhz).ilog2().cast_signed();
        Some(highest.min(self.domain_power_dbm.unwrap_or(highest) - 3 * halvings))
    }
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
    /// The regulatory domain, as it stands in a message: " (DE)" or nothing.
    domain: String,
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

    /// Adds what the radio's regulatory domain says.
    pub(super) fn within(mut self, domain: &Attributes, frequency_mhz: u32) -> Self {
        // 97 to 99 stand for a driver's own rules or a blend, and would tell the reader nothing.
        let country = domain
            .text(REG_ALPHA2)
            .filter(|code| !code.starts_with('9'));
        self.domain = country.map(|code| format!(" ({code})")).unwrap_or_default();
        let khz = Some(frequency_mhz * 1000);
        let covers = |rule: &Attributes| {
            rule.number(RULE_START_KHZ) < khz && khz < rule.number(RULE_END_KHZ)
        };
        let rule = domain.nested(REG_RULES).elements().find(covers);
        if let (Some(rules), Some(rule)) = (&mut self.rules, rule) {
            rules.domain_power_dbm = rule.number(RULE_MAX_EIRP).map(|mbm: i32| mbm / 100);
        }
        self
    }

    fn note_frequency(&mut self, entry: &Attributes, wanted_mhz: u32) {
        let listed_mhz = entry.number::<u32>(FREQUENCY_MHZ);
        let candidates = self.nearest_mhz.into_iter().chain(listed_mhz);
        self.nearest_mhz = candidates.min_by_key(|mhz| mhz.abs_diff(wanted_mhz));
        if listed_mhz == Some(wanted_mhz) {
            let max_power_mbm = entry.number::<i32>(FREQUENCY_MAX_TX_POWER);
            self.rules = Some(Rules {
                disabled: entry.has(FREQUENCY_DISABLED),
                listen_first: entry.has(FREQUENCY_NO_IR) || entry.has(FREQUENCY_RADAR),
                no_10_mhz: entry.has(FREQUENCY_NO_10_MHZ),
                no_20_mhz: entry.has(FREQUENCY_NO_20_MHZ),
                max_power_dbm: max_power_mbm.map(|mbm| mbm / 100),
                domain_power_dbm: None,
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

    /// `kernel` is the release of Linux, such as `6.12.9-amd64`.
    pub fn check_bandwidth(
        &self,
        interface: &str,
        bandwidth_mhz: u32,
        kernel: &str,
    ) -> Result<(), Fault> {
        let supported = match bandwidth_mhz {
            5 => self.has_5_mhz,
            10 => self.has_10_mhz,
            _ => true,
        };
        if supported {
            return Ok(());
        }
        let mut numbers = kernel.split(|c: char| !c.is_ascii_digit()).map(str::parse);
        let mut next = || numbers.next().and_then(Result::ok).unwrap_or(0);
        let (major, minor) = FIRST_LINUX_WITHOUT_NARROW_CHANNELS;
        let (culprit, remedy) = if (next(), next()) >= (major, minor) {
            (
                format!("Linux {kernel}"),
                format!("boot a kernel older than {major}.{minor}, which dropped them"),
            )
        } else {
            (
                format!("the driver of {interface}"),
                "use a PCIe ath9k card (the USB ath9k_htc has none)".into(),
            )
        };
        Err(Fault::new(
            format!("{culprit} has no {bandwidth_mhz} MHz channels"),
            format!(
                "{remedy}; radio.bandwidth_mhz = 20 serves on a bench, but no ITS-G5 or WAVE station hears it"
            ),
        ))
    }

    /// Fails if the rules forbid a station to send unasked, as one in OCB mode always does. The
    /// kernel itself does not hold OCB to that.
    pub fn check_sending(&self, interface: &str, channel: WifiChannel) -> Result<(), Fault> {
        if !self.check_channel(interface, channel)?.listen_first {
            return Ok(());
        }
        let (mhz, domain) = (channel.frequency_mhz, &self.domain);
        Err(Fault::new(
            format!(
                "sending at {mhz} MHz is forbidden on {interface} by the regulatory domain{domain}, which marks it NO-IR or radar"
            ),
            regulatory_remedy(mhz),
        ))
    }

    /// Gives the channel's rules if they allow a station to join it.
    pub fn check_channel(&self, interface: &str, channel: WifiChannel) -> Result<&Rules, Fault> {
        let WifiChannel {
            frequency_mhz,
            bandwidth_mhz,
        } = channel;
        let Some(rules) = &self.rules else {
            let nearest = self
                .nearest_mhz
                .map(|mhz| format!(" (its nearest is {mhz} MHz)"));
            let nearest = nearest.unwrap_or_default();
            let remedy = if frequency_mhz > ATH9K_HIGHEST_MHZ {
                format!(
                    "change radio.frequency_mhz, or install a driver patched for the ITS band: {ATH9K_REMEDY}"
                )
            } else {
                "set radio.frequency_mhz to a channel that `iw phy` lists".into()
            };
            return Err(Fault::new(
                format!("the driver of {interface} has no channel at {frequency_mhz} MHz{nearest}"),
                remedy,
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
        Err(Fault::new(
            format!(
                "{subject} is disabled on {interface} by the regulatory domain{}",
                self.domain
            ),
            regulatory_remedy(frequency_mhz),
        ))
    }
}

fn regulatory_remedy(frequency_mhz: u32) -> String {
    let mut remedy = "change radio.frequency_mhz or, where you are licensed to use it, install a \
        regulatory database that allows it and select the country with `iw reg set`"
        .to_owned();
    if frequency_mhz > ATH9K_HIGHEST_MHZ {
        remedy += "; ath9k also needs the rules of ath/regd.c, which end at 5860 MHz, extended without NO-IR";
    }
    remedy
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
            .check_channel("wlan0", ITS)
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
        assert_eq!(wiphy.check_bandwidth("wlan0", 10, "6.12.9"), Ok(()));
        assert_eq!(
            wiphy.check_channel("wlan0", ITS).unwrap().max_power_dbm,
            Some(23)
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
                .check_bandwidth("wlan0", 10, "6.12.9")
                .unwrap_err()
                .cause
                .contains("no 10 MHz")
        );
        assert_eq!(wiphy.check_bandwidth("wlan0", 20, "6.12.9"), Ok(()));
    }

    #[test]
    fn the_kernel_is_blamed_for_missing_narrow_channels_from_7_2_on() {
        for (kernel, culprit) in [
            ("6.18.1", "the driver"),
            ("7.1.12-amd64", "the driver"),
            ("7.2-rc1", "Linux 7.2"),
            ("7.10.0", "Linux 7.10"),
            ("8.0.0", "Linux 8.0"),
        ] {
            let fault = Wiphy::default()
                .check_bandwidth("wlan0", 10, kernel)
                .unwrap_err();
            assert!(fault.cause.starts_with(culprit), "{fault}");
        }
    }

    #[test]
    fn only_the_domains_power_limit_falls_with_the_width() {
        for (domain_mbm, expected) in [(3300, [23, 23, 23]), (2400, [23, 21, 18])] {
            let rule = Attributes::new()
                .with_u32(2, 5_850_000)
                .with_u32(3, 5_925_000);
            let domain = nest(34, &nest(0, &rule.with_u32(6, domain_mbm)));
            let wiphy = Wiphy::parse(&[frequency(5900, &[])], 5900).within(&domain, 5900);
            let rules = wiphy.check_channel("wlan0", ITS).unwrap();
            assert_eq!(
                [20, 10, 5].map(|mhz| rules.power_limit_dbm(mhz).unwrap()),
                expected
            );
        }
    }

    #[test]
    fn stock_ath9k_gets_its_whole_remedy() {
        let wiphy = Wiphy::parse(&[frequency(5825, &[])], 5900);
        let remedy = wiphy.check_channel("wlan0", ITS).unwrap_err().remedy;
        for part in ["common-init.c", "hw.h", "regd.c", "regulatory database"] {
            assert!(remedy.contains(part), "{remedy}");
        }
    }

    #[test]
    fn each_refusal_of_the_channel_has_its_own_cause() {
        let stock_table = [frequency(5825, &[]), frequency(5180, &[])];
        assert!(cause_for(&stock_table).ends_with("at 5900 MHz (its nearest is 5825 MHz)"));
        assert!(cause_for(&[frequency(5900, &[2])]).starts_with("channel 5900 MHz is disabled"));
        assert!(cause_for(&[frequency(5900, &[17])]).starts_with("a width of 10 MHz"));
    }
}
