//! Reads a peer's lines in bounded memory and at a bounded pace.

use std::io;

use tokio::io::{AsyncBufReadExt, AsyncRead, BufReader};

use super::task::Turns;

/// What came next on the stream.
#[derive(Debug, PartialEq)]
pub(super) enum Line {
    /// A line, without white space at either end.
    Text(Vec<u8>),
    /// The limit was passed before the line ended.
    TooLong,
    End,
}

pub(super) struct LineReader<R> {
    reader: BufReader<R>,
    limit_bytes: usize,
    turns: Turns,
}

impl<R: AsyncRead + Unpin> LineReader<R> {
    pub fn new(reader: R, limit_bytes: usize, turns: Turns) -> Self {
        Self {
            reader: BufReader::with_capacity(2048, reader),
            limit_bytes,
            turns,
        }
    }

    /// Takes a turn for each piece, so a peer that sends byte by byte gains nothing.
    pub async fn next(&mut self) -> io::Result<Line> {
        let mut line = Vec::new();
        loop {
            let piece = self.reader.fill_buf().await?;
            if piece.is_empty() && line.is_empty() {
                return Ok(Line::End);
            }
            self.turns.wait().await;
            let newline = piece.iter().position(|&byte| byte == b'\n');
            let ended = newline.is_some() || piece.is_empty();
            let length = newline.unwrap_or(piece.len());
            line.extend_from_slice(&piece[..length]);
            self.reader.consume(length + usize::from(newline.is_some()));
            if line.len() > self.limit_bytes {
                return Ok(Line::TooLong);
            }
            if ended {
                return Ok(Line::Text(line.trim_ascii().to_vec()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn splits_at_either_line_end_and_keeps_a_last_line_without_one() {
        let mut lines = LineReader::new(&b"one\r\nfour\n\nend"[..], 4, Turns::new());
        for expected in ["one", "four", "", "end"] {
            assert_eq!(lines.next().await.unwrap(), Line::Text(expected.into()));
        }
        assert_eq!(lines.next().await.unwrap(), Line::End);
    }

    #[tokio::test]
    async fn an_endless_line_is_cut_short() {
        let mut lines = LineReader::new(tokio::io::repeat(b'x'), 5000, Turns::new());
        assert_eq!(lines.next().await.unwrap(), Line::TooLong);
    }
}
