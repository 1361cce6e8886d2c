//! A running daemon: its frames, its socket and its metrics.

use std::fs;
use std::io::Write;

use serde_json::{Value, json};

use crate::facts::{Facts, printed, program, stored};
use crate::support::{
    Application, Channel, Config, Daemon, INTERFACE, METRICS, Station, http, isolated, wait_for,
};

fn parked() -> Config {
    Config::default()
        .with("position.source", "fixed")
        .with("position.latitude", 48.5)
        .with("position.longitude", -9.25)
        .with("position.speed_mps", 13.89)
        .with("position.heading_deg", 270.0)
        .with("control.neighbor_timeout_ms", 600_000)
}

/// The first station has the address of the stored frames, so it plays their senders.
fn two_stations() -> (Channel, Station, Station) {
    let channel = Channel::open();
    let (peer, car) = (channel.station(), channel.station());
    let _ = car.run(&format!(
        "ip link set {INTERFACE} address 02:00:00:00:01:00"
    ));
    (channel, peer, car)
}

fn start(car: &Station, config: &Config) -> (Daemon, Application) {
    let mut daemon = car.enter(|| Daemon::spawn_with(program("fabricd"), config));
    daemon.wait_until_ready();
    let mut client = Application::connect(&daemon);
    status_once(&mut client, |status| {
        status["state"] == "running" && status["updated_at_s"].is_number()
    });
    (daemon, client)
}

fn status_once(client: &mut Application, wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for("the status", || {
        match client.call(json!({"command": "status"})) {
            status if wanted(&status) => Ok(status),
            status => Err(status.to_string()),
        }
    })
}

fn stored_frame(name: &str) -> Vec<u8> {
    let text = fs::read_to_string(stored("frames.txt")).unwrap();
    let digits = text.lines().find_map(|line| line.strip_prefix(name));
    hex::decode(digits.unwrap().replace(' ', "")).unwrap()
}

/// Sends the stored frame `name`, and returns its sender's row among the neighbours.
fn introduce(peer: &Station, client: &mut Application, name: &str) -> Value {
    let frame = stored_frame(name);
    peer.link(INTERFACE).send(&frame);
    let address = format!("02:00:00:00:00:{:02x}", frame[11]);
    wait_for(name, || {
        let rows = client.call(json!({"command": "neighbors"}));
        let mut all = rows.as_array().unwrap().iter();
        let row = all.find(|row| row["address"] == address);
        row.cloned().ok_or_else(|| rows.to_string())
    })
}

#[test]
fn stored_frames_and_keys_are_read_as_before() {
    isolated(|| {
        let (_channel, peer, car) = two_stations();
        let mut facts = Facts::default();
        let key_file = stored("fleet.key");
        let keyed = parked().with("security.key_file", key_file.to_str().unwrap());
        for (config, frames) in [
            (parked(), &["native", "extended", "geonetworking"][..]),
            (
                parked().with("control.algorithm", "pulsar"),
                &["busy-ratios"],
            ),
            (keyed, &["sealed"]),
        ] {
            let (_daemon, mut client) = start(&car, &config);
            for name in frames {
                let mut row = introduce(&peer, &mut client, name);
                for measured in ["age_s", "delivery_ratio"] {
                    row[measured].take();
                }
                facts.add_values(name, &row);
            }
        }
        facts.check("frames-read");
    });
}

#[test]
fn beacons_are_written_as_before() {
    isolated(|| {
        let (channel, _peer, car) = two_stations();
        let mut facts = Facts::default();
        let short = parked().with("beacon.size", 60);
        let key_file = stored("fleet.key");
        let keyed = short.with("security.key_file", key_file.to_str().unwrap());
        for (name, config) in [
            ("priced", short.clone()),
            ("busy-ratios", short.with("control.algorithm", "pulsar")),
            ("sealed", keyed),
        ] {
            let air = channel.sniff();
            let _running = start(&car, &config);
            let frame = wait_for("a beacon", || {
                air.frames(|_| true).pop().ok_or_else(String::new)
            });
            let trailer = frame.trailer().expect("a sound trailer");
            let (rest, tail) = frame.bytes.split_at(frame.bytes.len() - 20);
            let (body, extension) =
                rest.split_at(rest.len() - usize::from(trailer.extension_bytes));
            facts.add(format!("{name} begins with {}", hex::encode(body)));
            facts.add(format!("{name} has scheme {}", trailer.scheme));
            facts.add(format!("{name} claims {} µs", trailer.airtime_us));
            if trailer.scheme == 1 {
                let (price, rate_hz) = (trailer.price, trailer.rate_hz);
                facts.add(format!("{name} claims price {price} at {rate_hz}/s"));
            }
            if let [1, 16, record @ ..] = extension {
                let sealed = is_sealed(record, &body[6..12], tail, &body[14..]);
                facts.add(format!("{name} is sealed under the first key: {sealed}"));
            }
        }
        facts.check("frames-written");
    });
}

