//! The attributes of a node that matter, under the names that tools give them.

use std::borrow::Cow;

use super::Builder;

/// A node's label and position, gathered from its attributes.
#[derive(Default)]
pub(super) struct Facts {
    label: Option<String>,
    name: Option<String>,
    longitude: Option<f64>,
    latitude: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
}

impl Facts {
    /// Takes note of an attribute, if it is one that matters.
    pub(super) fn set(&mut self, key: &str, value: &str) {
        if value.trim().is_empty() {
            return;
        }
        match key.to_ascii_lowercase().as_str() {
            "label" => self.label = Some(value.to_owned()),
            "name" => self.name = Some(value.to_owned()),
            "longitude" | "lon" | "lng" | "long" => self.longitude = coordinate(value),
            "latitude" | "lat" => self.latitude = coordinate(value),
            "x" => self.x = coordinate(value),
            "y" => self.y = coordinate(value),
            "pos" => (self.x, self.y) = point(value).map(|[x, y]| (x, y)).unzip(),
            _ => {}
        }
    }

    /// For the tools whose y points down the screen.
    pub(super) fn flip_y(&mut self) {
        self.y = self.y.map(|y| 0.0 - y);
    }

    pub(super) fn label(&self) -> Option<&str> {
        self.label.as_deref().or(self.name.as_deref())
    }

    pub(super) fn apply(&self, p: u32, builder: &mut Builder) {
        if let Some(label) = self.label() {
            builder.label(p, label);
        }
        if let Some((x, y)) = self.longitude.zip(self.latitude).or(self.x.zip(self.y)) {
            builder.place(p, [x, y]);
        }
    }
}

/// A point written `x,y`, `x,y!` or `(x, y)`.
pub(super) fn point(text: &str) -> Option<[f64; 2]> {
    let mut parts = text.trim_matches(['(', ')', '[', ']', '!', ' ']).split(',');
    Some([coordinate(parts.next()?)?, coordinate(parts.next()?)?])
}

fn coordinate(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether an edge attribute of this name is a weight.
pub(super) fn is_weight(key: &str) -> bool {
    ["weight", "value"].iter().any(|weight| key.eq_ignore_ascii_case(weight))
}

/// `text` with `&amp;`, `&#233;` and their kin decoded.
pub(super) fn decode_entities(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let mut decoded = String::new();
    for piece in text.split_inclusive(';') {
        let (plain, entity) = piece.split_at(piece.rfind('&').unwrap_or(piece.len()));
        decoded.push_str(plain);
        // HTML has no entities for control characters, but DOT and GML do.
        let number =
            entity.strip_prefix("&#").and_then(|rest| rest.strip_suffix(';')?.parse().ok());
        match number.and_then(char::from_u32) {
            Some(c) => decoded.push(c),
            None => decoded.push_str(&html_escape::decode_html_entities(entity)),
        }
    }
    Cow::Owned(decoded)
}
