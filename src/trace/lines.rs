use std::{
    fmt::Display,
    fs::File,
    io::{self, BufRead, Read},
    path::Path,
};

use crate::{Error, text};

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
            self.line.clear();
            self.number += 1;
            match self.input.by_ref().take(limit + 1).read_line(&mut self.line) {
                Err(cause) => return Err(self.error(cause)),
                Ok(0) => return Ok(false),
                Ok(length) if length as u64 > limit => {
                    let limit = limit >> 20;
                    return Err(self.error(format!("longer than the limit of {limit} MiB")));
                }
                Ok(_) if self.line.trim().is_empty() => {}
                Ok(_) => return Ok(true),
            }
        }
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
