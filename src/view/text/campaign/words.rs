//! Figures and ratios as a table, a sentence or a plot has them.

use crate::{
    summary::comparison::{Contrast, Figure},
    units,
};

impl Figure {
    /// Of at most 18 columns.
    pub(in crate::view) fn label(self) -> &'static str {
        self.names().0
    }

    /// As a sentence has it.
    pub(super) fn words(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::MovesPerSecond => ("moves per second", "throughput"),
            Self::UnparkLatencyP50Ns => ("wake-up p50", "median wake-up latency"),
            Self::UnparkLatencyP99Ns => ("wake-up p99", "p99 wake-up latency"),
            Self::WakeLatencyP50Ns => ("hand-off p50", "median hand-off latency"),
            Self::WakeLatencyP99Ns => ("hand-off p99", "p99 hand-off latency"),
            Self::UnparkLatencyP999Ns => ("wake-up p99.9", "p99.9 wake-up latency"),
            Self::UnparkLatencyMaxNs => ("wake-up max", "longest wake-up"),
            Self::WakeLatencyP999Ns => ("hand-off p99.9", "p99.9 hand-off latency"),
            Self::WakeLatencyMaxNs => ("hand-off max", "longest hand-off"),
            Self::Score => ("score", "score"),
            Self::IdleWhileReady => ("idle while ready", "time idle while ready"),
            Self::TakenByOthers => ("taken by others", "time taken by others"),
            Self::TaskCost => ("cost of a task", "cost of a task"),
            Self::WorstWaitNs => ("worst wait", "worst wait"),
            Self::VoluntarySwitchesPerMove => ("vol. switch/move", "voluntary switches"),
            Self::InvoluntarySwitchesPerMove => ("invol. switch/move", "involuntary switches"),
            Self::MigrationsPerMove => ("migrations/move", "migrations"),
            Self::StabilizationRounds => ("stabilizing rounds", "rounds to stabilize"),
            Self::StabilizationMoves => ("stabilizing moves", "moves to stabilize"),
            Self::SilenceMoves => ("moves to silence", "moves to silence"),
        }
    }

    /// Whether a sentence has it only after the others, as a p99 says much the same.
    pub(super) fn is_secondary(self) -> bool {
        matches!(
            self,
            Self::UnparkLatencyP50Ns
                | Self::UnparkLatencyP999Ns
                | Self::UnparkLatencyMaxNs
                | Self::WakeLatencyP50Ns
                | Self::WakeLatencyP999Ns
                | Self::WakeLatencyMaxNs
        )
    }

    pub(in crate::view) fn show(self, value: f64) -> String {
        match self {
            Self::UnparkLatencyP50Ns
            | Self::UnparkLatencyP99Ns
            | Self::WakeLatencyP50Ns
            | Self::WakeLatencyP99Ns
            | Self::UnparkLatencyP999Ns
            | Self::UnparkLatencyMaxNs
            | Self::WakeLatencyP999Ns
            | Self::WakeLatencyMaxNs
            | Self::WorstWaitNs => units::nanoseconds(value),
            Self::IdleWhileReady | Self::TakenByOthers => format!("{:.1}%", 100.0 * value),
            Self::Score | Self::TaskCost => digits(value),
            _ if value.fract() == 0.0 || value >= 99.95 => units::rate(value),
            _ => digits(value),
        }
    }
}

/// About three digits, in at most six columns.
pub(in crate::view) fn digits(value: f64) -> String {
    match value {
        ..0.000_95 | 99_999.5.. => format!("{value:.0e}"),
        ..0.0095 => format!("{value:.4}"),
        ..0.0995 => format!("{value:.3}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

impl Contrast {
    /// `differs: 25% lower`, or `no difference seen`.
    pub(in crate::view) fn verdict(&self) -> String {
        if self.differs {
            format!("differs: {}", self.change())
        } else {
            "no difference seen".into()
        }
    }

    /// `25% lower`, `3.1× higher`, `down to 0`.
    pub(in crate::view) fn change(&self) -> String {
        match (self.ratio, self.medians) {
            (Some(ratio), _) => change(ratio),
            (None, [0.0, 0.0]) => "in some runs".into(),
            (None, [0.0, _]) => "up from 0".into(),
            (None, _) => "down to 0".into(),
        }
    }
}

/// A ratio as `25% lower` or `3.1× higher`.
pub(super) fn change(ratio: f64) -> String {
    match ratio {
        1.0.. => format!("{} higher", size(ratio)),
        0.5.. => format!("{} lower", size(2.0 - ratio)),
        _ => format!("{} lower", size(ratio.recip())),
    }
}

/// A factor of at least 1, as `8%` or `3.1×`.
fn size(factor: f64) -> String {
    match factor {
        ..1.0095 => format!("{:.1}%", 100.0 * (factor - 1.0)),
        ..1.995 => format!("{:.0}%", 100.0 * (factor - 1.0)),
        ..9.95 => format!("{factor:.1}×"),
        ..99_999.5 => format!("{factor:.0}×"),
        _ => format!("{factor:.0e}×"),
    }
}
