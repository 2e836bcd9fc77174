//! Files that hold a spectrum for each bin of ion mobility.

use eluate_core::{Result, Spectrum, sum_over_mobility};

/// The bins of a frame have one time, as far as it is written.
const SAME_TIME_SECONDS: f64 = 1e-3;

/// The bins of one mobility separation, which follow one another in the file.
pub(super) struct Frame {
    first: Spectrum,
    /// The points of the other bins; `None` until there is one.
    later: Option<Vec<(f64, f64)>>,
}

fn in_id<'a>(spectrum: &'a Spectrum, key: &str) -> Option<&'a str> {
    spectrum.id.split(' ').find_map(|part| part.strip_prefix(key))
}

impl Frame {
    pub fn new(first: Spectrum) -> Self {
        Self { first, later: None }
    }

    /// Whether `bin` belongs to it.
    pub fn holds(&self, bin: &Spectrum) -> bool {
        let first = &self.first;
        let is_simultaneous = match (in_id(first, "frame="), in_id(bin, "frame=")) {
            (Some(own), Some(other)) => own == other,
            _ => (bin.rt - first.rt).abs() <= SAME_TIME_SECONDS,
        };
        let event =
            |scan: &Spectrum| (scan.ms_level, scan.polarity, scan.precursor.map(|ion| ion.mz), scan.settings);
        is_simultaneous && event(first) == event(bin) && in_id(first, "function=") == in_id(bin, "function=")
    }

    pub fn add(&mut self, bin: &Spectrum) {
        self.later.get_or_insert_default().extend(bin.points());
        // Some converters give each bin the limits of its own points.
        let windows = self.first.scan_window.into_iter().chain(bin.scan_window);
        self.first.scan_window = windows.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    }

    pub fn sum(self) -> Result<Spectrum> {
        let Some(mut points) = self.later else { return Ok(self.first) };
        points.extend(self.first.points());
        sum_over_mobility(&self.first, points)
    }
}
