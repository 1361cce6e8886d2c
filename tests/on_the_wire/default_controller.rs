//! With the default controller, real fleets are safe within seconds, then fair, and stay safe
//! through a change of α. One daemon shares with foreign stations.

use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::compose::{Author, Cam};
use crate::stack::Vehicle;
use crate::support::*;

const SECOND: Duration = Duration::from_secs(1);
const STEP: Duration = Duration::from_millis(250);

struct Road {
    fleet: Fleet,
    config: Config,
    capacity_hz: f64,
}

impl Road {
    fn hundred_in_range(alpha: f64) -> Self {
        let config = Config::default().with("control.alpha", alpha);
        let road = Self {
            fleet: Fleet::start(100, &config, |_, _| true),
            config,
            capacity_hz: CAPACITY_HZ,
        };
        road.assert_safe_start(|_| CAPACITY_HZ / 100.0, 0.03);
        road
    }

    /// The highest load over the limit in each window of `length`, a [`STEP`] apart.
    fn loads(&self, span: Range<Instant>, length: Duration) -> Vec<f64> {
        thread::sleep(span.end.saturating_duration_since(Instant::now()));
        (0..)
            .map(|step| span.start + step * STEP)
            .take_while(|&start| start + length <= span.end)
            .map(|start| self.fleet.highest_load_hz(start..start + length) / self.capacity_hz)
            .collect()
    }

    fn highest_load(&self, span: Range<Instant>, length: Duration) -> f64 {
        self.loads(span, length)
            .into_iter()
            .reduce(f64::max)
            .unwrap()
    }

    fn assert_safe_start(&self, fair_hz: impl Fn(usize) -> f64, tolerance: f64) {
        self.fleet.wait_for_rates(fair_hz, tolerance);
        let met_at = self.fleet.met_at;
        let end = Instant::now().max(met_at + 10 * SECOND);
        let each_second = self.loads(met_at..end, SECOND);
        let last_overload = each_second.iter().rposition(|load| *load > 1.03);
        let safe_from = last_overload.map_or(0, |step| step as u32 + 1) * STEP;
        println!("every second from {safe_from:.2?} on has a load of at most 103%");

        // When the whole machine stalls for 30 ms, 3% of one second's beacons slip into the next.
        let load = self.highest_load(met_at + 3 * SECOND..end, 3 * SECOND);
        println!("highest load from 3 s on: {:.1}%", load * 100.0);
        assert!(load <= 1.03);
    }

    fn change_alpha(&self, alpha: f64, fair_hz: impl Fn(usize) -> f64) {
        let start = Instant::now();
        self.fleet.reload(&self.config.with("control.alpha", alpha));
        self.fleet.wait_for_rates(fair_hz, 0.05);
        let load = self.highest_load(start..Instant::now().max(start + 7 * SECOND), SECOND);
        println!(
            "highest load on the way to α = {alpha}: {:.1}%",
            load * 100.0
        );
        assert!(load <= 1.10);
    }
}

#[test]
fn a_hundred_in_range_start_safely_and_go_from_alpha_1_to_6_and_back() {
    isolated(|| {
        let road = Road::hundred_in_range(1.0);
        for alpha in [6.0, 1.0] {
            road.change_alpha(alpha, |_| CAPACITY_HZ / 100.0);
        }
    });
}

#[test]
fn a_hundred_in_range_start_safely_at_alpha_2() {
    isolated(|| drop(Road::hundred_in_range(2.0)));
}

#[test]
fn a_hundred_in_range_start_safely_at_alpha_6() {
    isolated(|| drop(Road::hundred_in_range(6.0)));
}

#[test]
fn a_multi_hop_road_starts_safely_and_goes_from_alpha_1_to_6_and_back() {
    // Filling the default limit here takes 160 daemons, and most of a core.
    const SIZE: usize = 18;
    const LIMIT: f64 = 0.24;
    let capacity_hz = LIMIT / 768e-6;
    let fair_hz = |alpha| four_groups_fair_hz(SIZE, capacity_hz, alpha);
    isolated(|| {
        let config = Config::default().with("control.max_channel_load", LIMIT);
        let road = Road {
            fleet: Fleet::start(4 * SIZE, &config, in_four_groups(SIZE)),
            config,
            capacity_hz,
        };
        road.assert_safe_start(fair_hz(1.0), 0.05);
        for alpha in [6.0, 1.0] {
            road.change_alpha(alpha, fair_hz(alpha));
        }
    });
}

/// `count` senders of 500-byte frames that carry no price.
fn foreigners(channel: &Channel, count: u32, rate_hz: f64) -> (Station, Crowd) {
    let station = channel.station();
    let frame = move |index| broadcast(Address::made_up(7, index % count), 0x8947, &[0; 500]);
    let crowd = Crowd::sending(station.link(INTERFACE), f64::from(count) * rate_hz, frame);
    (station, crowd)
}

#[test]
fn among_foreign_stations_it_takes_an_equal_share_or_yields() {
    isolated(|| {
        let channel = Channel::open();
        let (air, car) = (channel.sniff(), channel.station());
        let _others = foreigners(&channel, 180, 4.3);
        let daemon = car.start(&Config::default());
        air.wait_for_rate(car.address(), CAPACITY_HZ / 181.0, 0.05);
        daemon.wait_for_status("the reason", |it| {
            it["limited_by"] == "coexistence" && it["foreign_stations"] == 180
        });

        let _more = foreigners(&channel, 180, 1.0);
        daemon.reload(&Config::default().with("control.coexistence", "yield"));
        daemon.wait_for_status("the lowest rate", |it| it["rate_hz"] == 1.0);
    });
}

#[test]
fn with_busy_time_a_stack_gets_what_etsi_adaptive_would() {
    isolated(|| {
        let channel = Channel::open();
        let air = channel.sniff();
        let _others = foreigners(&channel, 150, 4.0);
        // ETSI's rule forgets its first share in about 250 periods.
        let config = Config::default().with("control.sample_period_ms", 30);
        let vehicle = Vehicle::start(&channel, &config);
        // With the trailer, the 500 bytes of the reference beacon.
        let _cams = vehicle.offer(10.0, |serial| {
            let author = Author {
                latitude: 48.0 + f64::from(serial) * 1e-7,
                bytes: 480,
                ..Author::new(1)
            };
            author.cam(Cam::default())
        });
        let mut modem = Application::connect(&vehicle.daemon);
        let address = vehicle.address();
        thread::scope(|scope| {
            // It settles at 0.075 · (0.68 − CBR) of the airtime.
            let counting = scope.spawn(|| air.wait_for_rate(address, 0.003 / 768e-6, 0.08));
            while !counting.is_finished() {
                modem.call(json!({"command": "report_busy_ratio", "busy_ratio": 0.64}));
                thread::sleep(STEP);
            }
        });
    });
}
