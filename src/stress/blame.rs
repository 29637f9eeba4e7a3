//! From failures to suspects. A wrong accusation is worse than none, so a part is *confirmed* only
//! when it is the one thing that several failures, with different partners, have in common.

use crate::{
    machine::Layout,
    order::{distinct, sort_by_key},
    summary::{Failure, Part, Stuck, StuckReason, Suspect, Symptom},
    units::counted,
};

/// How many failures must share a CPU, and how many a writer or a pair. Bad memory also fails at a
/// first reading half the time, and a bad CPU also fails with the neighbour that it has.
const SHARING: (usize, usize) = (3, 6);

/// The suspects among `cpus` CPUs, the confirmed ones first.
pub(super) fn suspects(
    failures: &[Failure],
    stuck: &[Stuck],
    layout: &Layout,
    cpus: usize,
) -> Vec<Suspect> {
    let with = |symptoms: &[Symptom]| -> Vec<_> {
        failures.iter().filter(|failure| symptoms.contains(&failure.symptom)).collect()
    };
    let mut court = Court { layout, cpus, suspects: Vec::new() };
    court.between(&with(&[Symptom::Misread]), "wrong reading", ", right when read again");
    court.between(&with(&[Symptom::Overlap]), "move", " that a lock did not protect");
    court.lasting(&with(&[Symptom::Decayed, Symptom::WrongAtFirst]));
    court.stuck(stuck);
    if court.suspects.is_empty() {
        court.each(
            &with(&[Symptom::WrongMove]),
            |failure| failure.cpu,
            |count| (false, format!("it made {} against the rules", counted(count, "move"))),
        );
    }
    // A confirmed fault leaves other traces too, and those accuse nobody else.
    let mut suspects = court.suspects;
    if suspects.iter().any(|suspect| suspect.confirmed) {
        suspects.retain(|suspect| suspect.confirmed || suspect.failures >= SHARING.0);
    }
    sort_by_key(&mut suspects, |suspect| !suspect.confirmed);
    let is_first = |&(at, suspect): &(usize, &Suspect)| {
        suspects[..at].iter().all(|other| other.part != suspect.part)
    };
    suspects.iter().enumerate().filter(is_first).map(|(_, suspect)| suspect.clone()).collect()
}

struct Court<'a> {
    layout: &'a Layout,
    cpus: usize,
    suspects: Vec<Suspect>,
}

