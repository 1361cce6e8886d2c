//! The checks of a wireless card: its switch, its abilities and the channel's rules.

use super::Diagnosis;
use crate::config::{self, BeaconSource, Config, Receive};
use crate::radio::fault::Fault;
use crate::radio::nl80211::{Nl80211, Wireless};
use crate::radio::route::Interface;
use crate::radio::wiphy::Wiphy;
use crate::radio::{WifiChannel, host};

pub(super) fn check(
    nl80211: &mut Nl80211,
    interface: &Interface,
    wireless: &Wireless,
    config: &Config,
    diagnosis: &mut Diagnosis,
) {
    let radio = &config.radio;
    let name = &radio.interface;
    check_state(interface, wireless, radio, diagnosis);
    diagnosis.judge("rfkill", host::check_rfkill(name), "not blocked");
    let joined = wireless
        .channel
        .filter(|_| wireless.is_ocb() && !radio.join_ocb);
    let channel = joined.unwrap_or_else(|| configured_channel(radio));
    let wiphy = match nl80211.wiphy(wireless.wiphy, channel.frequency_mhz) {
        Ok(wiphy) => wiphy,
        Err(error) => return diagnosis.fail("ocb", Fault::refused("examine", name, &error)),
    };
    if radio.join_ocb {
        check_abilities(&wiphy, radio, diagnosis);
    }
    if radio.join_ocb || joined.is_some() {
        check_rules(&wiphy, channel, config, diagnosis);
    }
    check_monitor(&wiphy, radio, diagnosis);
}

fn configured_channel(radio: &config::RadioSection) -> WifiChannel {
    WifiChannel {
        frequency_mhz: radio.frequency_mhz,
        bandwidth_mhz: radio.phy.bandwidth_mhz(),
    }
}

fn check_state(
    interface: &Interface,
    wireless: &Wireless,
    radio: &config::RadioSection,
    diagnosis: &mut Diagnosis,
) {
    let name = &radio.interface;
    let joined = wireless.channel.filter(|_| interface.carrier);
    let state = match joined {
        Some(channel) if wireless.is_ocb() => format!("has joined {channel} in OCB mode"),
        _ if interface.up => "is up".into(),
        _ => "is down".into(),
    };
    let detail = format!("{name}, on phy{}, {state}", wireless.wiphy);
    let configured = configured_channel(radio);
    if radio.join_ocb {
        diagnosis.pass("interface", detail);
    } else if !interface.up {
        diagnosis.fail("interface", Fault::down(name));
    } else if !interface.carrier {
        diagnosis.fail("interface", Fault::not_joined(name));
    } else if joined.is_some_and(|channel| channel.bandwidth_mhz != configured.bandwidth_mhz) {
        let width = configured.bandwidth_mhz;
        let cause = format!("{detail}, but airtime is reckoned for a width of {width} MHz");
        let remedy = "set radio.bandwidth_mhz to the width in use";
        diagnosis.warn("interface", Fault::new(cause, remedy));
    } else {
        diagnosis.pass("interface", detail);
    }
}

fn check_abilities(wiphy: &Wiphy, radio: &config::RadioSection, diagnosis: &mut Diagnosis) {
    let (name, width) = (&radio.interface, radio.phy.bandwidth_mhz());
    diagnosis.judge("ocb", wiphy.check_ocb(name), "the driver has OCB mode");
    diagnosis.judge(
        "bandwidth",
        wiphy.check_bandwidth(name, width, &host::kernel_release()),
        format!("the driver has {width} MHz channels"),
    );
}

fn check_rules(wiphy: &Wiphy, channel: WifiChannel, config: &Config, diagnosis: &mut Diagnosis) {
    let (name, mhz) = (&config.radio.interface, channel.frequency_mhz);
    let limit_dbm = match wiphy.check_channel(name, channel) {
        Ok(rules) => rules.power_limit_dbm(channel.bandwidth_mhz),
        Err(fault) => return diagnosis.fail("regulatory", fault),
    };
    if config.beacon.source != BeaconSource::Listen
        && let Err(fault) = wiphy.check_sending(name, channel)
    {
        return diagnosis.fail("regulatory", fault);
    }
    match (limit_dbm, config.radio.tx_power_dbm) {
        (Some(limit), Some(wanted)) if wanted.round() > f64::from(limit) => {
            let cause = format!("{channel} is limited to {limit} dBm, so {wanted} dBm is not used");
            diagnosis.warn("regulatory", Fault::new(cause, "lower radio.tx_power_dbm"));
        }
        (Some(limit), _) => {
            diagnosis.pass(
                "regulatory",
                format!("{mhz} MHz is enabled, up to {limit} dBm"),
            );
        }
        (None, _) => diagnosis.pass("regulatory", format!("{mhz} MHz is enabled")),
    }
}

fn check_monitor(wiphy: &Wiphy, radio: &config::RadioSection, diagnosis: &mut Diagnosis) {
    let name = &radio.interface;
    let limited = |why: &str, remedy: &str| {
        Fault::new(
            format!("{why}, so at most 128 senders are heard, and no frame has priority"),
            remedy,
        )
    };
    let lack = "the driver has no monitor mode";
    match (radio.receive, wiphy.monitor) {
        (Receive::Interface, _) => {
            let fault = limited("radio.receive is \"interface\"", "set it to \"auto\"");
            diagnosis.warn("monitor", fault);
        }
        (_, true) => diagnosis.pass(
            "monitor",
            "the driver has monitor mode, to hear a crowd and to inject",
        ),
        (Receive::Monitor, false) => diagnosis.fail("monitor", Fault::no_monitor(name, lack)),
        (Receive::Auto, false) => {
            let fault = limited(lack, "use a card whose driver has it, such as ath9k");
            diagnosis.warn("monitor", fault);
        }
    }
}
