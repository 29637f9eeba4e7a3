//! Reads a campaign file into grids of checked values.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    rc::Rc,
};

use serde::{Deserialize, de::IntoDeserializer};
use toml::{
    Spanned, Value,
    de::{DeTable, DeValue},
};

use super::{
    keys::Commands,
    settings::{GRID, MOST_RUNS, SEED, SEEDS, Setting},
};
use crate::{Error, text, units::count};

const SIZE_LIMIT: u64 = 1 << 20;

/// A campaign file's text.
pub(super) struct Source {
    pub(super) path: PathBuf,
    text: String,
}

/// Each key's values. A grid's runs are all their combinations.
pub(super) type Grid = BTreeMap<String, Axis>;

#[derive(Clone, Debug, Default)]
pub(super) struct Axis {
    /// Grids share those at the top of the file.
    pub(super) values: Rc<[Setting]>,
    /// Where those stand in the text that were written out.
    pub(super) offsets: Rc<[usize]>,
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

    pub(super) fn too_many_runs(&self) -> Error {
        let (path, most) = (self.path.display(), count(MOST_RUNS as u64));
        Error::Input(format!("{path} has over {most} runs; split it"))
    }

    /// Gives `take` each `[[grid]]` table, over the keys at the top; or those keys alone. Values
    /// take long to check, so that is done last: `take` may find that there are too many.
    pub(super) fn each_grid(
        &self,
        commands: &mut Commands,
        mut take: impl FnMut(Grid, &Commands) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let top = DeTable::parse(&self.text).map_err(|cause| {
            let mend = "a campaign has lines such as `topology = [\"ring:8\", \"path:8\"]`";
            let offset = cause.span().map_or(0, |span| span.start);
            self.wrong(offset, format_args!("{}; {mend}", cause.message().trim()))
        })?;
        let mut top = top.into_inner();
        let tables = top.remove(GRID);
        let common = self.grid(&top, commands)?;
        let mut written = vec![common.clone()];
        if let Some(tables) = tables {
            let mistyped =
                || self.wrong(tables.span().start, "begin each grid with a line `[[grid]]`");
            let list = tables.get_ref().as_array().filter(|tables| !tables.is_empty());
            for table in list.ok_or_else(mistyped)? {
                let own = self.grid(table.get_ref().as_table().ok_or_else(mistyped)?, commands)?;
                take(common.clone().into_iter().chain(own.clone()).collect(), commands)?;
                written.push(own);
            }
        } else {
            take(common, commands)?;
        }
        for axis in written.iter().flat_map(Grid::values) {
            for (value, &offset) in axis.values.iter().zip(&*axis.offsets) {
                commands.check(value).map_err(|cause| self.wrong(offset, cause))?;
            }
        }
        Ok(())
    }

    fn grid(&self, table: &DeTable, commands: &Commands) -> Result<Grid, Error> {
        let mut grid = Grid::new();
        for (key, value) in table {
            let (offset, mut key) = (key.span().start, key.get_ref().replace('_', "-"));
            commands.check_key(&key).map_err(|cause| self.wrong(offset, cause))?;
            let is_count = key == SEEDS && !value.get_ref().is_array();
            if key == SEEDS {
                key = SEED.into();
            }
            let axis = if is_count {
                self.seeds(value, commands)?
            } else {
                self.axis(&key, value, commands)?
            };
            if grid.insert(key.clone(), Axis { offset, ..axis }).is_some() {
                return Err(self.wrong(offset, format_args!("`{key}` is given twice; keep one")));
            }
        }
        Ok(grid)
    }

    fn seeds(&self, count: &Spanned<DeValue>, commands: &Commands) -> Result<Axis, Error> {
        let seeds = plain(count, commands).and_then(|text| text.parse().ok());
        let seeds = seeds.filter(|seeds| (1..=MOST_RUNS).contains(seeds)).ok_or_else(|| {
            let cause = format!("`{SEEDS}` must be a list, or a count from 1 to {MOST_RUNS}");
            self.wrong(count.span().start, cause)
        })?;
        Ok(Axis {
            values: (1..=seeds).map(|seed: usize| Setting::flag(SEED, seed)).collect(),
            ..Axis::default()
        })
    }

    fn axis(
        &self,
        key: &str,
        value: &Spanned<DeValue>,
        commands: &Commands,
    ) -> Result<Axis, Error> {
        let items = items_of(value);
        if items.is_empty() {
            let cause = format!("`{key}` is an empty list; give it a value or drop it");
            return Err(self.wrong(value.span().start, cause));
        } else if items.len() > MOST_RUNS {
            return Err(self.too_many_runs());
        }
        let values = items.iter().map(|item| {
            let parts = items_of(item).iter().map(|part| plain(part, commands));
            let parts =
                parts.collect::<Option<Vec<_>>>().filter(|parts| !parts.concat().is_empty());
            parts
                .ok_or_else(|| format!("`{key}` must be a value or a list of values"))
                .and_then(|parts| commands.setting(key, &parts))
                .map_err(|cause| self.wrong(item.span().start, cause))
        });
        let offsets = items.iter().map(|item| item.span().start).collect();
        Ok(Axis { values: values.collect::<Result<_, _>>()?, offsets, offset: 0 })
    }
}

/// A value that is no list stands for a list of one.
fn items_of<'a, 'i>(value: &'a Spanned<DeValue<'i>>) -> &'a [Spanned<DeValue<'i>>] {
    value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items)
}

fn plain(value: &Spanned<DeValue>, commands: &Commands) -> Option<String> {
    let value = Value::deserialize(value.clone().into_deserializer()).ok()?;
    Some((commands.frontend.flag_text)(&value)?.trim().into())
}
