//! How one node looks. Every colour has a sign too, so that nothing is lost without colour.

use ratatui::style::{Color, Style};

use crate::model::{Id, Look};

/// Entries of the 256-colour table, all light enough for black text. The clock's go there and
/// back, so that neighbouring ticks look alike.
const CLOCKS: [u8; 8] = [33, 39, 45, 51, 123, 117, 111, 69];
const WINNER: [u8; 4] = [40, 77, 114, 151];
const RIVALS: [u8; 6] = [33, 45, 117, 147, 69, 152];
/// For states that are no clocks, each far from the last.
const COLOURS: [u8; 10] = [39, 222, 78, 183, 51, 217, 149, 111, 252, 180];
const CRASHED: u8 = 242;
const LEADER: u8 = 190;
const CLIMBING: [u8; 4] = [246, 249, 252, 249];
pub(super) const ROOT: u8 = 203;
pub(super) const ERROR: u8 = 214;
pub(super) const MADE_UP: u8 = 207;
pub(super) const ENABLED: u8 = 226;

/// What is shown of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark {
    pub(super) look: Look,
    pub(super) has_clock: bool,
    pub(super) is_root: bool,
    pub(super) is_enabled: bool,
    pub(super) is_crashed: bool,
    pub(super) belief: Option<Belief>,
    /// For a synchronous algorithm that has no leader, the number of the colour of its `curr`.
    pub(super) colour: Option<u64>,
    /// The neighbour that it takes for its parent.
    pub(super) parent: Option<u32>,
}

/// The leader that a node believes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Belief {
    pub(super) leader: Id,
    pub(super) dist: u32,
    /// `Leader`, `Winner`, `Rival` or `MadeUp`. The view knows no more than the nodes do: there is
    /// a winner only once a whole part follows it.
    pub(super) kind: Kind,
}

/// What is most worth knowing about a node, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Winner,
    Coloured,
    Ticking,
    Climbing,
    Rival,
    /// The winner, believed in by itself.
    Leader,
    Enabled,
    MadeUp,
    Error,
    Root,
    Crashed,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Winner => "follows it",
            Self::Leader => "leader",
            Self::Coloured => "by state",
            Self::Enabled => "can move",
            Self::Ticking => "by clock",
            Self::Climbing => "clock below 0",
            Self::Rival => "candidate",
            Self::MadeUp => "made-up id",
            Self::Error => "in error",
            Self::Root => "error root",
            Self::Crashed => "crashed",
        }
    }

    /// The sign, and the colour for `shade`: a clock, a distance or a leader.
    fn paint(self, shade: u64) -> (char, u8) {
        let pick = |colours: &[u8]| colours[(shade % colours.len() as u64) as usize];
        let digit = char::from(b'0' + (shade % 10) as u8);
        match self {
            Self::Winner => ('=', pick(&WINNER)),
            Self::Leader => ('*', LEADER),
            Self::Enabled => ('>', ENABLED),
            Self::Coloured => (digit, pick(&COLOURS)),
            Self::Ticking => (digit, pick(&CLOCKS)),
            Self::Climbing => ('-', pick(&CLIMBING)),
            Self::Rival => ('~', pick(&RIVALS)),
            Self::MadeUp => ('?', MADE_UP),
            Self::Error => ('E', ERROR),
            Self::Root => ('!', ROOT),
            Self::Crashed => ('x', CRASHED),
        }
    }
}

impl Mark {
    pub(super) fn kind(self) -> Kind {
        match self.belief {
            _ if self.is_crashed => Kind::Crashed,
            _ if self.is_root => Kind::Root,
            _ if self.look.in_error => Kind::Error,
            Some(belief) => belief.kind,
            None if !self.has_clock && self.is_enabled => Kind::Enabled,
            None if !self.has_clock || self.colour.is_some() => Kind::Coloured,
            None if self.look.clock < 0 => Kind::Climbing,
            None => Kind::Ticking,
        }
    }

    /// Of two nodes that share a place, the one to show.
    pub(super) fn worse(self, other: Self) -> Self {
        if other.kind() > self.kind() { other } else { self }
    }

    pub(super) fn shade(self) -> u64 {
        match self.belief {
            Some(Belief { kind: Kind::Winner, dist, .. }) => dist.into(),
            Some(belief) => belief.leader.into(),
            None => self.colour.unwrap_or(self.look.clock.unsigned_abs()),
        }
    }

    /// A unison's state in few columns: `3`, or `!E-5 ?42` for a root in error that follows a
    /// made-up leader.
    pub(super) fn clock(self) -> String {
        let root = if self.is_root { "!" } else { "" };
        let status = if self.look.in_error { "E" } else { "" };
        let leader = self.belief.map_or(String::new(), |Belief { leader, kind, .. }| {
            format!(" {}{leader}", kind.paint(0).0)
        });
        match self.has_clock {
            _ if self.is_crashed => "down".into(),
            true => format!("{root}{status}{}{leader}", self.look.clock),
            false => leader.trim_start().into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Palette {
    Colour,
    Plain,
}

impl Palette {
    pub(super) fn from_environment() -> Self {
        match std::env::var_os("NO_COLOR") {
            Some(value) if !value.is_empty() => Self::Plain,
            _ => Self::Colour,
        }
    }

    /// A node's sign and style.
    pub(super) fn node(self, kind: Kind, shade: u64) -> (char, Style) {
        let (sign, colour) = kind.paint(shade);
        let style = match self {
            Self::Colour => Style::new().fg(Color::Indexed(16)).bg(Color::Indexed(colour)),
            Self::Plain if kind >= Kind::Leader => Style::new().reversed(),
            Self::Plain => Style::new(),
        };
        (sign, style)
    }

    pub(super) fn colour(self, colour: u8) -> Color {
        if self == Self::Colour { Color::Indexed(colour) } else { Color::Reset }
    }
}
