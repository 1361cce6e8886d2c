//! Other programs and interfaces with a claim on the radio.

use std::fs;
use std::path::Path;

use super::Diagnosis;
use crate::radio::fault::Fault;
use crate::radio::nl80211::Wireless;
use crate::radio::route::{Interface, Route};

/// A sign that something else has, or may take, the interface.
#[derive(Debug, PartialEq)]
enum Takeover {
    Certain(Fault),
    Possible(Fault),
}

struct Process {
    name: String,
    arguments: Vec<String>,
}

pub(super) fn check(
    route: &mut Route,
    name: &str,
    interface: &Interface,
    siblings: &[Wireless],
    diagnosis: &mut Diagnosis,
) {
    let mut claims = of_programs(Path::new("/run"), &processes(), name, interface.index);
    if interface.master.is_some() {
        claims.push(Takeover::Certain(Fault::new(
            format!("{name} belongs to a bridge or a bond"),
            format!("run `ip link set {name} nomaster`"),
        )));
    }
    for sibling in siblings {
        let is_up = matches!(route.link_by_index(sibling.index), Ok(Some(link)) if link.up);
        if is_up && sibling.index != interface.index && !sibling.is_monitor() {
            claims.push(Takeover::Certain(Fault::new(
                format!("{} is up on the same radio", sibling.name),
                format!("run `ip link set {} down`", sibling.name),
            )));
        }
    }
    if claims.is_empty() {
        diagnosis.pass("managers", format!("nothing else manages {name}"));
    }
    for claim in claims {
        match claim {
            Takeover::Certain(fault) => diagnosis.fail("managers", fault),
            Takeover::Possible(fault) => diagnosis.warn("managers", fault),
        }
    }
}

fn processes() -> Vec<Process> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries
        .filter_map(|entry| {
            let name = fs::read_to_string(entry.path().join("comm")).ok()?;
            let line = fs::read(entry.path().join("cmdline")).ok()?;
            let line = String::from_utf8_lossy(&line);
            Some(Process {
                name: name.trim_end().to_owned(),
                arguments: line.split('\0').map(String::from).collect(),
            })
        })
        .collect()
}

/// State under `run` outlives the program that wrote it, so only running programs are asked.
fn of_programs(run: &Path, processes: &[Process], name: &str, index: u32) -> Vec<Takeover> {
    let mut claims = Vec::new();
    for claim in processes
        .iter()
        .filter_map(|process| of_program(run, process, name, index))
    {
        if !claims.contains(&claim) {
            claims.push(claim);
        }
    }
    claims
}

fn of_program(run: &Path, process: &Process, name: &str, index: u32) -> Option<Takeover> {
    let state_says = |directory: &str, line: fn(&str) -> bool| {
        fs::read_to_string(run.join(directory).join(index.to_string()))
            .is_ok_and(|state| state.lines().any(line))
    };
    let program = process.name.as_str();
    let manages =
        |remedy| Takeover::Certain(Fault::new(format!("{program} manages {name}"), remedy));
    let may_take = |remedy| {
        let cause = format!("{program} runs, and takes every radio that it is not told to leave");
        Takeover::Possible(Fault::new(cause, remedy))
    };
    match program {
        "NetworkManager" if state_says("NetworkManager/devices", |line| line == "managed=true") => {
            Some(manages(format!(
                "put `unmanaged-devices=interface-name:{name}` under `[keyfile]` in \
                 /etc/NetworkManager/NetworkManager.conf, and reload NetworkManager"
            )))
        }
        "wpa_supplicant" | "hostapd"
            if run.join(program).join(name).exists() || process.has_option("i", name) =>
        {
            Some(manages(format!(
                "stop {program}, or take {name} out of its configuration"
            )))
        }
        "iwd" if !process.has_option("I", name) => {
            Some(may_take(format!("start it with `-I {name}`, or stop it")))
        }
        "connmand" if !process.has_option("I", name) => Some(may_take(format!(
            "add {name} to NetworkInterfaceBlacklist in /etc/connman/main.conf"
        ))),
        // The kernel cuts a process's name to 15 bytes.
        "systemd-network"
            if state_says("systemd/netif/links", |l| l.starts_with("NETWORK_FILE=")) =>
        {
            Some(Takeover::Possible(Fault::new(
                format!("systemd-networkd configures {name}, and may send DHCP on the channel"),
                format!("give {name} a .network file with `Unmanaged=yes` under `[Link]`"),
            )))
        }
        _ => None,
    }
}

impl Process {
    /// Whether the short option `letter` is given with `value`, alone or in a list with commas.
    fn has_option(&self, letter: &str, value: &str) -> bool {
        let mut arguments = self.arguments.iter();
        while let Some(argument) = arguments.next() {
            let given = match argument
                .strip_prefix('-')
                .and_then(|a| a.strip_prefix(letter))
            {
                Some("") => arguments.next().map(String::as_str),
                attached => attached,
            };
            if given.is_some_and(|list| list.split(',').any(|item| item == value)) {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The claims on wlan0, whose index is 3, given files under `/run` and one command line.
    fn claims(files: &[(&str, &str)], command: &str) -> Vec<Takeover> {
        let run = tempfile::tempdir().unwrap();
        for (path, content) in files {
            let path = run.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let arguments: Vec<_> = command.split(' ').map(String::from).collect();
        let name = arguments[0].chars().take(15).collect();
        of_programs(run.path(), &[Process { name, arguments }], "wlan0", 3)
    }

    #[test]
    fn network_manager_counts_only_while_it_runs_and_manages_this_interface() {
        let managed = [("NetworkManager/devices/3", "[device]\nmanaged=true\n")];
        assert!(matches!(
            claims(&managed, "NetworkManager")[..],
            [Takeover::Certain(_)]
        ));
        assert_eq!(claims(&managed, "bash"), []);
        let others = [
            ("NetworkManager/devices/2", "[device]\nmanaged=true\n"),
            ("NetworkManager/devices/3", "[device]\nmanaged=false\n"),
        ];
        assert_eq!(claims(&others, "NetworkManager"), []);
    }

    #[test]
    fn a_supplicant_counts_only_for_the_interface_that_it_was_given() {
        for command in ["wpa_supplicant -iwlan0", "wpa_supplicant -B -i wlan0"] {
            assert!(matches!(claims(&[], command)[..], [Takeover::Certain(_)]));
        }
        assert_eq!(claims(&[("hostapd/wlan0", "")], "hostapd").len(), 1);
        assert_eq!(claims(&[], "wpa_supplicant -u -iwlan01"), []);
    }

    #[test]
    fn programs_that_take_every_radio_count_unless_told_otherwise() {
        assert!(matches!(claims(&[], "iwd")[..], [Takeover::Possible(_)]));
        assert_eq!(claims(&[], "iwd -I wlan1,wlan0"), []);
    }
}
