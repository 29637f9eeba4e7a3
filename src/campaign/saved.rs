//! Compares runs that `compare --save` kept.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::statistics;
use crate::{
    Error,
    summary::{
        Verdict,
        comparison::{Comparison, Series},
    },
    text,
};

const SIZE_LIMIT: u64 = 32 << 20;

/// What is read back of a [`Comparison`]. The rest is worked out again.
#[derive(Deserialize)]
struct Saved {
    schema: u32,
    verdict: Verdict,
    paired: bool,
    series: Vec<Series>,
}

/// The settings of one file against each other; or each setting of later files against the same
/// of the first.
pub(crate) fn compare_saved(paths: &[PathBuf]) -> Result<Comparison, Error> {
    let files = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
    let has = |verdict| files.iter().any(|file| file.verdict == verdict);
    let violation = has(Verdict::Violation).then_some(Verdict::Violation);
    let names = |file: &Saved| Vec::from_iter(file.series.iter().map(|series| series.name.clone()));
    let settings = names(&files[0]);
    let comparison = if let [file] = &files[..] {
        let pairs = Vec::from_iter((1..settings.len()).map(|i| [0, i]));
        statistics::compare(file.series.clone(), &pairs, file.paired)
    } else {
        let mut all = Vec::new();
        for (path, file) in paths.iter().zip(files) {
            let (path, found) = (path.display(), names(&file));
            if found != settings {
                return Err(Error::Input(format!(
                    "{path} has the settings {}, but {} has {}; save both with the same --vary",
                    found.join(", "),
                    paths[0].display(),
                    settings.join(", ")
                )));
            }
            all.extend(file.series.into_iter().map(|series| match found.len() {
                1 => Series { name: path.to_string(), ..series },
                _ => Series { name: format!("{path} {}", series.name), ..series },
            }));
        }
        let pairs = Vec::from_iter((settings.len()..all.len()).map(|i| [i % settings.len(), i]));
        statistics::compare(all, &pairs, false)
    };
    Ok(Comparison { verdict: violation.unwrap_or(comparison.verdict), ..comparison })
}

fn read(path: &Path) -> Result<Saved, Error> {
    let wrong = |cause: &dyn std::fmt::Display| {
        let mend =
            "make one with `compare TOPOLOGY --save FILE`, or compare settings with --vary KEY=A,B";
        Error::Input(format!("cannot read {} as saved runs: {cause}; {mend}", path.display()))
    };
    let text = text::read(path, SIZE_LIMIT).map_err(|cause| wrong(&cause))?;
    let saved: Saved = serde_json::from_str(&text).map_err(|cause| wrong(&cause))?;
    let mut samples = saved.series.iter().flat_map(|series| series.samples.values().flatten());
    if saved.schema != 1 {
        Err(wrong(&format_args!("its schema is {}, and this version reads 1", saved.schema)))
    } else if saved.series.is_empty() {
        Err(wrong(&"it has no series"))
    } else if let Some(Some(value)) = samples.find(|value| value.is_some_and(|value| value < 0.0)) {
        Err(wrong(&format_args!("no figure can be {value}")))
    } else {
        Ok(saved)
    }
}
