//! Floating-car data as `sumo --fcd-output` writes it by default.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::step::{self, Sighting, StepReader, TimeStep, utf8_or_latin1};
use crate::config::excerpt;
use crate::sim::space::Point;

/// No tag or comment of a real trace comes near this, and it bounds the reader's memory.
const MAX_TAG_BYTES: usize = 1 << 20;

/// Gives the parser UTF-8, and counts the lines that it has consumed.
struct Tags {
    file: Box<dyn BufRead>,
    /// The text up to the next `>`, so that no character is ever cut in two.
    piece: Vec<u8>,
    consumed: usize,
    line: usize,
    tag_bytes: usize,
}

impl Read for Tags {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Tags {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.tag_bytes > MAX_TAG_BYTES {
            return Err(io::Error::other("a tag is longer than 1 MiB"));
        }
        if self.consumed == self.piece.len() {
            self.consumed = 0;
            self.piece.clear();
            let mut bounded = self.file.by_ref().take(MAX_TAG_BYTES as u64 + 1);
            bounded.read_until(b'>', &mut self.piece)?;
            if !self.piece.is_ascii() {
                self.piece = utf8_or_latin1(&self.piece).into_bytes();
            }
        }
        Ok(&self.piece[self.consumed..])
    }

    fn consume(&mut self, length: usize) {
        let passed = self.piece[self.consumed..].iter().take(length);
        self.line += passed.filter(|&&byte| byte == b'\n').count();
        self.tag_bytes += length;
        self.consumed += length;
    }
}

pub struct XmlReader {
    xml: quick_xml::Reader<Tags>,
    buffer: Vec<u8>,
    in_export: bool,
    declares_degrees: bool,
}

impl StepReader for XmlReader {
    fn next_step(&mut self) -> Result<Option<TimeStep>, String> {
        let mut buffer = std::mem::take(&mut self.buffer);
        let step = self.read_step(&mut buffer);
        self.buffer = buffer;
        step
    }

    fn line(&self) -> usize {
        self.xml.get_ref().line
    }

    fn declares_degrees(&self) -> bool {
        self.declares_degrees
    }
}

impl XmlReader {
    pub fn new(file: Box<dyn BufRead>) -> Self {
        Self {
            xml: quick_xml::Reader::from_reader(Tags {
                file,
                piece: Vec::new(),
                consumed: 0,
                line: 1,
                tag_bytes: 0,
            }),
            buffer: Vec::new(),
            in_export: false,
            declares_degrees: false,
        }
    }

    fn read_step(&mut self, buffer: &mut Vec<u8>) -> Result<Option<TimeStep>, String> {
        let mut step = None;
        loop {
            buffer.clear();
            self.xml.get_mut().tag_bytes = 0;
            match self.xml.read_event_into(buffer).map_err(explain)? {
                Event::Start(tag) => self.open_tag(&tag, &mut step)?,
                Event::Empty(tag) => {
                    self.open_tag(&tag, &mut step)?;
                    match tag.name().0 {
                        "timestep" => return Ok(step),
                        "fcd-export" => return Ok(None),
                        _ => {}
                    }
                }
                Event::End(tag) if matches!(tag.name().0, "timestep" | "fcd-export") => {
                    return Ok(step);
                }
                // SUMO records its options in a comment, or with --write-metadata as elements.
                Event::Comment(text) if text.contains(r#"fcd-output.geo value="true""#) => {
                    self.declares_degrees = true;
                }
                Event::Eof if self.in_export => {
                    return Err("the trace ends before </fcd-export>; was sumo interrupted?".into());
                }
                Event::Eof => {
                    return Err("no <fcd-export>; make a trace with sumo --fcd-output".into());
                }
                _ => {}
            }
        }
    }

    fn open_tag(&mut self, tag: &BytesStart, step: &mut Option<TimeStep>) -> Result<(), String> {
        match (tag.name().0, step.as_mut()) {
            ("fcd-export", _) => self.in_export = true,
            (name, _) if !self.in_export => {
                return Err(format!(
                    "the file starts with <{}>, not <fcd-export>; make a trace with sumo --fcd-output",
                    excerpt(name)
                ));
            }
            ("fcd-output.geo", None) => {
                self.declares_degrees = attribute(tag, "value")?.as_deref() == Some("true");
            }
            ("timestep", Some(_)) => return Err("a <timestep> stands inside another".into()),
            ("timestep", None) => {
                let time_s = step::time_s(&required(tag, "time")?)?;
                *step = Some(TimeStep::new(time_s, self.line()));
            }
            ("vehicle", None) => return Err("a <vehicle> stands outside any <timestep>".into()),
            ("vehicle", Some(step)) => step.push(Sighting {
                id: required(tag, "id")?,
                position: Point {
                    x: step::number("x", &required(tag, "x")?)?,
                    y: step::number("y", &required(tag, "y")?)?,
                },
                speed_mps: attribute(tag, "speed")?
                    .map(|text| step::number("speed", &text))
                    .transpose()?,
                line: self.line(),
            })?,
            _ => {}
        }
        Ok(())
    }
}

fn explain(error: quick_xml::Error) -> String {
    match error {
        quick_xml::Error::Io(cause) => step::unreadable(&cause),
        _ => format!("not well-formed XML: {}", excerpt(&error.to_string())),
    }
}

fn attribute(tag: &BytesStart, key: &str) -> Result<Option<String>, String> {
    let malformed = |error: &dyn std::fmt::Display| {
        let cause = excerpt(&error.to_string());
        format!("<{}> is malformed: {cause}", tag.name().0)
    };
    let found = tag.try_get_attribute(key);
    let Some(found) = found.map_err(|error| malformed(&error))? else {
        return Ok(None);
    };
    let value = found.normalized_value(XmlVersion::Implicit1_0);
    Ok(Some(value.map_err(|error| malformed(&error))?.into_owned()))
}

fn required(tag: &BytesStart, key: &str) -> Result<String, String> {
    attribute(tag, key)?.ok_or_else(|| format!("<{}> has no attribute `{key}`", tag.name().0))
}
