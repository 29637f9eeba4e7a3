//! The CSV file: a row for each run, its settings first.

mod cells;
mod numbers;
mod reader;

use std::{
    fs::{self, File, Metadata, TryLockError},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use csv::WriterBuilder;

pub(super) use self::reader::Contents;
use super::{
    plan::Plan,
    row::{Row, RowKey, Rows, Status, cell},
    run::Run,
    shard,
};
use crate::{Error, text};

const SIZE_LIMIT: u64 = 256 << 20;
const MEND: &str = "mend or remove it, or choose another folder with --out";

/// A table that is being written. Only one sweep has it at a time, but a user may replace it.
pub(super) struct ResultTable<'a> {
    plan: &'a Plan,
    path: PathBuf,
    rows: Rows,
    /// The file as we last wrote it.
    written: Option<Version>,
    _lock: File,
}

/// Tells a file from another, or from itself after an edit: its length and its time of change.
type Version = (u64, Option<SystemTime>);

fn version(file: Metadata) -> Version {
    (file.len(), file.modified().ok())
}

impl<'a> ResultTable<'a> {
    /// Keeps the rows that are at `path`, and adds those of `more` that are new.
    pub(super) fn open(plan: &'a Plan, path: &Path, more: Rows) -> Result<Self, Error> {
        let [lock, _] = side_files(path);
        let lock = fs::create_dir_all(path.parent().unwrap_or(path))
            .and_then(|()| File::create(lock))
            .map_err(|cause| {
                let mend = "choose a writable folder with --out";
                Error::Input(format!("cannot write {}: {cause}; {mend}", path.display()))
            })?;
        // Any other failure means a file system without locks, which must do.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let mend = "wait for it, or choose another folder with --out";
            return Err(Error::Input(format!(
                "another sweep is writing {}; {mend}",
                path.display()
            )));
        }
        let mut rows = read_own(plan, path)?;
        join(&mut rows, more);
        let mut table = Self { plan, path: path.into(), rows, written: None, _lock: lock };
        // Writing it afresh mends a torn row or a spreadsheet's dialect.
        table.written = Some(table.write_to(path)?);
        Ok(table)
    }

    /// The row is among [`rows`](Self::rows) even if it cannot be written.
    pub(super) fn append(&mut self, number: usize, row: Row) -> Result<(), Error> {
        let (run, is_violation) = (self.plan.run(number), row.verdict == Status::Violation);
        let line = lines([(settings(self.plan, run), &row)]);
        join(&mut self.rows, [(self.plan.key(number, &row.host), row)]);
        // A faulty host may go down at any moment, and an appended row can be torn.
        if self.is_replaced() || (is_violation && run.is_per_host()) {
            return self.rewrite();
        }
        let append = || {
            let mut file = File::options().append(true).open(&self.path)?;
            file.write_all(&line)?;
            if is_violation {
                file.sync_data()?;
            }
            file.metadata()
        };
        self.written = Some(append().map(version).map_err(|cause| unwritable(&self.path, &cause))?);
        Ok(())
    }

    /// Puts back the rows that the file has lost since the last one was added.
    pub(super) fn restore(&mut self) -> Result<(), Error> {
        if self.is_replaced() { self.rewrite() } else { Ok(()) }
    }

    pub(super) fn rows(&self) -> &Rows {
        &self.rows
    }

    fn is_replaced(&self) -> bool {
        fs::metadata(&self.path).ok().map(version) != self.written
    }

    /// Writes our rows and the file's. A file that does not read stays, and ours go into a shard.
    fn rewrite(&mut self) -> Result<(), Error> {
        match read_own(self.plan, &self.path) {
            Ok(theirs) => join(&mut self.rows, theirs),
            Err(error) => {
                let name = format!("{}rescued-{}.csv", shard::PREFIX, std::process::id());
                let rescued = self.path.with_file_name(name);
                self.write_to(&rescued)?;
                let rescued = rescued.display();
                return Err(Error::Input(format!(
                    "{error}. This sweep's rows are in {rescued}, for --merge"
                )));
            }
        }
        self.written = Some(self.write_to(&self.path)?);
        Ok(())
    }

    /// Writes a draft and renames it, so that the file is whole at every moment.
    fn write_to(&self, path: &Path) -> Result<Version, Error> {
        let [_, draft] = side_files(path);
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(path))?;
            let mut file = File::create(&draft)?;
            file.write_all(&whole(self.plan, &self.rows))?;
            file.sync_all()?;
            fs::rename(&draft, path).and_then(|()| file.metadata())
        };
        write().map(version).map_err(|cause| unwritable(path, &cause))
    }
}

