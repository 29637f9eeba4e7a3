//! The CSV file: a row for each run, its settings first.

use std::{
    collections::HashMap,
    fs::{self, File, TryLockError},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use csv::{ReaderBuilder, StringRecord, Trim, WriterBuilder};

use super::{
    plan::Plan,
    row::{LATER_COLUMNS, Row, RowKey, Rows, TEXT_COLUMNS, cell},
    run::Run,
};
use crate::{Error, text};

const SIZE_LIMIT: u64 = 256 << 20;

/// A table that is being written. Only one process has it at a time.
pub(super) struct Table<'a> {
    plan: &'a Plan,
    path: PathBuf,
    file: File,
    rows: Rows,
    _lock: File,
}

impl<'a> Table<'a> {
    /// Keeps the rows that are at `path`, and adds those of `more` that are new.
    pub(super) fn open(plan: &'a Plan, path: &Path, more: Rows) -> Result<Self, Error> {
        let [lock, draft] = helpers(path);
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

        let mut rows = read(plan, path)?.unwrap_or_default();
        join(&mut rows, more);
        // Writing it afresh mends a torn row or a spreadsheet's dialect; renaming makes that safe.
        let rewrite = || {
            let mut file = File::create(&draft)?;
            file.write_all(&whole(plan, &rows)?)?;
            file.sync_all()?;
            fs::rename(&draft, path).map(|()| file)
        };
        let file = rewrite().map_err(|cause| unwritable(path, &cause))?;
        Ok(Self { plan, path: path.into(), file, rows, _lock: lock })
    }

    pub(super) fn append(&mut self, number: usize, row: Row) -> Result<(), Error> {
        line((settings(self.plan, self.plan.run(number)), &row))
            .and_then(|line| self.file.write_all(&line))
            .map_err(|cause| unwritable(&self.path, &cause))?;
        join(&mut self.rows, [keyed(self.plan, number, row)]);
        Ok(())
    }

    pub(super) fn rows(&self) -> &Rows {
        &self.rows
    }
}

/// The lock and the draft that are made beside the table at `path`.
pub(super) fn helpers(path: &Path) -> [PathBuf; 2] {
    let name = path.file_name().unwrap_or_default().display();
    ["lock", "new"].map(|suffix| path.with_file_name(format!(".{name}.{suffix}")))
}

/// The header and these rows.
pub(super) fn whole(plan: &Plan, rows: &Rows) -> io::Result<Vec<u8>> {
    let mut text = line(header(plan))?;
    for (&(number, _), row) in rows {
        text.extend(line((settings(plan, plan.run(number)), row))?);
    }
    Ok(text)
}

fn keyed(plan: &Plan, number: usize, row: Row) -> (RowKey, Row) {
    (plan.key(number, &row.host), row)
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::Machine(format!("cannot write {}: {cause}; the same command resumes", path.display()))
}

/// Adds `more` to `rows`. Of two rows for one run the first stays, unless the second is worse.
pub(super) fn join(rows: &mut Rows, more: impl IntoIterator<Item = (RowKey, Row)>) {
    for (key, row) in more {
        if rows.get(&key).is_none_or(|kept| row.verdict > kept.verdict) {
            rows.insert(key, row);
        }
    }
}

fn line(record: impl serde::Serialize) -> io::Result<Vec<u8>> {
    let mut writer = WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.serialize(record)?;
    writer.into_inner().map_err(|error| error.into_error())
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
    plan.keys.iter().map(|key| run.settings.get(key).map_or(String::new(), |v| cell(v))).collect()
}

/// The rows at `path`, but for a last one that was cut short; `None` if there is no such file.
pub(super) fn read(plan: &Plan, path: &Path) -> Result<Option<Rows>, Error> {
    match text::read(path, SIZE_LIMIT) {
        Ok(text) => parse(plan, &text).map(Some).map_err(|(line, cause)| {
            let mend = "mend or remove it, or choose another folder with --out";
            Error::Input(format!("{}, line {line}: {cause}; {mend}", path.display()))
        }),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(cause) => Err(Error::Input(format!("cannot read {}: {cause}", path.display()))),
    }
}

