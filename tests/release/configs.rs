//! Stored configs open, and mean what they meant.

use serde_json::{Value, json};

use crate::facts::{Facts, printed, program};

const CHOICES: [(&str, &str); 8] = [
    ("radio.setup", "auto none"),
    ("radio.bandwidth_mhz", "5 10 20"),
    ("radio.bitrate_mbps", "3 4.5 6 9 12 18 24 27"),
    ("radio.receive", "auto monitor interface"),
    ("beacon.source", "native stack"),
    (
        "control.algorithm",
        "fabric gradient limeric pulsar limeric-pulsar etsi-adaptive etsi-reactive fixed",
    ),
    ("control.load_source", "frames busy-time"),
    ("position.source", "none fixed gpsd"),
];

/// The settings in effect with a stored file and `variables`.
fn in_effect(file: &str, variables: &[(String, &str)]) -> Value {
    let mut check = program("fabricd");
    check.args(["--check", "--config", &format!("configs/{file}.toml")]);
    let text = printed(check.envs(variables.iter().cloned()));
    json!(text.parse::<toml::Table>().unwrap())
}

#[test]
fn stored_configs_give_the_same_settings() {
    let mut facts = Facts::default();
    for file in ["fabricd", "paper", "every-key"] {
        facts.add_values(file, &in_effect(file, &[]));
    }
    facts.check("configs");
}

#[test]
fn every_choice_can_be_made_through_the_environment() {
    for (key, choices) in CHOICES {
        let (table, name) = key.split_once('.').unwrap();
        let variable = format!("FABRICD_{table}__{name}").to_uppercase();
        for choice in choices.split(' ') {
            let settings = in_effect("every-key", &[(variable.clone(), choice)]);
            match &settings[table][name] {
                Value::String(text) => assert_eq!(text, choice),
                number => assert_eq!(number.as_f64(), Some(choice.parse().unwrap())),
            }
        }
    }
}
