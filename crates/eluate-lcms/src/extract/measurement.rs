//! The second pass over one run, as a value that can be kept, and carried out on another machine.

use std::ops::Range;

use eluate_core::traces::Trace;
use eluate_core::{Polarity, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::chromatogram;
use crate::cleaning::Cleaning;
use crate::diagnostics::{self, FeatureTrace};
use crate::evidence::{self, Points};
use crate::measure::Window;
use crate::survey::Series;
use crate::{Scans, Survey, artefacts, quality};

/// Finding a feature in one scan of its peak, and in those of its flanks and its chromatogram, takes about as long as
/// sorting so many points into columns, after which no scan is searched.
const POINTS_PER_SEARCH: usize = 30;

/// All that measuring the features of one polarity in one run depends on.
#[derive(Serialize)]
pub(super) struct MeasurementPlan {
    pub polarities: Vec<Polarity>,
    pub cleaning: Cleaning,
    /// The height of the run's highest peak.
    pub ceiling: f64,
    /// Whether the total ion current is kept for the report.
    pub is_drawn: bool,
    /// Whether isotope envelopes are looked for.
    pub has_envelopes: bool,
    pub targets: Vec<FeatureTarget>,
}

/// Where one feature lies in the run.
#[derive(Serialize)]
pub(super) struct FeatureTarget {
    pub window: Window,
    /// The time of its peak there or, if none was detected, where that should be.
    pub rt: f64,
    pub is_detected: bool,
    pub is_measured: bool,
    /// Whether its chromatogram is kept for the report.
    pub is_traced: bool,
    /// Whether it counts towards the feature's quality.
    pub is_compared: bool,
}

/// One feature in one run. Times are the run's own; single precision keeps a large study small.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Cell {
    /// NaN if it has no value.
    pub area: f64,
    pub rt: f32,
    pub bounds: [f32; 2],
    /// Of its highest point, above the baseline.
    pub height: f32,
    /// NaN unless it counts towards the feature's quality.
    pub contrast: f32,
    pub is_detected: bool,
    /// Whether it stands far enough above the noise to have a shape.
    pub is_clear: bool,
    /// Whether all that it shows is the slope of a neighbour.
    pub is_on_slope: bool,
    pub is_saturated: bool,
    pub is_side_lobe: bool,
}

impl Cell {
    const EMPTY: Self = Self {
        area: f64::NAN,
        rt: f32::NAN,
        bounds: [f32::NAN; 2],
        height: f32::NAN,
        contrast: f32::NAN,
        is_detected: false,
        is_clear: false,
        is_on_slope: false,
        is_saturated: false,
        is_side_lobe: false,
    };
}

#[derive(Serialize, Deserialize)]
pub(super) struct Measured {
    pub cells: Vec<Cell>,
    /// Times and total ion currents.
    pub curve: Vec<(f64, f64)>,
    /// Of the features whose quality this run counts towards.
    pub traces: Vec<(usize, FeatureTrace)>,
    pub chromatograms: Vec<(usize, Trace)>,
    /// Each feature's, if they were looked for.
    pub envelopes: Vec<Points>,
    pub fragments: Vec<(usize, Points)>,
}

impl Measured {
    pub fn trace(&self, feature: usize) -> Option<&FeatureTrace> {
        self.traces.binary_search_by_key(&feature, |trace| trace.0).ok().map(|at| &self.traces[at].1)
    }
}

/// A feature's cell, envelope and trace.
type Findings = (Cell, Points, Option<Box<FeatureTrace>>);

impl MeasurementPlan {
    /// `None` if the run has no scans of its polarity.
    pub fn measure(&self, survey: &Survey) -> Result<Option<Measured>> {
        let Some(series) = survey.series.iter().find(|series| self.polarities.contains(&series.polarity))
        else {
            return Ok(None);
        };
        let in_band = |band| self.measure_band(series, band);
        let bands: Vec<_> = series.bands().into_par_iter().map(in_band).collect::<Result<_>>()?;
        let mut measured = Measured {
            cells: vec![Cell::EMPTY; self.targets.len()],
            envelopes: vec![Points::new(); if self.has_envelopes { self.targets.len() } else { 0 }],
            traces: Vec::new(),
            chromatograms: Vec::new(),
            fragments: Vec::new(),
            curve: if self.is_drawn { diagnostics::run_curve(series) } else { Vec::new() },
        };
        for (index, (cell, envelope, trace), chromatogram) in bands.into_iter().flatten() {
            measured.cells[index] = cell;
            measured.traces.extend(trace.map(|trace| (index, *trace)));
            measured.chromatograms.extend(chromatogram.map(|chromatogram| (index, chromatogram)));
            if self.has_envelopes {
                measured.envelopes[index] = envelope;
            }
        }
        measured.traces.sort_by_key(|trace| trace.0);
        let ions = (0..).zip(&self.targets).zip(&measured.cells).filter(|(_, cell)| !cell.is_side_lobe);
        let features = ions.map(|((index, target), cell)| (index, target.window, cell.area));
        measured.fragments = crate::fragments::assign(&survey.fragments, features, series.polarity);
        Ok(Some(measured))
    }