/// An error is a line and a cause.
fn parse(plan: &Plan, text: &str) -> Result<Rows, (u64, String)> {
    let names = header(plan);
    let named = text.lines().find(|line| line.contains("verdict")).unwrap_or_default();
    let separator = named.bytes().find(|byte| b",;\t|".contains(byte)).unwrap_or(b',');
    let mut reader = ReaderBuilder::new();
    reader.has_headers(false).flexible(true).trim(Trim::All).delimiter(separator);
    // Text that is UTF-8 and in memory always reads.
    let records = reader.from_reader(text.as_bytes()).into_records().flatten();
    let mut records = records.filter(|record| !record.as_slice().is_empty()).peekable();
    let line_of = |record: &StringRecord| record.position().map_or(1, csv::Position::line);

    let mut rows = Rows::new();
    let Some(found) = records.next() else { return Ok(rows) };
    let mut columns = locate(&names, &found).map_err(|cause| (line_of(&found), cause))?;
    let numbers: HashMap<_, _> = plan.runs().map(|(i, run)| (settings(plan, run), i)).collect();
    while let Some(record) = records.next() {
        // Tables may follow each other, as when many hosts print theirs into one pipe.
        if record.get(0) == found.get(0)
            && let Ok(again) = locate(&names, &record)
        {
            columns = again;
            continue;
        }
        let cell_in = |column: &Option<usize>| column.map_or(Some(""), |i| record.get(i));
        let cells: Option<Vec<_>> = columns.iter().map(cell_in).collect();
        let read = cells.ok_or_else(|| "the row lacks cells".to_owned()).and_then(|cells| {
            let (key, figures) = cells.split_at(plan.keys.len());
            let key: Vec<_> = key.iter().map(|text| cell(text)).collect();
            Ok((key, row(figures, &names[plan.keys.len()..], separator)?))
        });
        let (key, row) = match read {
            Err(_) if records.peek().is_none() && !text.ends_with('\n') => break,
            read => read.map_err(|cause| (line_of(&record), cause))?,
        };
        let foreign = || format!("the run {} is from another campaign", key.join(","));
        let whole = || Vec::from_iter(key.iter().map(|text| whole_number(text).to_owned()));
        let &number = numbers
            .get(&key)
            .or_else(|| numbers.get(&whole()))
            .ok_or_else(|| (line_of(&record), foreign()))?;
        join(&mut rows, [keyed(plan, number, row)]);
    }
    Ok(rows)
}

/// Where each of our columns is. Any other column would be lost when the table is written again.
fn locate(names: &[String], found: &StringRecord) -> Result<Vec<Option<usize>>, String> {
    let place =
        |name: &String| match found.iter().position(|other| other.eq_ignore_ascii_case(name)) {
            None if !LATER_COLUMNS.contains(&name.as_str()) => {
                Err(format!("there is no column `{name}`, so this is from another campaign"))
            }
            column => Ok(column),
        };
    let columns = names.iter().map(place).collect::<Result<Vec<_>, _>>()?;
    match found
        .iter()
        .enumerate()
        .find(|&(i, name)| !columns.contains(&Some(i)) && !name.is_empty())
    {
        Some((_, name)) => {
            Err(format!("the column `{name}` was added, or is from another campaign"))
        }
        None => Ok(columns),
    }
}

/// Data frames turn a column of counts that has gaps into reals.
fn whole_number(text: &str) -> &str {
    text.strip_suffix(".0").filter(|count| count.parse::<f64>().is_ok()).unwrap_or(text)
}

fn row(cells: &[&str], names: &[String], separator: u8) -> Result<Row, String> {
    let number = |text: &str| {
        // Where semicolons part the cells, a comma is the decimal mark.
        let text = if separator == b';' { text.replace(',', ".") } else { text.into() };
        text.parse::<f64>().ok().map(|_| whole_number(&text).to_owned())
    };
    let read = |(&text, name): (&&str, &String)| match TEXT_COLUMNS.contains(&name.as_str()) {
        true => cell(text),
        false => number(text).unwrap_or(text.into()),
    };
    let record: StringRecord = cells.iter().zip(names).map(read).collect();
    record.deserialize(None).map_err(|error| match error.kind() {
        csv::ErrorKind::Deserialize { err, .. } => {
            let column = err.field().map_or(names.len() - 1, |field| field as usize);
            format!("`{}` cannot be {:?}", names[column], cells[column])
        }
        _ => error.to_string(),
    })
}
