//! Borrows the terminal for a full-screen view, and gives it back as it was.

use std::io::{self, Write};

use nix::sys::termios::{
    LocalFlags, SetArg, SpecialCharacterIndices, Termios, tcgetattr, tcsetattr,
};
use terminal_size::{Height, Width, terminal_size_of};

/// The alternate screen, with no cursor and no wrapping.
const ENTER: &str = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[2J";
const LEAVE: &str = "\x1b[?7h\x1b[?25h\x1b[?1049l";
const HOME: &str = "\x1b[H";
const CLEAR_LINE_END: &str = "\x1b[K";
const CLEAR_BELOW: &str = "\x1b[J";

pub(super) struct Terminal {
    /// `None` if the input is no terminal.
    usual_mode: Option<Termios>,
}

impl Terminal {
    /// Keys then arrive one by one, unechoed. Ctrl-C and Ctrl-Z still send their signals.
    pub fn enter() -> io::Result<Self> {
        let terminal = Self {
            usual_mode: tcgetattr(io::stdin()).ok(),
        };
        if let Some(mut mode) = terminal.usual_mode.clone() {
            mode.local_flags -= LocalFlags::ICANON | LocalFlags::ECHO;
            mode.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
            tcsetattr(io::stdin(), SetArg::TCSANOW, &mode)?;
        }
        show(ENTER)?;
        Ok(terminal)
    }

    /// Columns and rows, less the last of each: writing there makes some terminals scroll.
    pub fn room(&self) -> (usize, usize) {
        let (Width(columns), Height(rows)) =
            terminal_size_of(io::stdout()).unwrap_or((Width(80), Height(24)));
        (usize::from(columns) - 1, usize::from(rows) - 1)
    }

    pub fn draw(&self, lines: &[String]) -> io::Result<()> {
        let ended = lines.iter().map(|line| format!("{line}{CLEAR_LINE_END}\n"));
        show(&format!("{HOME}{}{CLEAR_BELOW}", ended.collect::<String>()))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // Either fails only on a terminal that is gone.
        let _ = show(LEAVE);
        if let Some(mode) = &self.usual_mode {
            let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, mode);
        }
    }
}

fn show(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes())?;
    out.flush()
}
