//! A capture file of what a real station heard.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Duration;

use crate::sim::Error;

const MAGIC: u32 = 0xa1b2_c3d4;
const VERSION: [u16; 2] = [2, 4];
const LONGEST_FRAME: u32 = 65_535;
const ETHERNET: u32 = 1;

/// A failed write ends the capture, and not the run.
pub struct Pcap {
    path: PathBuf,
    file: io::Result<BufWriter<File>>,
}

impl Pcap {
    pub fn create(path: PathBuf) -> Result<Self, Error> {
        let file = File::create(&path).map_err(|cause| Error::Write {
            path: path.clone(),
            cause,
        })?;
        let mut pcap = Self {
            path,
            file: Ok(BufWriter::new(file)),
        };
        pcap.write(&MAGIC.to_le_bytes());
        pcap.write(VERSION.map(u16::to_le_bytes).as_flattened());
        pcap.write(
            [0, 0, LONGEST_FRAME, ETHERNET]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
        Ok(pcap)
    }

    pub fn add(&mut self, since_1970: Duration, frame: &[u8]) {
        let length = frame.len() as u32;
        let header = [
            since_1970.as_secs() as u32,
            since_1970.subsec_micros(),
            length,
            length,
        ];
        self.write(header.map(u32::to_le_bytes).as_flattened());
        self.write(frame);
    }

    pub fn finish(self) -> Result<(), Error> {
        let flushed = self.file.and_then(|mut file| file.flush());
        flushed.map_err(|cause| Error::Write {
            path: self.path,
            cause,
        })
    }

    fn write(&mut self, bytes: &[u8]) {
        if let Ok(Err(error)) = self.file.as_mut().map(|file| file.write_all(bytes)) {
            self.file = Err(error);
        }
    }
}
