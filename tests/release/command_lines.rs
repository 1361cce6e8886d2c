//! Subcommands, flags, their values, and exit statuses.

use crate::facts::{Facts, printed, program};

/// Reads `-h` of the command `words`, and of each of its subcommands.
fn add_help(facts: &mut Facts, words: &[&str]) {
    let help = printed(program(words[0]).args(&words[1..]).arg("-h"));
    let command = words.join(" ");
    let (mut section, mut flag) = ("", "");
    for line in help.lines().filter(|line| !line.is_empty()) {
        let entry = line.trim_start().split("  ").next().unwrap();
        if let Some(usage) = line.strip_prefix("Usage: ") {
            // What is required, and in which order.
            let required = usage.split(' ').filter(|word| !word.starts_with('['));
            let required = required.map(|word| if word.starts_with('<') { "VALUE" } else { word });
            facts.add(format!("usage: {}", required.collect::<Vec<_>>().join(" ")));
        } else if !line.starts_with(' ') {
            section = line;
        } else if section == "Commands:" && entry != "help" && !line.starts_with("   ") {
            add_help(facts, &[words, &[entry]].concat());
        } else if section == "Options:" {
            if entry.starts_with('-') {
                let value = if entry.contains('<') { " VALUE" } else { "" };
                for name in entry.split([',', ' ']).filter(|it| it.starts_with('-')) {
                    facts.add(format!("{command} {name}{value}"));
                    flag = name;
                }
            }
            if let Some((_, values)) = line.split_once("[possible values: ") {
                for value in values.split(']').next().unwrap().split(", ") {
                    facts.add(format!("{command} {flag} {value}"));
                }
            }
        }
    }
}

fn check(name: &str, command_lines: &[&str]) {
    let mut facts = Facts::default();
    add_help(&mut facts, &[name]);
    for line in command_lines {
        let status = program(name).args(line.split(' ')).output().unwrap().status;
        facts.add(format!(
            "{name} {line} exits with {}",
            status.code().unwrap()
        ));
    }
    facts.check(&format!("flags-{name}"));
}

#[test]
fn fabricd_keeps_its_flags() {
    let lines = [
        "--version",
        "--no-such-flag",
        "--check --config no-such-file",
        "--check -c configs/paper.toml -i wlan7 --log-level warn",
    ];
    check("fabricd", &lines);
}

#[test]
fn fabricctl_keeps_its_flags() {
    let lines = [
        "--version",
        "no-such-command",
        "--socket no-such-socket status",
        "neighbours -s no-such-socket --json",
        "-s no-such-socket set min_signal_dbm -90",
        "manuals --help",
    ];
    check("fabricctl", &lines);
}

#[cfg(feature = "sim")]
#[test]
fn fabric_sim_keeps_its_flags() {
    let lines = [
        "--version",
        "no-such-command",
        "optimum no-such-file",
        "optimum scenarios/trace.toml --config configs/paper.toml --seed 3",
    ];
    check("fabric-sim", &lines);
}
