//! The formats that we do not read and that would pass for edge lists, to refuse them by name.

mod rows;
mod shapes;

use std::path::Path;

use crate::topology::Error;
pub(super) use rows::{Doubt, adjacency_list, edge_index, matrix, one_hub};

pub(super) struct Foreign {
    name: &'static str,
    extensions: &'static [&'static str],
    sign: Sign,
    mend: &'static str,
}

/// How a text shows that it is in a format.
enum Sign {
    None,
    /// One of its first lines starts so, in lower case.
    Start(&'static [&'static str]),
    /// Its first line passes this test.
    Line(fn(&str) -> bool),
    Shape(fn(&str) -> bool),
}

const EXPORT: &str = "export it as GraphML, GML or an edge list";

const fn foreign(name: &'static str, extensions: &'static [&'static str], sign: Sign) -> Foreign {
    Foreign { name, extensions, sign, mend: EXPORT }
}

/// A table's column of one repeated word shows this one.
pub(super) const SIF: Foreign = Foreign {
    mend: "pass --columns 1,3 if each row has one target, or export it as GraphML",
    ..foreign("Cytoscape's SIF", &["sif"], Sign::None)
};

const FOREIGN: [Foreign; 20] = [
    SIF,
    foreign("Pajek", &["paj"], Sign::Start(&["*vertices", "*network"])),
    foreign("GDF", &["gdf"], Sign::Start(&["nodedef>"])),
    foreign("UCINET DL", &["dl"], Sign::Start(&["dl n=", "dl n ", "format=edgelist", "format = "])),
    foreign("LEDA", &["gw", "leda"], Sign::Start(&["leda.graph"])),
    foreign("Tulip", &["tlp"], Sign::Start(&["(tlp "])),
    foreign("GEXF", &["gexf"], Sign::Start(&["<gexf"])),
    foreign("VNA", &["vna"], Sign::Start(&["*node data", "*tie data"])),
    foreign("LEMON's LGF", &["lgf"], Sign::Start(&["@nodes"])),
    foreign("YAML", &["yaml", "yml"], Sign::Start(&["%yaml", "!!python"])),
    foreign("Mermaid", &["mmd"], Sign::Line(is_mermaid)),
    Foreign {
        mend: "keep the rows of its `Edges` section, and pass --columns 2,3",
        ..foreign("BRITE", &["brite"], Sign::Start(&["topology: (", "nodes: ("]))
    },
    Foreign {
        mend: "keep the rows of its `LINKS` section, without brackets, and pass --columns 2,3",
        ..foreign("SNDlib's native format", &[], Sign::Start(&["?sndlib", "nodes ("]))
    },
    Foreign {
        mend: "use the map's weights.intra or latencies.intra, which are edge lists",
        ..foreign("Rocketfuel's .cch", &["cch"], Sign::Line(is_cch))
    },
    Foreign {
        mend: "write it with NetworkX's write_edgelist or write_adjlist",
        ..foreign("a Python list or dictionary", &[], Sign::Line(is_python))
    },
    Foreign {
        mend: "write it with NetworkX's write_adjlist",
        ..foreign(
            "a multiline adjacency list",
            &["multiline_adjlist"],
            Sign::Shape(shapes::is_multiline),
        )
    },
    Foreign {
        mend: "keep the rows below its `#`, which are an edge list",
        ..foreign("TGF", &["tgf"], Sign::Shape(shapes::is_tgf))
    },
    Foreign {
        mend: "write it as NCOL, which is an edge list",
        ..foreign("LGL", &["lgl"], Sign::Shape(shapes::is_lgl))
    },
    Foreign {
        mend: "without weights, `grep -v ^% FILE | awk 'NR>1 {print NR-1, $0}'` gives --format adjlist",
        ..foreign("METIS", &["metis", "chaco"], Sign::Shape(shapes::is_metis))
    },
    Foreign {
        mend: "delete the counts and the rows of nodes, which leaves an edge list",
        ..foreign("Inet", &["inet"], Sign::Shape(shapes::is_inet))
    },
];

impl Foreign {
    pub(super) fn refusal(&self) -> String {
        format!("this looks like {}, which is not supported; {}", self.name, self.mend)
    }
}

/// Refuses `text` if it starts as something that is no topology of ours.
pub(super) fn check_start(text: &str) -> Result<(), Error> {
    let head = text[..text.floor_char_boundary(4096)].to_ascii_lowercase();
    let lines =
        || head.lines().map(str::trim).filter(|l| !l.is_empty() && !l.starts_with(['%', '#']));
    let first = lines().next().unwrap_or_default();
    let shows = |foreign: &&Foreign| match foreign.sign {
        Sign::Start(marks) => lines().take(3).any(|l| marks.iter().any(|m| l.starts_with(m))),
        Sign::Line(test) => test(first),
        Sign::None | Sign::Shape(_) => false,
    };
    Err(Error::invalid(if head.starts_with("version https://git-lfs") {
        "this is a Git LFS pointer; fetch the file with `git lfs pull`".into()
    } else if head.starts_with("<!doctype html") || head.starts_with("<html") {
        "this is a web page; download the raw file instead".into()
    } else if first.starts_with("{\"format\":\"unison-rt-trace\"") {
        "this is a trace; give it to `replay`".into()
    } else if is_toml(first) {
        "this looks like TOML; give a scenario to --config, and a campaign to `sweep`".into()
    } else if let Some(foreign) = FOREIGN.iter().find(shows) {
        foreign.refusal()
    } else {
        return Ok(());
    }))
}

/// Refuses a text with no mark of our formats, if its name or its shape is that of another.
pub(super) fn check_rest(text: &str, path: &Path) -> Result<(), Error> {
    let extension = path.extension().unwrap_or_default();
    let is_named = |f: &&Foreign| f.extensions.iter().any(|e| extension.eq_ignore_ascii_case(e));
    let is_shaped = |f: &&Foreign| matches!(f.sign, Sign::Shape(test) if test(text));
    match FOREIGN.iter().find(is_named).or_else(|| FOREIGN.iter().find(is_shaped)) {
        Some(foreign) => {
            let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
            Err(Error::invalid(format!(
                "{}. It starts with {}; pass --format edgelist if it does list one edge to a row",
                foreign.refusal(),
                crate::text::quote(first)
            )))
        }
        None => Ok(()),
    }
}

/// `topology = "ring:8"`, but not an edge such as `id=1 id=2`.
fn is_toml(line: &str) -> bool {
    let is_setting = |(key, value): (&str, &str)| {
        let value = value.split('#').next().unwrap_or_default().trim();
        let is_bare = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        key.trim_end().chars().all(is_bare)
            && !value.contains('=')
            && (value.starts_with(['"', '\'', '[']) || value.chars().all(is_bare))
    };
    line == "[[grid]]" || line.split_once('=').is_some_and(is_setting)
}

/// `1 @Oslo,+Norway + bb (2) -> <2> <3>`.
fn is_cch(line: &str) -> bool {
    line.split_whitespace().nth(1).is_some_and(|place| place.starts_with('@'))
        && line.contains(" -> ")
}

/// `[(0, 1), (0, 4)]`, `EdgeView([(0, 1)])` or `{0: [1, 4]}`.
fn is_python(line: &str) -> bool {
    let is_key = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()) && rest.contains(": ");
    line.starts_with("[(")
        || line.starts_with("{(")
        || line.contains("view([(")
        || line.strip_prefix('{').is_some_and(is_key)
}

fn is_mermaid(line: &str) -> bool {
    matches!(
        line.trim_end_matches(';').split_once(' '),
        Some(("graph" | "flowchart", "td" | "tb" | "lr" | "rl" | "bt"))
    )
}
