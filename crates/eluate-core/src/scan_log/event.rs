//! The scans that were acquired in one way, and where they lie in time and in m/z.

use eluate_numeric::median;

use super::setup::Setup;
use super::{Logged, MOST_EVENTS};
use crate::ScanKind;

/// Declared limits are one window if they agree within this share of its width. They move with the calibration.
const WINDOW_SLACK: f64 = 0.01;
/// A method's windows come in a fixed order. More than this share of scans out of turn shows that they are none.
const OUT_OF_TURN: f64 = 0.05;
/// An event has paused where its next scan is this many of its usual intervals away.
const PAUSE: f64 = 10.0;
/// Full scans that share more than this part of the narrower range are two views of the same ions.
const SHARED_RANGE: f64 = 0.5;

pub(super) struct Event<'a> {
    pub setup: &'a Setup,
    /// The positions of its scans in the log, in order of time. There is at least one.
    pub scans: Vec<usize>,
    times: Vec<f64>,
    /// The usual time from scan to scan; NaN for a single scan.
    pub interval: f64,
    /// What it scans, or failing that, where it has points.
    pub ranges: Vec<(f64, f64)>,
    /// Whether the file states those ranges.
    pub has_stated_ranges: bool,
}

impl<'a> Event<'a> {
    /// The events among `scans`, which share `setup`: one for each of the method's windows.
    pub fn all_of(setup: &'a Setup, scans: Vec<usize>, log: &[Logged]) -> Vec<Self> {
        let named = setup.ranges.iter().map(|range| (range.0.value(), range.1.value()));
        if !setup.ranges.is_empty() || setup.kind == ScanKind::Zoom {
            return vec![Self::new(setup, scans, named.collect(), log)];
        }
        let Some(windows) = method_windows(setup.kind, &scans, log) else {
            return vec![Self::new(setup, scans, Vec::new(), log)];
        };
        let event = |window: Window| {
            let own = window.turns.iter().map(|&turn| scans[turn]).collect();
            Self::new(setup, own, vec![window.limits], log)
        };
        windows.into_iter().map(event).collect()
    }

    pub fn new(setup: &'a Setup, scans: Vec<usize>, mut ranges: Vec<(f64, f64)>, log: &[Logged]) -> Self {
        let times: Vec<f64> = scans.iter().map(|&scan| log[scan].time).collect();
        let interval = median(&times.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>());
        let has_stated_ranges = !ranges.is_empty();
        if !has_stated_ranges {
            let ends = scans.iter().filter_map(|&scan| log[scan].ends);
            ranges.push(ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, f64::MAX)));
        }
        Self { setup, scans, times, interval, ranges, has_stated_ranges }
    }

    /// The times of its first and its last scan.
    pub fn span(&self) -> (f64, f64) {
        (self.times[0], self.times[self.times.len() - 1])
    }

    pub fn overlaps_in_time(&self, other: &Self) -> bool {
        self.span().0 <= other.span().1 && other.span().0 <= self.span().1
    }

    pub fn is_running_at(&self, time: f64) -> bool {
        let next = self.times.partition_point(|&own| own < time);
        match (next.checked_sub(1), self.times.get(next)) {
            (_, Some(&after)) if after == time => true,
            (Some(before), Some(after)) => after - self.times[before] <= PAUSE * self.interval,
            _ => false,
        }
    }

    /// How much m/z it scans.
    pub fn width(&self) -> f64 {
        self.ranges.iter().map(|range| range.1 - range.0).sum()
    }

    /// Whether the two cannot be used side by side, as the windows of one survey can.
    pub fn competes_with(&self, other: &Self) -> bool {
        let pairs = self.ranges.iter().flat_map(|a| other.ranges.iter().map(move |b| (a, b)));
        let overlaps = pairs.map(|(a, b)| a.1.min(b.1) - a.0.max(b.0)).filter(|&overlap| overlap >= 0.0);
        let shared = overlaps.reduce(|a, b| a + b);
        let shares =
            |part: f64| shared.is_some_and(|shared| shared >= part * self.width().min(other.width()));
        match self.setup.kind {
            // The windows of two targets may overlap widely, and each may have its own voltages.
            ScanKind::Sim => shares(1.0 - WINDOW_SLACK),
            _ => shares(SHARED_RANGE) || !self.setup.treats_ions_like(other.setup),
        }
    }
}

/// Declared limits, and which of a setup's scans have them.
struct Window {
    limits: (f64, f64),
    turns: Vec<usize>,
}

impl Window {
    fn out_of_turn(&self) -> usize {
        match self.turns.len() {
            few @ ..3 => few,
            _ => self.turns.windows(3).filter(|three| three[1] - three[0] != three[2] - three[1]).count(),
        }
    }
}

/// `None` if the scans declare no limits, or only those of their own points, as many converters write.
fn method_windows(kind: ScanKind, scans: &[usize], log: &[Logged]) -> Option<Vec<Window>> {
    if Logged::have_limits_of_points(scans.iter().map(|&scan| &log[scan])) {
        return None;
    }
    let mut windows: Vec<Window> = Vec::new();
    for (turn, &scan) in scans.iter().enumerate() {
        let limits = log[scan].window?;
        let slack = WINDOW_SLACK * (limits.1 - limits.0).abs();
        let is_same = |known: &Window| {
            (known.limits.0 - limits.0).abs() <= slack && (known.limits.1 - limits.1).abs() <= slack
        };
        match windows.iter().position(is_same) {
            Some(known) => windows[known].turns.push(turn),
            None if windows.len() == MOST_EVENTS => return None,
            None => windows.push(Window { limits, turns: vec![turn] }),
        }
    }
    let out_of_turn: usize = windows.iter().map(Window::out_of_turn).sum();
    // Scheduled SIM windows change their order whenever a target comes or goes.
    (kind == ScanKind::Sim || out_of_turn as f64 <= OUT_OF_TURN * scans.len() as f64).then_some(windows)
}