/// The lock and the draft that are made beside the table at `path`.
pub(super) fn side_files(path: &Path) -> [PathBuf; 2] {
    let name = path.file_name().unwrap_or_default().display();
    ["lock", "new"].map(|suffix| path.with_file_name(format!(".{name}.{suffix}")))
}

/// The header and these rows.
pub(super) fn whole(plan: &Plan, rows: &Rows) -> Vec<u8> {
    let rows = rows.iter().map(|(&(number, _), row)| (settings(plan, plan.run(number)), row));
    [lines([header(plan)]), lines(rows)].concat()
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::Machine(format!("cannot write {}: {cause}; the same command resumes", path.display()))
}

/// Adds `more` to `rows`. Of two rows for one run the worse stays, or else the later test of a
/// host, or else the first.
pub(super) fn join(rows: &mut Rows, more: impl IntoIterator<Item = (RowKey, Row)>) {
    let rank = |row: &Row| (row.verdict, row.started());
    for (key, row) in more {
        if rows.get(&key).is_none_or(|kept| rank(&row) > rank(kept)) {
            rows.insert(key, row);
        }
    }
}

fn lines(records: impl IntoIterator<Item = impl serde::Serialize>) -> Vec<u8> {
    let mut writer = WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    records.into_iter().for_each(|record| writer.serialize(record).expect("a row is flat"));
    writer.into_inner().expect("memory takes any write")
}

fn header(plan: &Plan) -> Vec<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.serialize(Row::default()).expect("a row is flat");
    let text = writer.into_inner().expect("memory takes any write");
    let text = String::from_utf8_lossy(&text);
    let figures = text.lines().take(1).flat_map(|names| names.split(',')).map(String::from);
    plan.keys.iter().map(|key| key.replace('-', "_")).chain(figures).collect()
}

fn settings(plan: &Plan, run: &Run) -> Vec<String> {
    plan.keys.iter().map(|key| cell(&run.settings.text(key).unwrap_or_default())).collect()
}

/// What is at `path`; `None` if there is no such file.
pub(super) fn read(plan: &Plan, path: &Path) -> Result<Option<Contents>, Error> {
    let host = shard::host_of(path).unwrap_or("unknown");
    match text::read(path, SIZE_LIMIT) {
        Ok(text) => reader::parse(plan, &text, host).map(Some).map_err(|(line, cause)| {
            Error::Input(format!("{}, line {line}: {cause}; {MEND}", path.display()))
        }),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(cause) => Err(Error::Input(format!("cannot read {}: {cause}", path.display()))),
    }
}

/// The rows of a table that will be written again, and so must hold nothing else.
pub(super) fn read_own(plan: &Plan, path: &Path) -> Result<Rows, Error> {
    let Contents { rows, torn, other_lines } = read(plan, path)?.unwrap_or_default();
    let path = path.display();
    if let Some((line, text)) = other_lines.first() {
        let cause = "is no row, and would be lost when the table is written again";
        return Err(Error::Input(format!("{path}, line {line}: {text} {cause}; {MEND}")));
    }
    torn.iter()
        .for_each(|line| tracing::warn!("{path}, line {line} was cut short, and is left out"));
    Ok(rows)
}
