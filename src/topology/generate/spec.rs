//! How generators are written: `NAME:SIZES`.

use std::num::IntErrorKind;

use super::Shape;
use crate::topology::Error;

struct Generator {
    name: &'static str,
    /// What follows the colon.
    sizes: &'static str,
    example: &'static str,
    parse: fn(&str) -> Option<Shape>,
}

const GENERATORS: [Generator; 10] = [
    of_size("path", |n| size(n).map(Shape::Path)),
    of_size("ring", |n| size(n).map(Shape::Ring)),
    of_size("star", |n| size(n).map(Shape::Star)),
    of_size("complete", |n| size(n).map(Shape::Complete)),
    of_size("tree", |n| size(n).map(Shape::Tree)),
    of_sides("grid", |sizes| sides(sizes).map(|(r, c)| Shape::Grid(r, c))),
    of_sides("torus", |sizes| sides(sizes).map(|(r, c)| Shape::Torus(r, c))),
    Generator {
        name: "hypercube",
        sizes: "DIM",
        example: "4",
        parse: |dimension| whole(dimension).map(Shape::Hypercube),
    },
    of_size("lollipop", |n| {
        size(n).map(|n| Shape::Lollipop { clique: n.div_ceil(2), tail: n / 2 })
    }),
    Generator { name: "random", sizes: "N:DEGREE", example: "100:4", parse: random },
];

const fn of_size(name: &'static str, parse: fn(&str) -> Option<Shape>) -> Generator {
    Generator { name, sizes: "N", example: "8", parse }
}

const fn of_sides(name: &'static str, parse: fn(&str) -> Option<Shape>) -> Generator {
    Generator { name, sizes: "RxC", example: "4x6", parse }
}

impl Shape {
    /// The shape that `spec` describes, or `None` if it does not start with a generator's name.
    pub(in crate::topology) fn parse(spec: &str) -> Option<Result<Shape, Error>> {
        let (name, given) = spec.split_once(':').unwrap_or((spec, ""));
        let Generator { name, sizes, example, parse } =
            GENERATORS.iter().find(|known| known.name.eq_ignore_ascii_case(name.trim()))?;
        Some(parse(given).ok_or_else(|| {
            Error::invalid(format!(
                "expected {name}:{sizes} with at least one node, such as {name}:{example}"
            ))
        }))
    }
}

/// The error for a missing file whose name looks meant for a generator.
pub(in crate::topology) fn unknown_generator(spec: &str) -> Option<Error> {
    let name = spec.split(':').next()?;
    if name.contains(['.', '/', '\\']) || spec.contains(['/', '\\']) {
        return None;
    }
    let usages = GENERATORS.map(|known| format!("{}:{}", known.name, known.sizes));
    Some(Error::invalid(format!(
        "no such file or generator; the generators are {} and abilene",
        usages.join(", ")
    )))
}

/// A whole number. One too large to hold becomes the largest, for the limits to refuse.
fn whole(text: &str) -> Option<usize> {
    match text.trim().replace('_', "").parse::<usize>() {
        Ok(number) => Some(number),
        Err(error) => (*error.kind() == IntErrorKind::PosOverflow).then_some(usize::MAX),
    }
}

fn size(text: &str) -> Option<usize> {
    whole(text).filter(|&n| n > 0)
}

fn sides(text: &str) -> Option<(usize, usize)> {
    let (rows, columns) = text.split_once(['x', 'X', '×'])?;
    size(rows).zip(size(columns))
}

fn random(text: &str) -> Option<Shape> {
    let (nodes, degree) = text.split_once(':')?;
    let degree =
        degree.trim().parse().ok().filter(|degree| (0.0..f64::INFINITY).contains(degree))?;
    Some(Shape::Random { nodes: size(nodes)?, degree })
}
