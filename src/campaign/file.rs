//! Reads a campaign file into grids of checked values.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, de::IntoDeserializer};
use toml::{
    Spanned, Value,
    de::{DeTable, DeValue},
};

use super::{
    keys::Commands,
    settings::{GRID, MOST_RUNS, SEED, SEEDS},
};
use crate::{Error, text};

const SIZE_LIMIT: u64 = 1 << 20;

/// A campaign file's text.
pub(super) struct Source {
    pub(super) path: PathBuf,
    text: String,
}

/// Each key's values. A grid's runs are all their combinations.
pub(super) type Grid = BTreeMap<String, Axis>;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    /// As a flag would take them.
    pub(super) values: Vec<String>,
    /// Where the key stands in the text.
    pub(super) offset: usize,
}

impl Source {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, SIZE_LIMIT)
            .map_err(|cause| Error::Input(format!("cannot read {}: {cause}", path.display())))?;
        Ok(Self { path: path.into(), text })
    }

    pub(super) fn place(&self, offset: usize) -> String {
        let line = self.text.get(..offset).unwrap_or_default().split('\n').count();
        format!("{}, line {line}", self.path.display())
    }

    pub(super) fn wrong(&self, offset: usize, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {cause}", self.place(offset)))
    }

    /// The file's `[[grid]]` tables, each over the keys at the top; or those keys alone.
    pub(super) fn grids(&self, commands: &Commands) -> Result<Vec<Grid>, Error> {
        let top = DeTable::parse(&self.text).map_err(|cause| {
            let mend = "a campaign has lines such as `topology = [\"ring:8\", \"path:8\"]`";
            let offset = cause.span().map_or(0, |span| span.start);
            self.wrong(offset, format_args!("{}; {mend}", cause.message().trim()))
        })?;
        let mut top = top.into_inner();
        let tables = top.remove(GRID);
        let common = self.grid(&top, commands)?;
        let Some(tables) = tables else { return Ok(vec![common]) };
        let mistyped = || self.wrong(tables.span().start, "begin each grid with a line `[[grid]]`");
        let tables = tables.get_ref().as_array().filter(|tables| !tables.is_empty());
        let grids = tables.ok_or_else(mistyped)?.iter().map(|table| {
            let own = self.grid(table.get_ref().as_table().ok_or_else(mistyped)?, commands)?;
            Ok(common.clone().into_iter().chain(own).collect())
        });
        grids.collect()
    }

    fn grid(&self, table: &DeTable, commands: &Commands) -> Result<Grid, Error> {
        let mut grid = Grid::new();
        for (key, value) in table {
            let (offset, mut key) = (key.span().start, key.get_ref().replace('_', "-"));
            commands.check_key(&key).map_err(|cause| self.wrong(offset, cause))?;
            let values = if key == SEEDS {
                key = SEED.into();
                self.seeds(value, commands)?
            } else {
                self.values(&key, value, commands)?
            };
            if grid.insert(key.clone(), Axis { values, offset }).is_some() {
                return Err(self.wrong(offset, format_args!("`{key}` is given twice; keep one")));
            }
        }
        Ok(grid)
    }

    fn seeds(&self, value: &Spanned<DeValue>, commands: &Commands) -> Result<Vec<String>, Error> {
        if value.get_ref().is_array() {
            return self.values(SEED, value, commands);
        }
        let count = plain(value, commands).and_then(|text| text.parse().ok());
        let count = count.filter(|count| (1..=MOST_RUNS).contains(count)).ok_or_else(|| {
            let cause = format!("`{SEEDS}` must be a list, or a count from 1 to {MOST_RUNS}");
            self.wrong(value.span().start, cause)
        })?;
        Ok((1..=count).map(|seed: usize| seed.to_string()).collect())
    }

    fn values(
        &self,
        key: &str,
        value: &Spanned<DeValue>,
        commands: &Commands,
    ) -> Result<Vec<String>, Error> {
        let items = value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items);
        if items.is_empty() {
            let cause = format!("`{key}` is an empty list; give it a value or drop it");
            return Err(self.wrong(value.span().start, cause));
        }
        let values = items.iter().map(|item| {
            let text = plain(item, commands).filter(|text| !text.is_empty());
            let text = text.ok_or_else(|| format!("`{key}` must be a value or a list of values"));
            text.and_then(|text| commands.check_value(key, &text).map(|()| text))
                .map_err(|cause| self.wrong(item.span().start, cause))
        });
        values.collect()
    }
}

fn plain(value: &Spanned<DeValue>, commands: &Commands) -> Option<String> {
    let value = Value::deserialize(value.clone().into_deserializer()).ok()?;
    Some((commands.program.flag_text)(&value)?.trim().into())
}
