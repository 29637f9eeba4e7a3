//! Asks the algorithm about each configuration of each neighbourhood.

use rayon::prelude::*;

use super::{
    pass::{CHUNK, Halt, Monitor, Pass, Stage},
    size::room_for,
    space::{Digits, Entry, Members, Path, Space},
    subject::{Subject, TableError},
};
use crate::simulation::system::neighborhood;

/// Fills in the space's tables, unless the algorithm breaks its [contract](super::Claim::Contract).
/// Then it gives how, and an execution that shows it.
pub(super) fn tabulate(
    subject: &dyn Subject,
    space: &mut Space,
    monitor: Monitor,
) -> Result<Option<(String, Path)>, Halt> {
    let members = |p| {
        // From the last node down, as in a configuration, so that near numbers have near entries.
        let mut members: Members =
            neighborhood(subject.network(), p).map(|q| (q, space.bases[q])).collect();
        members.sort_by(|a, b| b.cmp(a));
        members
    };
    let neighborhoods: Vec<_> = (0..space.bases.len()).map(members).collect();
    let len = |members: &[(usize, u32)]| members.iter().map(|&(_, base)| base as usize).product();
    let is_global = subject.is_legitimate(&Digits::default()).is_some();
    let total = neighborhoods.iter().map(|members| len(members)).sum::<usize>() as u64;
    let pass = Pass::new(monitor, Stage::Tables, total + u64::from(is_global) * space.size as u64);

    for (p, members) in neighborhoods.into_iter().enumerate() {
        let mut entries = room_for(len(&members))?;
        entries.resize(len(&members), Entry::default());
        let chunks = entries.par_chunks_mut(CHUNK as usize).enumerate();
        let trouble = chunks.find_map_first(|(chunk, entries)| {
            let configs = (chunk as u32 * CHUNK..).map(|index| digits(&members, index));
            let error = subject.fill(p, &mut configs.zip(&mut *entries)).err();
            pass.advance(entries.len()).map(|()| error).transpose()
        });
        match trouble.transpose()? {
            None => space.add_table(&members, entries),
            Some(TableError::Refusal(error)) => return Err(error.into()),
            Some(TableError::Breach(config, p, found)) => {
                let start = space.config(&config);
                return Ok(Some((found, Path { start, steps: vec![1 << p] })));
            }
        }
    }
    if let Some(((p, digit), why)) = subject.invalid_state() {
        let start = space.config(&std::array::from_fn(|q| if q == p { digit } else { 0 }));
        let found = format!("`nth_state` lists a state that `validate` rejects, {why}");
        return Ok(Some((found, Path { start, steps: Vec::new() })));
    }
    if is_global {
        space.objections = objections(subject, space, &pass)?;
    }
    Ok(None)
}

/// A configuration in which these nodes have the digits of `index`.
fn digits(members: &[(usize, u32)], mut index: u32) -> Digits {
    let mut digits = Digits::default();
    for &(q, base) in members.iter().rev() {
        (index, digits[q]) = (index / base, index % base);
    }
    digits
}

fn objections(subject: &dyn Subject, space: &Space, pass: &Pass) -> Result<Vec<u64>, Halt> {
    let mut words = vec![0; space.size.div_ceil(64) as usize];
    words.par_chunks_mut(CHUNK as usize / 64).enumerate().try_for_each(|(chunk, words)| {
        let first = chunk as u32 * CHUNK;
        let configs = first..space.size.min(first + CHUNK);
        // Like the audit, it asks only where there is no root.
        for config in configs.clone().filter(|&config| space.view(config).roots == 0) {
            let objects = subject.is_legitimate(&space.digits(config)) == Some(false);
            words[(config - first) as usize / 64] |= u64::from(objects) << (config % 64);
        }
        pass.advance(configs.len())
    })?;
    Ok(words)
}
