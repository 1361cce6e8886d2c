//! Follows gpsd's position reports, as gpsd_json(5) describes them.

use std::io;
use std::time::Duration;

use serde::Deserialize;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tracing::{info, warn};

use super::lines::{Line, LineReader};
use super::task::{Task, Turns};
use crate::wire::Position;

/// Receivers report at least once a second; at road speed an older fix is 100 m off.
const FIX_LIFETIME: Duration = Duration::from_secs(3);
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// A remote gpsd that lost power closes nothing, so a long silence starts a new connection.
const MAX_SILENCE: Duration = Duration::from_secs(10);
/// gpsd cuts its own lines at 10,240 bytes.
const MAX_LINE_BYTES: usize = 32 * 1024;

/// The position, or why there is none.
pub(super) type Fix = Result<Position, String>;

/// A connection to gpsd that renews itself.
pub(super) struct Gpsd {
    fix: watch::Receiver<Fix>,
    _task: Task,
}

impl Gpsd {
    pub fn follow(address: String) -> Self {
        let (sender, fix) = watch::channel(Err(format!("waiting for gpsd at {address}")));
        let follower = Follower {
            address,
            fix: sender,
            warned: false,
        };
        Self {
            fix,
            _task: Task::spawn(follower.run()),
        }
    }

    pub fn fix(&self) -> watch::Ref<'_, Fix> {
        self.fix.borrow()
    }
}

struct Follower {
    address: String,
    fix: watch::Sender<Fix>,
    warned: bool,
}

impl Follower {
    async fn run(mut self) {
        loop {
            if let Err(error) = self.listen().await {
                self.publish(Err(format!(
                    "cannot reach gpsd at {} ({error}); start it, or correct position.gpsd",
                    self.address
                )));
                sleep(RETRY_INTERVAL).await;
            }
        }
    }

    /// Serves one connection, until it fails or falls silent.
    async fn listen(&mut self) -> io::Result<()> {
        let mut stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(&self.address)).await??;
        stream
            .write_all(b"?WATCH={\"enable\":true,\"json\":true}\n")
            .await?;
        let mut lines = LineReader::new(stream, MAX_LINE_BYTES, Turns::new());
        let mut tracker = FixFollower::default();
        let mut expiry = Instant::now() + FIX_LIFETIME;
        let mut without_fix = false;
        loop {
            // A line that this cuts in two is skipped like any other fragment.
            let update = match timeout_at(expiry, lines.next()).await {
                Ok(line) => match line? {
                    Line::End => return Err(io::Error::other("it closed the connection")),
                    Line::Text(text) => tracker.read(&text),
                    Line::TooLong => Update::Nothing,
                },
                Err(_) if without_fix => return Ok(()),
                Err(_) => Update::NoFix,
            };
            match update {
                Update::Fix(position) => {
                    without_fix = false;
                    self.publish(Ok(position));
                    expiry = Instant::now() + FIX_LIFETIME;
                }
                Update::NoFix => {
                    without_fix = true;
                    tracker = FixFollower::default();
                    self.publish(Err("gpsd has no fix; check its receiver and antenna".into()));
                    expiry = Instant::now() + MAX_SILENCE;
                }
                Update::Nothing => {}
            }
        }
    }

    /// Logs only changes, so an outage of any length takes two lines.
    fn publish(&mut self, fix: Fix) {
        match &fix {
            Ok(_) if self.warned => info!("position is available again"),
            Err(reason) if *self.fix.borrow() != fix => {
                warn!("beacons carry no position: {reason}");
            }
            _ => {}
        }
        self.warned = fix.is_err();
        self.fix.send_modify(|current| *current = fix);
    }
}

/// The fields that we use of any report. All but `class` may be left out.
#[derive(Deserialize)]
struct GpsdMessage {
    class: String,
    device: Option<String>,
    /// 0 is unknown, 1 no fix, 2 and 3 a fix in that many dimensions.
    #[serde(default)]
    mode: u8,
    time: Option<String>,
    lat: Option<f64>,
    lon: Option<f64>,
    speed: Option<f64>,
    track: Option<f64>,
}