    fn measure_band(
        &self,
        series: &Series,
        band: Range<f64>,
    ) -> Result<Vec<(usize, Findings, Option<Trace>)>> {
        let mut own: Vec<_> =
            self.targets.iter().enumerate().filter(|(_, target)| band.contains(&target.window.mz)).collect();
        if own.is_empty() {
            return Ok(Vec::new());
        }
        // Twice the window, as the scans' own precision is single.
        let margin =
            own.iter().map(|(_, target)| 2.0 * target.window.mz_tolerance + 1e-3).fold(0.0, f64::max);
        let (below, above) =
            eluate_signal::SideLobe::span(own.iter().map(|(_, target)| target.window.mz).fold(0.0, f64::max));
        let above = if self.has_envelopes { above.max(evidence::ENVELOPE_REACH) } else { above };
        let scans = series.band(band.start - margin - below..band.end + margin + above)?;
        let searches: usize =
            own.iter().map(|(_, target)| scans.between(target.window.start, target.window.end).len()).sum();
        if searches * POINTS_PER_SEARCH > scans.mz.len() {
            scans.columns();
            // In order of m/z, the columns that are read stay in the cache.
            own.sort_by(|a, b| a.1.window.mz.total_cmp(&b.1.window.mz));
        } else {
            // In order of time, the scans that are searched do.
            own.sort_by(|a, b| a.1.window.start.total_cmp(&b.1.window.start));
        }
        let measure = |(index, target)| {
            let findings = self.measure_feature(&scans, target);
            let chromatogram = self.chromatogram(&scans, target, &findings.0);
            (index, findings, chromatogram)
        };
        Ok(own.into_par_iter().map(measure).collect())
    }

    fn chromatogram(&self, scans: &Scans, target: &FeatureTarget, cell: &Cell) -> Option<Trace> {
        let apex = if cell.area.is_nan() { target.rt } else { cell.rt.into() };
        target.is_traced.then(|| chromatogram::around(scans, &target.window, apex, self.cleaning))?
    }

    fn measure_feature(&self, scans: &Scans, target: &FeatureTarget) -> Findings {
        if !(target.is_measured || target.is_compared) {
            return (Cell::EMPTY, Points::new(), None);
        }
        let mut window = target.window;
        let mut reading = window.read(scans, self.cleaning);
        let trace = target.is_compared.then(|| Box::new(diagnostics::feature_trace(&reading, &window)));
        if !target.is_measured {
            return (Cell::EMPTY, Points::new(), trace);
        }
        if reading.is_on_slope() && reading.is_clear(scans) {
            window = reading.clear_of_slope(window, target.rt);
            reading = window.read(scans, self.cleaning);
        }
        let envelope =
            if self.has_envelopes { evidence::envelope(scans, &window, &reading) } else { Points::new() };
        let highest = reading.apex().map_or(f64::NAN, |apex| reading.times[apex]);
        let cell = Cell {
            area: reading.area,
            rt: if target.is_detected { target.rt } else { highest } as f32,
            bounds: [window.start as f32, window.end as f32],
            height: reading.height() as f32,
            contrast: match target.is_compared {
                true => quality::contrast(scans, &window, &reading, self.cleaning) as f32,
                false => f32::NAN,
            },
            is_detected: target.is_detected,
            is_clear: reading.is_clear(scans),
            is_on_slope: reading.is_on_slope(),
            is_saturated: target.is_detected && artefacts::is_saturated(&reading, self.ceiling),
            is_side_lobe: target.is_detected && artefacts::is_side_lobe(scans, &window, &reading),
        };
        (cell, envelope, trace)
    }
}
