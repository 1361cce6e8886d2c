use super::*;
use crate::control::{Beta, Settings};
use ::config::Environment;

const SAMPLE: &str = include_str!("../../conf/fabricd.toml");

fn load(bytes: impl AsRef<[u8]>) -> Result<Config, String> {
    Document::parse("f.toml", bytes.as_ref())
        .and_then(|file| Config::from_document(&file))
        .map_err(|error| error.to_string())
}

fn layered(file: &str, variables: &[(&str, &str)], set: &[(&str, &str)]) -> Result<Config, String> {
    let owned = |pairs: &[(&str, &str)]| {
        pairs
            .iter()
            .map(|(a, b)| (a.to_string(), b.to_string()))
            .collect::<Vec<_>>()
    };
    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&path, file).unwrap();
    let sources = Sources {
        file: Some(path.path().into()),
        interface: Some("flag0".into()),
    };
    let environment = Environment::default().source(Some(owned(variables).into_iter().collect()));
    sources
        .read_with(environment)
        .and_then(|snapshot| snapshot.load(&owned(set)))
        .map_err(|error| error.to_string())
}

#[test]
fn the_sample_file_holds_the_defaults_and_explains_every_key() {
    let defaults = load("").unwrap();
    assert_eq!(load(SAMPLE).unwrap(), defaults);
    assert_eq!(defaults.station_settings().beacon_airtime_us(), 768);
    assert!((defaults.control.limit() - 781.25).abs() < 1e-9);
    for (key, _) in defaults.entries() {
        let assignment = format!("{} = ", key.split_once('.').unwrap().1);
        let is_set = |line: &str| line.trim_start_matches("# ").starts_with(&assignment);
        assert!(
            SAMPLE.lines().any(is_set),
            "{key} is not in the sample file"
        );
    }
}

#[test]
fn the_paper_file_holds_the_published_constants_and_nothing_else() {
    let expected = Settings {
        beta: Beta::Constant(2.8e-5),
        anti_flapping: Some(0.022),
        initial_price: Some(1.252e-3),
        overload_guard: false,
        bound_influence: Some(false),
        neighbor_timeout: Some(std::time::Duration::from_secs(1)),
        load_source: Some(crate::control::LoadSource::Frames),
        min_delivery_ratio: 0.0,
        ..Settings::default()
    };
    assert_eq!(
        load(include_str!("../../conf/paper.toml")).unwrap().control,
        expected
    );
}

#[test]
fn a_printed_config_reads_back_the_same() {
    let every_key = SAMPLE.lines().map(|line| match line.strip_prefix("# ") {
        Some(setting) if setting.split(' ').nth(1) == Some("=") => setting,
        _ => line,
    });
    let config = load(every_key.collect::<Vec<_>>().join("\n")).unwrap();
    assert!(config.entries().all(|(_, value)| value.is_some()));
    assert_eq!(load(config.to_string()).unwrap(), config);
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let clean = "# Größe\n[control]\nalpha = 2\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{clean}");
    for variant in [
        marked.clone().into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.replace('2', "2.0").into_bytes(),
    ] {
        assert_eq!(load(&variant).unwrap().control.alpha, 2.0, "{variant:?}");
    }
    assert!(
        load(b"[api]\nsocket = \"/run/\xe9\"")
            .unwrap_err()
            .contains("line 2: \"/run/\u{fffd}\" is not UTF-8")
    );
}

#[test]
fn a_mistake_gets_its_line_and_the_likely_fix() {
    for (table, line, expected) in [
        (
            "control",
            "alpah = 2",
            "unknown key `control.alpah`; did you mean `alpha`?",
        ),
        ("control", "Alpha = 2", "did you mean `alpha`?"),
        (
            "control",
            "sample_period = 100",
            "did you mean `sample_period_ms`?",
        ),
        (
            "control",
            "colour = 2",
            "the keys here are algorithm, alpha, ",
        ),
        ("control", "alpha = 2,5", "did you mean `alpha = 2.5`?"),
        ("control", "alpha: 2", "did you mean `alpha = 2`?"),
        ("control", "alpha = \"2\"", "takes no quotes"),
        (
            "control",
            "alpha = 0",
            "`control.alpha` is 0, but must be a number from 0.1 to 16",
        ),
        ("control", "alpha = nan", "from 0.1 to 16"),
        ("control", "beta = auto", "did you mean `beta = \"auto\"`?"),
        ("control", "beta = -1", "\"auto\" or a number above 0"),
        (
            "control",
            "algorithm = \"limerick\"",
            "did you mean \"limeric\"?",
        ),
        (
            "control",
            "overload_guard = False",
            "did you mean `overload_guard = false`?",
        ),
        (
            "control",
            "sample_period_ms = 1.6",
            "a whole number from 10 to 60000",
        ),
        ("control", "sample_period_ms = 200ms", "no unit"),
        (
            "control",
            "min_rate = 11",
            "at most `max_rate`, which is 10",
        ),
        ("control", "max_rate = 101", "from 0.1 to 100"),
        (
            "beacon",
            "size = true",
            "`beacon.size` is true, but must be a whole number",
        ),
        ("radio", "alpha = 2", "it belongs under [control]"),
        ("radio", "interface = “wlan0”", "straight quotes"),
        ("radio", "interface = \"a/b\"", "an interface name"),
        (
            "radio",
            "bitrate_mbps = 54",
            "one of 3, 4.5, 6, 9, 12, 18, 24, 27 at 10 MHz",
        ),
        ("radio", "[Control]", "did you mean `control`?"),
        ("api", "metrics = 9477", "an IP address and a port"),
    ] {
        let message = load(format!("# A comment\n[{table}]\n{line}\n")).unwrap_err();
        assert!(
            message.starts_with("f.toml, line 3: ") && message.contains(expected),
            "{message}"
        );
    }
    let message = load("[position]\nsource = \"fixed\"\nlatitude = 1\n").unwrap_err();
    assert!(
        message.contains("`position.longitude` is missing"),
        "{message}"
    );
}

