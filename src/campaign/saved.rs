//! Compares runs that `compare --save` kept, or scores that `score --json` printed.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::{compare::conditions, row::Row, series, statistics};
use crate::{
    Error,
    summary::{
        Verdict,
        comparison::{Comparison, Figure, Series},
    },
    text,
};

const SIZE_LIMIT: u64 = 32 << 20;

/// What is read back of a [`Comparison`]. The rest is worked out again.
#[derive(Deserialize)]
struct Saved {
    schema: u32,
    verdict: Verdict,
    runs_verdict: Option<Verdict>,
    paired: bool,
    series: Vec<Series>,
    /// In a file of scores, the name and the figures of each case.
    #[serde(skip)]
    cases: Vec<(Value, Row)>,
}

/// Whether `path` is a file that [`compare_saved`] takes.
pub(crate) fn is_saved(path: &Path) -> bool {
    let quiet = tracing::subscriber::NoSubscriber::default();
    path.is_file() && tracing::subscriber::with_default(quiet, || read(path).is_ok())
}

/// The settings of one file against each other; or each setting of later files against the same
/// of the first.
pub(crate) fn compare_saved(paths: &[PathBuf]) -> Result<Comparison, Error> {
    let mut files = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
    let is_violation =
        |file: &Saved| file.runs_verdict.unwrap_or(file.verdict) == Verdict::Violation;
    let violation = files.iter().any(is_violation).then_some(Verdict::Violation);
    let names = |file: &Saved| Vec::from_iter(file.series.iter().map(|series| series.name.clone()));
    let settings = names(&files[0]);
    let by_case = take_cases_for_runs(&mut files);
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
        Comparison { paired: false, ..statistics::compare(all, &pairs, by_case) }
    };
    Ok(Comparison { verdict: violation.unwrap_or(comparison.verdict), by_case, ..comparison })
}

/// One score has no spread. If a file has no more, the files' first scores are compared case by
/// case, and this says so.
fn take_cases_for_runs(files: &mut [Saved]) -> bool {
    let names = |file: &Saved| Vec::from_iter(file.cases.iter().map(|(name, _)| name.clone()));
    let by_case = files.iter().any(|file| file.series[0].runs == 1)
        && files.iter().all(|file| !file.cases.is_empty() && names(file) == names(&files[0]));
    for file in files.iter_mut().filter(|_| by_case) {
        let rows = Vec::from_iter(file.cases.iter().map(|(_, row)| Some(row)));
        let Series { runs, samples, .. } = series::gather(String::new(), &rows, &Figure::OF_SCORE);
        (file.series[0].runs, file.series[0].samples) = (runs, samples);
    }
    by_case
}

fn read(path: &Path) -> Result<Saved, Error> {
    let wrong = |cause: &dyn std::fmt::Display| {
        let mend =
            "make one with `compare TOPOLOGY --save FILE`, or compare settings with --vary KEY=A,B";
        Error::Input(format!("cannot read {} as saved runs: {cause}; {mend}", path.display()))
    };
    let text = text::read(path, SIZE_LIMIT).map_err(|cause| wrong(&cause))?;
    let saved = scores(&text).map_or_else(|| serde_json::from_str(&text), Ok);
    let saved = saved.map_err(|cause| wrong(&cause))?;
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

/// One output of `score --json` after another, each as a run.
fn scores(text: &str) -> Option<Saved> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let scores = values.map(|value| value.ok().filter(|value| value["cases"].is_array()));
    let scores: Vec<_> = scores.collect::<Option<_>>()?;
    let first = scores.first()?;
    let rows =
        Vec::from_iter(scores.iter().map(|score| Row::from_summary(score.to_string().as_bytes())));
    let rows = Vec::from_iter(rows.iter().map(Option::as_ref));
    let series = series::gather("default".into(), &rows, &Figure::OF_SCORE);
    let is_violation = scores.iter().any(|score| score["verdict"] == "violation");
    let case = |case: &Value| (case["name"].clone(), Row::of_scheduler(case));
    let cases = first["cases"].as_array()?.iter().map(case);
    Some(Saved {
        schema: u32::deserialize(&first["schema"]).ok()?,
        verdict: if is_violation { Verdict::Violation } else { Verdict::Pass },
        runs_verdict: None,
        paired: false,
        cases: if series.left_out == 0 { cases.collect() } else { Vec::new() },
        series: vec![Series { conditions: conditions(&first["machine"]), ..series }],
    })
}
