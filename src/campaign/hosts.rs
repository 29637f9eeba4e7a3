//! The hosts that a merge expects.

use std::{
    collections::{BTreeSet, HashMap},
    path::Path,
};

use crate::{Error, machine::os, text};

const SIZE_LIMIT: u64 = 16 << 20;

/// `--expect-hosts`.
#[derive(Debug)]
pub(crate) enum Expected {
    Count(usize),
    Names(BTreeSet<String>),
}

impl Expected {
    /// A count, or a file with a host on each line, as GNU parallel or `scontrol` has them.
    pub(crate) fn read(argument: &Path) -> Result<Self, Error> {
        if let Some(count) = argument.to_str().and_then(|text| text.trim().parse().ok()) {
            return Ok(Self::Count(count));
        }
        let wrong =
            |cause: String| Error::Input(format!("--expect-hosts {}: {cause}", argument.display()));
        let text = text::read(argument, SIZE_LIMIT)
            .map_err(|cause| wrong(format!("{cause}; give a count, or a file of hosts' names")))?;
        let names: BTreeSet<_> = text.lines().flat_map(names).collect();
        if let Some(range) = names.iter().find(|name| name.contains('[')) {
            let mend = "write it out with `scontrol show hostnames`";
            Err(wrong(format!("{} is a range; {mend}", text::quote(range))))
        } else if names.is_empty() {
            Err(wrong("it names no host; write one on each line".into()))
        } else {
            Ok(Self::Names(names))
        }
    }

    /// The names that are not among those `reported`. A name without a domain stands for one host
    /// with a domain, and the other way round.
    pub(super) fn absent(&self, reported: &BTreeSet<&str>) -> Vec<String> {
        let Self::Names(names) = self else { return Vec::new() };
        let mut unmatched = HashMap::<_, Vec<_>>::new();
        for host in reported {
            unmatched.entry(short(host).to_lowercase()).or_default().push(*host);
        }
        let mut take = |name: &str, is_same: fn(&str, &str) -> bool| {
            let hosts = unmatched.get_mut(&short(name).to_lowercase())?;
            Some(hosts.swap_remove(hosts.iter().position(|host| is_same(host, name))?))
        };
        let mut absent = Vec::from_iter(names.iter().cloned());
        absent.retain(|name| take(name, str::eq_ignore_ascii_case).is_none());
        absent.retain(|name| take(name, |a, b| a == short(a) || b == short(b)).is_none());
        absent
    }
}

/// A name without its domain. An address has none.
fn short(name: &str) -> &str {
    let first = name.split('.').next().unwrap_or_default();
    if first.parse::<u8>().is_ok() { name } else { first }
}

/// The hosts of a line such as `4/ssh -p 22 root@a # spare`. GNU parallel calls this host `:`.
fn names(line: &str) -> impl Iterator<Item = String> {
    let logins = line.split('#').next().unwrap_or_default().split(',');
    logins.filter_map(|login| {
        let mut words = login.split_whitespace();
        // A host file of MPI has `slots=4` after the name.
        match words.rfind(|word| !word.contains('='))?.rsplit(['/', '@']).next()? {
            ":" => os::host(),
            name => match name.split_once(':') {
                Some((host, port)) if port.parse::<u16>().is_ok() => Some(host.into()),
                _ => Some(name.into()),
            },
        }
    })
}

#[test]
fn logins_are_matched_with_hosts_one_to_one() {
    let file = "# rack 1\n\n4/root@a.x\na.y\nssh -p 22 B:22 # spare\nc slots=4, 10.0.0.1\nd.x";
    let expected = Expected::Names(file.lines().flat_map(names).collect());
    let reported = ["a", "b.x", "c", "10.0.0.2", "d.y"].into();
    assert_eq!(expected.absent(&reported), ["10.0.0.1", "a.y", "d.x"]);
}