impl Court<'_> {
    /// Failures between two CPUs: the one that found it, and the one that wrote or intruded.
    fn between(&mut self, failures: &[&Failure], noun: &str, tail: &str) {
        let evidence = |count| format!("{}{tail}", counted(count, noun));
        let ends = |failure: &Failure| Some([failure.cpu?, failure.writer_cpu?]);
        let placed: Vec<_> = failures.iter().copied().filter(|&f| ends(f).is_some()).collect();
        let Some([a, b]) = placed.first().and_then(|&first| ends(first)) else {
            return self.each(failures, |failure| failure.cpu, |count| (false, evidence(count)));
        };
        let in_all = |cpu| placed.iter().all(|&f| ends(f).is_some_and(|ends| ends.contains(&cpu)));
        let count = placed.len();
        match distinct([a, b].into_iter().filter(|&cpu| in_all(cpu)))[..] {
            [cpu] if count >= SHARING.0 => {
                self.cpu(cpu, true, count, format!("{}, with any partner", evidence(count as u64)));
            }
            [a, b] if count >= SHARING.1 && count_distinct(&placed, |f| Some(f.turn)) > 1 => {
                let message = format!(
                    "The link between CPUs {a} and {b}: {}, and none with other partners.",
                    evidence(count as u64)
                );
                self.accuse(Part::Pair { cpus: [a, b] }, true, count, message);
            }
            // Several CPUs are bad, or there is little to go on.
            ref common => {
                let often = |count| common.is_empty() && count >= SHARING.1 as u64;
                self.each(&placed, |failure| failure.cpu, |count| (often(count), evidence(count)));
                if placed[0].symptom == Symptom::Overlap {
                    self.each(
                        &placed,
                        |failure| failure.writer_cpu,
                        |count| (false, evidence(count)),
                    );
                }
            }
        }
    }

    /// Words that stay wrong: memory, or the CPU that wrote them.
    fn lasting(&mut self, failures: &[&Failure]) {
        let count = failures.len();
        let words = counted(count as u64, "word");
        let decayed = failures.iter().filter(|f| f.symptom == Symptom::Decayed).count();
        let writers = count_distinct(failures, |failure| failure.writer_cpu);
        let pages = count_distinct(failures, |failure| Some(failure.word?.address.0 >> 12));
        let turns = count_distinct(failures, |failure| Some(failure.turn));
        if decayed > 0 {
            let evidence = counted(decayed as u64, "word") + " went wrong after being found right";
            self.memory(failures, true, evidence);
        } else if writers > 1 && (pages == 1 || 2 * writers > self.cpus) {
            let evidence = format!("{words} stayed wrong, written by {writers} different CPUs");
            self.memory(failures, count >= SHARING.0, evidence);
        } else if count >= SHARING.1 * writers.max(1)
            && writers > 0
            && pages >= SHARING.0
            && turns > 1
        {
            self.each(
                failures,
                |failure| failure.writer_cpu,
                |count| {
                    let words = counted(count, "word");
                    (
                        count >= SHARING.0 as u64,
                        format!("{words} that it wrote were wrong, wherever it wrote them"),
                    )
                },
            );
        } else if count > 0 {
            self.memory(failures, false, format!("{words} stayed wrong from the first reading"));
            self.each(
                failures,
                |failure| failure.writer_cpu,
                |count| (false, format!("it wrote {} that stayed wrong", counted(count, "word"))),
            );
        }
    }

    /// Only a thread that runs without getting on, or cannot run, says something of its CPU.
    fn stuck(&mut self, stuck: &[Stuck]) {
        let (confirmed, evidence) = match stuck.first().map(|thread| thread.reason) {
            Some(StuckReason::Spinning) => (true, "a thread there runs, but gets nowhere"),
            Some(StuckReason::Starved) => (false, "a thread that waits for it never gets to run"),
            _ => return,
        };
        if let Some(cpu) = stuck[0].cpu {
            self.cpu(cpu as usize, confirmed, 1, evidence.into());
        }
    }

    /// Accuses each CPU that plays `role`. `judge` goes from its failures to the rest.
    fn each(
        &mut self,
        failures: &[&Failure],
        role: fn(&Failure) -> Option<usize>,
        judge: impl Fn(u64) -> (bool, String),
    ) {
        for cpu in distinct(failures.iter().filter_map(|&failure| role(failure))) {
            let count = failures.iter().filter(|&&failure| role(failure) == Some(cpu)).count();
            let (confirmed, evidence) = judge(count as u64);
            self.cpu(cpu, confirmed, count, evidence);
        }
    }

    fn cpu(&mut self, cpu: usize, confirmed: bool, failures: usize, evidence: String) {
        let cpu = self.layout.cpu(cpu);
        self.accuse(Part::Cpu(cpu), confirmed, failures, format!("{cpu}: {evidence}."));
    }

    fn memory(&mut self, failures: &[&Failure], confirmed: bool, evidence: String) {
        let one = |key: fn(&Failure) -> Option<u64>| {
            key(failures[0]).filter(|_| count_distinct(failures, key) == 1)
        };
        let node = one(|failure| Some(failure.word?.numa_node? as u64));
        let page = one(|failure| Some(failure.word?.physical_address?.0 >> 12 << 12));
        let place = [
            node.map(|node| format!(" of NUMA node {node}")),
            page.map(|page| format!(", in the physical page at {page:#x}")),
        ];
        let message =
            format!("Memory{}: {evidence}.", String::from_iter(place.into_iter().flatten()));
        let part = Part::Memory { numa_node: node.map(|node| node as usize) };
        self.accuse(part, confirmed, failures.len(), message);
    }

    fn accuse(&mut self, part: Part, confirmed: bool, failures: usize, message: String) {
        self.suspects.push(Suspect { part, confirmed, failures, message });
    }
}

