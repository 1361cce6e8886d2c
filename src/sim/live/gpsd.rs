//! Serves a vehicle's position as gpsd does (gpsd_json(5)), so that a stack needs no change.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

const DEVICE: &str = "/dev/fabric-sim";
/// How soon a new client or a request is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const MOST_CLIENTS: usize = 32;
/// gpsd's own limit on a request is far lower.
const MOST_REQUEST_BYTES: usize = 4096;

/// What a receiver in the vehicle would report.
#[derive(Clone, Copy)]
pub struct GnssFix {
    /// Since 1970.
    pub time: Duration,
    pub latitude: f64,
    pub longitude: f64,
    pub speed_mps: f64,
    pub heading_deg: f64,
}

/// A thread serves the clients, and ends when this is dropped.
pub struct GpsdServer {
    pub address: SocketAddr,
    fixes: SyncSender<Option<GnssFix>>,
}

impl GpsdServer {
    pub fn listen(address: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        let (fixes, arrivals) = mpsc::sync_channel(1);
        thread::Builder::new().spawn(move || serve(&listener, &arrivals))?;
        Ok(Self { address, fixes })
    }

    /// `None` while the vehicle is off the road. It never waits: the next fix will do as well.
    pub fn publish(&self, fix: Option<GnssFix>) {
        let _ = self.fixes.try_send(fix);
    }
}

fn serve(listener: &TcpListener, fixes: &Receiver<Option<GnssFix>>) {
    let mut clients: Vec<GpsdClient> = Vec::new();
    let mut latest = time_position_velocity(None);
    loop {
        match fixes.recv_timeout(POLL_INTERVAL) {
            Ok(fix) => {
                latest = time_position_velocity(fix);
                clients.retain_mut(|client| !client.is_watching || client.say(&latest).is_ok());
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        for (stream, _) in (0..MOST_CLIENTS).map_while(|_| listener.accept().ok()) {
            if clients.len() < MOST_CLIENTS {
                clients.extend(GpsdClient::greet(stream));
            }
        }
        clients.retain_mut(|client| client.answer(&latest).is_ok());
    }
}

/// One that does not read is dropped when its socket is full, as gpsd drops it.
struct GpsdClient {
    stream: TcpStream,
    unanswered: Vec<u8>,
    is_watching: bool,
}

impl GpsdClient {
    fn greet(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        stream.set_nodelay(true)?;
        let mut client = Self {
            stream,
            unanswered: Vec::new(),
            is_watching: false,
        };
        client.say(&version())?;
        Ok(client)
    }

    /// In one write and with the class first, since clients depend on both.
    fn say(&mut self, report: &str) -> io::Result<()> {
        self.stream.write_all(format!("{report}\r\n").as_bytes())
    }

    fn answer(&mut self, latest: &str) -> io::Result<()> {
        let mut buffer = [0; 1024];
        match self.stream.read(&mut buffer) {
            // A watcher may close its own half only. If it has gone, the next report fails.
            Ok(0) if self.is_watching => return Ok(()),
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(length) => self.unanswered.extend(&buffer[..length]),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(()),
            Err(error) => return Err(error),
        }
        while let Some(end) = self
            .unanswered
            .iter()
            .position(|byte| b";\n}".contains(byte))
        {
            let request: Vec<_> = self.unanswered.drain(..=end).collect();
            let request = String::from_utf8_lossy(&request);
            self.obey(request.trim().trim_end_matches(';'), latest)?;
        }
        if self.unanswered.len() > MOST_REQUEST_BYTES {
            return Err(ErrorKind::InvalidData.into());
        }
        Ok(())
    }

    fn obey(&mut self, request: &str, latest: &str) -> io::Result<()> {
        let (command, argument) = request.split_once('=').unwrap_or((request, ""));
        match command {
            "" => Ok(()),
            "?VERSION" => self.say(&version()),
            "?DEVICES" => self.say(&devices()),
            "?WATCH" => {
                if let Ok(wish) = serde_json::from_str::<Value>(argument) {
                    self.is_watching = wish["enable"] != false;
                }
                self.say(&devices())?;
                let is_on = self.is_watching;
                self.say(&report("WATCH", json!({"enable": is_on, "json": is_on})))
            }
            "?POLL" => self.say(&format!(
                r#"{{"class":"POLL","active":1,"tpv":[{latest}],"sky":[]}}"#
            )),
            _ => self.say(&report("ERROR", json!({"message": "Unrecognized request"}))),
        }
    }
}

/// `members` is an object that is not empty.
fn report(class: &str, members: Value) -> String {
    format!(r#"{{"class":"{class}",{}"#, &members.to_string()[1..])
}

fn version() -> String {
    let version =
        json!({"release": "3.22", "rev": "fabric-sim", "proto_major": 3, "proto_minor": 14});
    report("VERSION", version)
}

fn devices() -> String {
    let device = report(
        "DEVICE",
        json!({"path": DEVICE, "driver": "fabric-sim", "cycle": 0.1}),
    );
    format!(r#"{{"class":"DEVICES","devices":[{device}]}}"#)
}

fn time_position_velocity(fix: Option<GnssFix>) -> String {
    let Some(fix) = fix else {
        return report("TPV", json!({"device": DEVICE, "mode": 1}));
    };
    let members = json!({
        "device": DEVICE, "mode": 3, "time": iso_8601(fix.time),
        "lat": fix.latitude, "lon": fix.longitude, "speed": fix.speed_mps, "track": fix.heading_deg,
        "alt": 0.0, "altHAE": 0.0, "altMSL": 0.0, "climb": 0.0,
        "ept": 0.005, "epx": 1.0, "epy": 1.0, "epv": 2.0, "eps": 0.1, "epd": 1.0,
    });
    report("TPV", members)
}

fn iso_8601(since_1970: Duration) -> String {
    let (seconds, mut days) = (since_1970.as_secs() % 86_400, since_1970.as_secs() / 86_400);
    let (mut year, mut month) = (1970, 1);
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length = match month {
            2 => 28 + u64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if days < length {
            break;
        }
        days -= length;
        (year, month) = (year + month / 12, month % 12 + 1);
    }
    format!(
        "{year}-{month:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z",
        days + 1,
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        since_1970.subsec_millis()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The dates are those of `date -u -d @SECONDS`.
    #[test]
    fn times_are_written_as_gpsd_writes_them() {
        for (since_1970_ms, text) in [
            (0, "1970-01-01T00:00:00.000Z"),
            (1_709_251_199_050, "2024-02-29T23:59:59.050Z"),
            (1_798_761_600_000, "2027-01-01T00:00:00.000Z"),
        ] {
            assert_eq!(iso_8601(Duration::from_millis(since_1970_ms)), text);
        }
    }
}