/// The construction of `docs/wire-format.md`.
fn is_sealed(record: &[u8], source: &[u8], trailer: &[u8], body: &[u8]) -> bool {
    let keys = fs::read_to_string(stored("fleet.key")).unwrap();
    let key = hex::decode(keys.lines().nth(1).unwrap()).unwrap();
    let key = key.try_into().unwrap();
    let hash = |parts: &[&[u8]]| *blake3::keyed_hash(&key, &parts.concat()).as_bytes();
    let (masked, tag) = record.split_at(6);
    let mask = hash(&[&[1], tag]);
    let stamp: Vec<_> = masked.iter().zip(mask).map(|(a, b)| a ^ b).collect();
    hash(&[&[0], source, &stamp, trailer, body]).starts_with(tag)
}

#[test]
fn the_socket_keeps_its_messages() {
    isolated(|| {
        let (_channel, peer, car) = two_stations();
        let (daemon, mut client) = start(&car, &parked());
        let mut facts = Facts::default();

        let mut subscribers = ["rate", "status", "beacons"].map(|topic| {
            let mut subscriber = Application::connect(&daemon);
            let reply = subscriber.call(json!({"command": "subscribe", "topic": topic}));
            facts.add_values("subscribe", &reply);
            subscriber
        });
        facts.add_shape("neighbor", &introduce(&peer, &mut client, "native"));
        for subscriber in &mut subscribers {
            let event = subscriber.read().unwrap();
            let name = event["event"].as_str().unwrap();
            facts.add_shape(&format!("event {name}"), &event);
        }

        for request in [
            json!({"command": "request_rate", "min_rate": 8, "max_rate": 9.5, "weight": 2}),
            json!({"command": "set_payload", "payload_hex": "48690A"}),
            json!({"command": "set", "key": "alpha", "value": 2}),
            json!({"command": "reload"}),
            json!({"command": "set", "key": "control.beta", "value": "2.8e-5"}),
        ] {
            let command = request["command"].as_str().unwrap().to_owned();
            let reply = client.call(request);
            facts.add_values(&command, &reply);
        }
        facts.add_shape("status", &status_once(&mut client, |_| true));

        let too_long = " ".repeat(9000);
        for (name, line) in [
            ("an unknown command", r#"{"command":"no_such"}"#),
            ("no weight", r#"{"command":"request_rate","weight":0}"#),
            (
                "a bad key",
                r#"{"command":"set","key":"no_such","value":1}"#,
            ),
            (
                "a second payload",
                r#"{"command":"set_payload","payload_hex":"00"}"#,
            ),
            ("a long line", &too_long),
        ] {
            let mut other = Application::connect(&daemon);
            other
                .stream()
                .write_all(format!("{line}\n").as_bytes())
                .unwrap();
            let reply = other.read().unwrap();
            facts.add_shape("refusal", &reply);
            facts.add(format!("{name} is refused as {}", reply["error"]["code"]));
        }
        facts.check("socket");
    });
}

#[test]
fn each_state_keeps_its_status() {
    isolated(|| {
        let (_channel, _peer, car) = two_stations();
        let mut facts = Facts::default();
        let config = Config::default().with("beacon.source", "stack");
        let (daemon, mut client) = start(&car, &config);
        let fabricctl = |arguments: &[&str]| {
            let mut command = program("fabricctl");
            command.arg("--json").arg("--socket").arg(daemon.socket());
            serde_json::from_str::<Value>(&printed(command.args(arguments))).unwrap()
        };

        let status = fabricctl(&["status"]);
        facts.add_shape("stack", &status);
        for word in [
            "state",
            "receive_path",
            "source",
            "algorithm",
            "beta",
            "load_source",
        ] {
            facts.add_values(word, &status[word]);
        }
        facts.add_shape("neighbors", &fabricctl(&["neighbors"]));
        facts.add_values("set", &fabricctl(&["set", "weight", "3"]));
        facts.add_values("reload", &fabricctl(&["reload"]));

        let mut doctor = program("fabricctl");
        doctor.args(["doctor", "--json", "-c", "configs/paper.toml", "-i", "lo"]);
        let output = car.enter(|| doctor.output().unwrap());
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        facts.add_shape("doctor", &report);
        for check in report["checks"].as_array().unwrap() {
            facts.add(format!(
                "doctor finds {} {}",
                check["name"], check["result"]
            ));
        }

        car.unplug();
        let waiting = status_once(&mut client, |status| status["state"] == "waiting");
        facts.add_shape("waiting_reason", &waiting["waiting_reason"]);
        facts.check("states");
    });
}

#[test]
fn metrics_keep_their_names_types_and_labels() {
    isolated(|| {
        let (_channel, _peer, car) = two_stations();
        let _running = start(&car, &parked().with("api.metrics", METRICS));
        let mut facts = Facts::default();
        for line in http(&car, "GET /metrics").lines() {
            if line.starts_with("# TYPE") {
                facts.add(line);
            } else if line.starts_with("fabricd_") {
                let series = line.rsplit_once(' ').unwrap().0.trim_end_matches('}');
                let (name, labels) = series.split_once('{').unwrap_or((series, ""));
                facts.add(name);
                for label in labels.split_terminator(',') {
                    let changes = label.starts_with("version=");
                    facts.add(format!(
                        "{name} {}",
                        if changes { "version" } else { label }
                    ));
                }
            }
        }
        facts.check("metrics");
    });
}
