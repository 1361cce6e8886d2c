//! The checks of a wireless card: its switch, its abilities and the channel's rules.

use super::Diagnosis;
use crate::config::{self, Receive};
use crate::radio::fault::Fault;
use crate::radio::nl80211::{Nl80211, Wireless};
use crate::radio::route::Interface;
use crate::radio::wiphy::{Rules, Wiphy};
use crate::radio::{WifiChannel, host};

pub(super) fn check(
    nl80211: &mut Nl80211,
    interface: &Interface,
    wireless: &Wireless,
    radio: &config::RadioSection,
    diagnosis: &mut Diagnosis,
) {
    let name = &radio.interface;
    check_state(interface, wireless, radio, diagnosis);
    diagnosis.judge("rfkill", host::check_rfkill(name), "not blocked");
    let wiphy = match nl80211.wiphy(wireless.wiphy, radio.frequency_mhz) {
        Ok(wiphy) => wiphy,
        Err(error) => return diagnosis.fail("ocb", Fault::refused("examine", name, &error)),
    };
    if radio.join_ocb {
        let country = nl80211.country(wireless.wiphy);
        check_abilities(&wiphy, country.as_deref(), radio, diagnosis);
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

fn check_abilities(
    wiphy: &Wiphy,
    country: Option<&str>,
    radio: &config::RadioSection,
    diagnosis: &mut Diagnosis,
) {
    let name = &radio.interface;
    let channel = configured_channel(radio);
    let width = channel.bandwidth_mhz;
    diagnosis.judge("ocb", wiphy.check_ocb(name), "the driver has OCB mode");
    diagnosis.judge(
        "bandwidth",
        wiphy.check_bandwidth(name, width),
        format!("the driver has {width} MHz channels"),
    );
    match wiphy.check_channel(name, channel, country) {
        Ok(rules) => check_rules(rules, radio, diagnosis),
        Err(fault) => diagnosis.fail("regulatory", fault),
    }
}

fn check_rules(rules: &Rules, radio: &config::RadioSection, diagnosis: &mut Diagnosis) {
    let mhz = radio.frequency_mhz;
    if rules.listen_first {
        let cause = format!("at {mhz} MHz a station may not transmit first, as OCB always does");
        let remedy = "use a regulatory database without NO-IR and DFS on this channel, where you \
                      are licensed to, or change radio.frequency_mhz";
        return diagnosis.warn("regulatory", Fault::new(cause, remedy));
    }
    match (rules.max_power_dbm, radio.tx_power_dbm) {
        (Some(limit), Some(wanted)) if wanted > limit => {
            let cause = format!("{mhz} MHz is limited to {limit} dBm, so {wanted} dBm is not used");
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
        Fault::new(format!("{why}, so at most 128 senders are heard"), remedy)
    };
    let lack = "the driver has no monitor mode";
    match (radio.receive, wiphy.monitor) {
        (Receive::Interface, _) => {
            let fault = limited("radio.receive is \"interface\"", "set it to \"auto\"");
            diagnosis.warn("monitor", fault);
        }
        (_, true) => diagnosis.pass("monitor", "the driver has monitor mode, to hear a crowd"),
        (Receive::Monitor, false) => diagnosis.fail("monitor", Fault::no_monitor(name, lack)),
        (Receive::Auto, false) => {
            let fault = limited(lack, "use a card whose driver has it, such as ath9k");
            diagnosis.warn("monitor", fault);
        }
    }
}
