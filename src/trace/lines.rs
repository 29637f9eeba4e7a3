use std::{
    fmt::Display,
    fs::File,
    io::{self, BufRead, Read},
    path::Path,
};

use crate::{Error, text};

/// For a line that may hold every node's state: the header, or an event.
pub(super) const LONG_LINE_LIMIT: u64 = 512 << 20;

/// The lines of a trace file that are not blank, and errors that name their place.
pub(super) struct Lines {
    name: String,
    input: Box<dyn BufRead>,
    line: String,
    number: u64,
}

impl Lines {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let (name, input) = match path.to_str() {
            Some("-") => ("standard input".into(), text::stream(io::stdin())),
            _ => (path.display().to_string(), File::open(path).and_then(text::stream)),
        };
        match input {
            Ok(input) => Ok(Self { name, input, line: String::new(), number: 0 }),
            Err(cause) => Err(Error::Input(format!("cannot read {name}: {cause}"))),
        }
    }

    /// Goes to the next line, of at most `limit` bytes; `false` at the end of the file.
    pub(super) fn advance(&mut self, limit: u64) -> Result<bool, Error> {
        loop {
            self.number += 1;
            self.read_line(limit)?;
            if self.line.is_empty() || !self.line.trim().is_empty() {
                return Ok(!self.line.is_empty());
            }
        }
    }

    fn read_line(&mut self, mut limit: u64) -> Result<(), Error> {
        // As bytes, since a limit may fall inside a character.
        let mut line = std::mem::take(&mut self.line).into_bytes();
        line.clear();
        self.read_up_to(limit, &mut line)?;
        if line.len() as u64 > limit && line.get(..64).is_some_and(is_event) {
            limit = LONG_LINE_LIMIT;
            self.read_up_to(limit, &mut line)?;
        }
        if line.len() as u64 > limit {
            return Err(self.error(format!("longer than the limit of {} MiB", limit >> 20)));
        }
        self.line = String::from_utf8(line).map_err(|cause| self.error(cause))?;
        Ok(())
    }

    /// Reads on in the line, to its end or to one byte past `limit`.
    fn read_up_to(&mut self, limit: u64, line: &mut Vec<u8>) -> Result<(), Error> {
        let room = if line.ends_with(b"\n") { 0 } else { limit + 1 - line.len() as u64 };
        let read = self.input.by_ref().take(room).read_until(b'\n', line);
        read.map(drop).map_err(|cause| self.error(cause))
    }

    pub(super) fn current(&self) -> &str {
        self.line.trim_end()
    }

    /// Whether nothing follows the current line.
    pub(super) fn is_last(&mut self) -> bool {
        self.input.fill_buf().is_ok_and(<[u8]>::is_empty)
    }

    pub(super) fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}, line {}: {cause}", self.name, self.number))
    }

    pub(super) fn json_error(&self, cause: &serde_json::Error, mend: &str) -> Error {
        let (name, line, column) = (&self.name, self.number, cause.column());
        // serde_json counts lines too, within the one line that it was given.
        let cause = cause.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        Error::Input(format!("{name}, line {line}, column {column}: {cause}; {mend}"))
    }
}

fn is_event(start_of_line: &[u8]) -> bool {
    String::from_utf8_lossy(start_of_line).contains(r#""event":"#)
}

#[test]
fn a_long_event_is_read_though_the_usual_limit_falls_inside_a_character() {
    let event = format!(r#"{{"step":1,"event":"heal","states":[[0,"{}"]]}}"#, "é".repeat(99));
    for limit in [100, 101] {
        let input = Box::new(io::Cursor::new(event.clone()));
        let mut lines = Lines { name: String::new(), input, line: String::new(), number: 0 };
        assert!(lines.advance(limit).unwrap());
        assert_eq!(lines.current(), event);
    }
}