fn count_distinct<T: Ord>(failures: &[&Failure], key: fn(&Failure) -> Option<T>) -> usize {
    distinct(failures.iter().filter_map(|&failure| key(failure))).len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::{Hex, Load, Symptom::*, WrongWord};

    /// Each failure is a symptom, its finder, the writer and a page, in a turn of its own.
    /// A suspect that is not confirmed ends in `?`.
    fn blamed(failures: &[(Symptom, usize, usize, u64)]) -> String {
        let failure = |(turn, &(symptom, cpu, writer, page)): (usize, &(_, _, _, u64))| {
            let [address, expected, read, reread] = [page << 12, 0, 1, 1].map(Hex);
            let word = WrongWord {
                address,
                physical_address: None,
                numa_node: None,
                expected,
                read,
                reread,
                stale: false,
            };
            Failure {
                symptom,
                load: Load::Cache,
                turn,
                seconds: 0.0,
                cpu: Some(cpu),
                writer_cpu: Some(writer),
                word: Some(word),
            }
        };
        let failures: Vec<_> = failures.iter().enumerate().map(failure).collect();
        let name = |suspect: Suspect| {
            let part = match suspect.part {
                Part::Cpu(cpu) => cpu.cpu.to_string(),
                Part::Pair { cpus: [a, b] } => format!("{a}-{b}"),
                Part::Memory { .. } => "memory".into(),
            };
            part + if suspect.confirmed { "" } else { "?" }
        };
        Vec::from_iter(suspects(&failures, &[], &Layout::default(), 8).into_iter().map(name))
            .join(" ")
    }

    #[test]
    fn one_failure_says_no_more_than_it_shows() {
        assert_eq!(blamed(&[]), "");
        assert_eq!(blamed(&[(Misread, 3, 4, 0)]), "3?");
        assert_eq!(blamed(&[(Decayed, 3, 4, 0)]), "memory");
        assert_eq!(blamed(&[(WrongAtFirst, 3, 4, 0)]), "memory? 4?");
        assert_eq!(blamed(&[(Overlap, 3, 4, 0)]), "3? 4?");
        assert_eq!(blamed(&[(WrongMove, 3, 4, 0)]), "3?");
    }

    #[test]
    fn what_failures_share_is_confirmed() {
        assert_eq!(blamed(&[(Misread, 3, 4, 0), (Misread, 3, 5, 1), (Misread, 3, 4, 2)]), "3");
        assert_eq!(blamed(&[(Misread, 3, 4, 0), (Misread, 5, 4, 1), (Misread, 6, 4, 2)]), "4");
        assert_eq!(blamed(&[(Overlap, 0, 1, 0), (Overlap, 0, 1, 0), (Overlap, 1, 1, 0)]), "1");
        assert_eq!(blamed(&[(Misread, 6, 2, 0); 3]), "6?");
        assert_eq!(blamed(&[(Misread, 6, 2, 0); 6]), "2-6");
    }

    #[test]
    fn a_writer_is_told_from_the_memory_that_it_writes() {
        let wrong = |place: fn(u64) -> (u64, u64)| {
            blamed(&Vec::from_iter(
                (0..6).map(place).map(|(writer, page)| (WrongAtFirst, 7, writer as usize, page)),
            ))
        };
        assert_eq!(wrong(|i| (4, i)), "4");
        assert_eq!(wrong(|i| (i % 2, 9)), "memory");
        assert_eq!(wrong(|i| (i, i)), "memory");
        assert_eq!(wrong(|_| (4, 9)), "memory? 4?");
    }

    #[test]
    fn two_bad_cpus_are_both_named_and_a_stray_failure_accuses_no_third() {
        let mut failures = Vec::from_iter((0..12).map(|i| (Misread, i % 2, 2 + i % 3, 0)));
        failures.push((WrongMove, 7, 7, 0));
        assert_eq!(blamed(&failures), "0 1");
    }
}