#[test]
fn later_layers_win() {
    let file = "radio.interface = \"file0\"\n[control]\nalpha = 3\nweight = 3\nmin_rate = 3\n";
    let variables = [
        ("FABRICD_CONTROL__ALPHA", "2"),
        ("FABRICD_CONTROL__WEIGHT", "2"),
        ("FABRICD_RADIO__INTERFACE", "env0"),
        ("FABRICD_UNRELATED", "x"),
    ];
    let config = layered(file, &variables, &[("weight", "4")]).unwrap();
    assert_eq!(
        (
            config.control.min_rate,
            config.control.alpha,
            config.control.weight
        ),
        (3.0, 2.0, 4.0)
    );
    assert_eq!(config.radio.interface, "flag0");
}

#[test]
fn a_bad_override_is_named() {
    for (variable, value, expected) in [
        ("FABRICD_CONTROL__ALPHA", "2,5", "decimal point"),
        (
            "FABRICD_CONTROL__ALPAH",
            "2",
            "did you mean `control.alpha`?",
        ),
        (
            "FABRICD_CONTROL_ALPHA",
            "2",
            "did you mean FABRICD_CONTROL__ALPHA?",
        ),
    ] {
        let message = layered("", &[(variable, value)], &[]).unwrap_err();
        assert!(
            message.starts_with(variable) && message.contains(expected),
            "{message}"
        );
    }
    let message = layered("", &[], &[("source", "gpsd")]).unwrap_err();
    assert!(
        message.contains("`beacon.source` or `position.source`"),
        "{message}"
    );
}

#[test]
fn an_endless_file_is_refused() {
    let sources = Sources {
        file: Some("/dev/zero".into()),
        interface: None,
    };
    assert!(
        sources
            .read()
            .unwrap_err()
            .to_string()
            .contains("limit of 1 MiB")
    );
}

#[test]
fn a_setting_without_effect_gets_a_warning() {
    let warnings = |text: &str, variable: &str| {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        std::io::Write::write_all(&mut file, text.as_bytes()).unwrap();
        let sources = Sources {
            file: Some(file.path().into()),
            interface: None,
        };
        let variables = [(variable.to_owned(), "2".to_owned())]
            .into_iter()
            .collect();
        let snapshot = sources.read_with(::config::Environment::default().source(Some(variables)));
        let warnings = snapshot.unwrap().warnings(&[]).unwrap();
        warnings.iter().map(Warning::to_string).collect::<String>()
    };
    for (text, variable, warning) in [
        (
            "control = { algorithm = 'limeric', beta = 1e-5 }",
            "",
            "`control.beta` has no effect",
        ),
        (
            "control = { algorithm = 'etsi-adaptive', load_source = 'frames' }",
            "",
            "`control.load_source` has no effect",
        ),
        (
            "control = { algorithm = 'etsi-reactive-a2', max_channel_load = 0.5 }",
            "",
            "`control.max_channel_load` has no effect",
        ),
        (
            "position.latitude = 48",
            "",
            "without `position.source = \"fixed\"`",
        ),
        (
            "position.gpsd = 'car:2947'",
            "",
            "without `position.source = \"gpsd\"`",
        ),
        (
            "security.max_clock_skew_ms = 5000",
            "",
            "without `security.key_file`",
        ),
        ("", "FABRICD_ALPHA", "did you mean FABRICD_CONTROL__ALPHA?"),
        (
            "",
            "FABRICD_CONTROL_ALPAH",
            "did you mean FABRICD_CONTROL__ALPHA?",
        ),
    ] {
        let found = warnings(text, variable);
        assert!(found.contains(warning), "{text} {variable}: {found}");
    }
    let sample = include_str!("../../conf/fabricd.toml");
    for text in [
        sample,
        &sample.replace("algorithm = \"fabric\"", "algorithm = \"limeric\""),
        // These decide the rate that a listener would be granted.
        "beacon = { source = 'listen', size = 300 }\ncontrol = { weight = 2, max_rate = 5 }",
    ] {
        assert_eq!(warnings(text, "FABRICD_BIN_DIR"), "");
    }
}
