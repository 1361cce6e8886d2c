//! `fabricctl doctor`: tells what keeps fabricd off the air. It needs no daemon, and changes nothing.

mod card;
mod diagnosis;
mod managers;
mod privileges;
mod running;

use std::path::Path;

pub(crate) use diagnosis::Diagnosis;

use crate::config::{self, Config, Receive, Sources};
use crate::radio::fault::Fault;
use crate::radio::nl80211::Nl80211;
use crate::radio::route::Route;

/// Examines the interface that a daemon started with these `sources` would use.
pub(crate) fn examine(mut sources: Sources) -> Diagnosis {
    let mut diagnosis = Diagnosis::default();
    if sources.file.is_none() && sources.interface.is_none() && needs_interface(&sources) {
        sources.interface = Some(config::DEFAULT_INTERFACE.into());
    }
    let loaded = sources
        .read()
        .and_then(|it| Ok((it.load(&[])?, it.warnings(&[])?, it.file)));
    match loaded {
        Ok((config, warnings, file)) => {
            let verdict = match file {
                Some(file) => format!("{} is valid", file.display()),
                None => "there is no file, so the defaults apply".into(),
            };
            diagnosis.pass("config", verdict);
            for warning in warnings {
                diagnosis.warn("config", running::split_remedy(&warning.to_string()));
            }
            examine_interface(&config, false, &mut diagnosis);
        }
        Err(error) => {
            let remedy = "mend the config, then run this again for the other checks";
            diagnosis.fail("config", Fault::new(error.to_string(), remedy));
        }
    }
    diagnosis
}

/// Examines the daemon behind `socket`, under the config that it has in force.
pub(crate) fn examine_daemon(socket: &Path) -> Diagnosis {
    let mut diagnosis = Diagnosis::default();
    if let Some(config) = running::check(socket, &mut diagnosis) {
        examine_interface(&config, true, &mut diagnosis);
    }
    diagnosis
}

/// The daemon refuses to guess an interface without a file. A diagnosis may.
fn needs_interface(sources: &Sources) -> bool {
    !Path::new(config::DEFAULT_FILE).exists() && sources.read().is_err()
}

fn examine_interface(config: &Config, is_running: bool, diagnosis: &mut Diagnosis) {
    let radio = &config.radio;
    let name = &radio.interface;
    let examining = |error| Fault::refused("examine", name, &error);
    let found = Route::connect()
        .map_err(|error| examining(error.into()))
        .and_then(|mut route| {
            let interface = route.link(name).map_err(examining)?;
            let interface = interface.ok_or_else(|| Fault::missing(name))?;
            let card = Nl80211::open(&interface).map_err(examining)?;
            Ok((route, interface, card))
        });
    let is_wired = matches!(found, Ok((_, _, None)));
    // A daemon that lacks a privilege does not start, or says so in its status.
    if !is_running {
        privileges::check(config, !is_wired, diagnosis);
    }

    match found {
        Err(fault) => diagnosis.fail("interface", fault),
        Ok((_, interface, _)) if interface.address.is_none() => {
            diagnosis.fail("interface", Fault::not_ethernet(name));
        }
        Ok((_, interface, None)) => {
            let verdict = interface.check_wired(name, radio.receive == Receive::Monitor);
            let fine = format!("{name} is up; it is not wireless, so it is used as it is");
            diagnosis.judge("interface", verdict, fine);
        }
        Ok((mut route, interface, Some((mut nl80211, wireless)))) => {
            card::check(&mut nl80211, &interface, &wireless, config, diagnosis);
            let siblings = nl80211.interfaces_of(wireless.wiphy).unwrap_or_default();
            managers::check(&mut route, name, &interface, &siblings, diagnosis);
        }
    }
}