#[derive(Debug, PartialEq)]
enum Update {
    Fix(Position),
    NoFix,
    Nothing,
}

/// Follows one receiver for as long as it has a fix.
#[derive(Default)]
struct FixFollower {
    last_fix: Option<GpsdMessage>,
}

impl FixFollower {
    fn read(&mut self, line: &[u8]) -> Update {
        let Ok(mut report) = serde_json::from_slice::<GpsdMessage>(line) else {
            return Update::Nothing;
        };
        let last = self.last_fix.as_ref();
        if report.class != "TPV" || last.is_some_and(|last| last.device != report.device) {
            return Update::Nothing;
        }
        // One measurement may come in several reports, each with a part of it.
        if let Some(last) = last.filter(|last| last.time.is_some() && last.time == report.time) {
            report.speed = report.speed.or(last.speed);
            report.track = report.track.or(last.track);
        }
        match (report.mode, report.lat, report.lon) {
            (1, ..) => Update::NoFix,
            (2.., Some(latitude), Some(longitude)) => {
                let position = Position::new(latitude, longitude, report.speed, report.track);
                self.last_fix = Some(report);
                position.map_or(Update::Nothing, Update::Fix)
            }
            _ => Update::Nothing,
        }
    }
}

#[cfg(any(test, fuzzing))]
pub fn fuzz(stream: &[u8]) {
    let mut tracker = FixFollower::default();
    for line in stream.split(|&byte| byte == b'\n') {
        if let Update::Fix(position) = tracker.read(line) {
            assert!(position.latitude().abs() <= 90.0 && position.longitude().abs() <= 180.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(reports: &[&str]) -> Update {
        let mut tracker = FixFollower::default();
        let updates = reports
            .iter()
            .map(|fields| tracker.read(format!(r#"{{"class":"TPV",{fields}}}"#).as_bytes()));
        updates.reduce(|_, latest| latest).unwrap()
    }

    fn fix(speed_mps: Option<f64>, heading_deg: Option<f64>) -> Update {
        Update::Fix(Position::new(48.0, 2.0, speed_mps, heading_deg).unwrap())
    }

    #[test]
    fn what_gpsd_leaves_out_is_not_made_up() {
        assert_eq!(read_all(&[r#""mode":2,"lat":48,"lon":2"#]), fix(None, None));
        assert_eq!(read_all(&[r#""mode":3,"lat":48"#]), Update::Nothing);
        assert_eq!(read_all(&[r#""lat":48,"lon":2"#]), Update::Nothing);
        assert_eq!(read_all(&[r#""mode":3,"lat":91,"lon":2"#]), Update::Nothing);
    }

    #[test]
    fn coordinates_without_a_fix_are_not_a_position() {
        assert_eq!(read_all(&[r#""mode":1,"lat":48,"lon":2"#]), Update::NoFix);
    }

    #[test]
    fn speed_carries_over_within_one_measurement_only() {
        let moving = r#""mode":3,"time":"a","lat":48,"lon":2,"speed":9,"track":90"#;
        let same = r#""mode":3,"time":"a","lat":48,"lon":2"#;
        let next = r#""mode":3,"time":"b","lat":48,"lon":2"#;
        assert_eq!(read_all(&[moving, same]), fix(Some(9.0), Some(90.0)));
        assert_eq!(read_all(&[moving, next]), fix(None, None));
    }

    #[test]
    fn a_second_receiver_without_a_fix_does_not_disturb_the_first() {
        let first = r#""device":"a","mode":3,"lat":48,"lon":2"#;
        assert_eq!(
            read_all(&[first, r#""device":"b","mode":1"#]),
            Update::Nothing
        );
    }
}
