//! Tells a trace's format by its content, whatever its name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::step::{StepReader, unreadable};
use super::table::TableReader;
use super::xml::XmlReader;

const GZIP: &[u8] = &[0x1f, 0x8b];
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Enough for a table's header, and for any title above it.
const HEAD_BYTES: u64 = 16 << 10;

/// What a file starts with, what it is then, and the remedy.
#[rustfmt::skip]
const REFUSED: [(&[u8], &str, &str); 10] = [
    (b"PAR1", "Parquet", "give sumo --fcd-output a name that ends in .xml, .csv or .gz"),
    (b"PK\x03\x04", "a ZIP archive or a spreadsheet", "unpack it, or save it as CSV"),
    (b"BZh", "compressed with bzip2", "unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or use gzip"),
    (GZIP, "compressed twice", "unpack it with gunzip"),
    (b"\xff\xfe", "in UTF-16", "save it as UTF-8, as SUMO does"),
    (b"\xfe\xff", "in UTF-16", "save it as UTF-8, as SUMO does"),
    (b"<\0", "in UTF-16", "save it as UTF-8, as SUMO does"),
    (b"\0<", "in UTF-16", "save it as UTF-8, as SUMO does"),
];

/// Nothing is read twice, so the file may be a pipe.
pub fn open(path: &Path) -> Result<Box<dyn StepReader>, String> {
    let (mut head, rest) = unpack(path).map_err(|cause| unreadable(&cause))?;
    if let Some((_, what, remedy)) = REFUSED.iter().find(|(start, ..)| head.starts_with(start)) {
        return Err(format!("the trace is {what}; {remedy}"));
    } else if head.contains(&0) {
        return Err("the trace is not text; make one in XML or CSV with sumo --fcd-output".into());
    } else if head.starts_with(BYTE_ORDER_MARK) {
        head.drain(..BYTE_ORDER_MARK.len());
    }
    let file = rejoin(head.clone(), rest);
    Ok(match head.trim_ascii_start().first() {
        None => return Err("the trace is empty; make one with sumo --fcd-output".into()),
        Some(b'<') => Box::new(XmlReader::new(file)),
        Some(_) => Box::new(TableReader::new(&head, file)?),
    })
}

type Split = (Vec<u8>, Box<dyn Read>);

fn unpack(path: &Path) -> io::Result<Split> {
    let (head, rest) = split(File::open(path)?)?;
    if head.starts_with(GZIP) {
        split(MultiGzDecoder::new(rejoin(head, rest)))
    } else {
        Ok((head, rest))
    }
}

fn split(mut file: impl Read + 'static) -> io::Result<Split> {
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head, Box::new(file)))
}

fn rejoin(head: Vec<u8>, rest: Box<dyn Read>) -> Box<dyn BufRead> {
    Box::new(BufReader::new(Cursor::new(head).chain(rest)))
}
