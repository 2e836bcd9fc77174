//! The second pass over one run, as a value that can be kept and filled on another machine.

use std::ops::Range;

use eluate_core::{Polarity, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::diagnostics::{self, FeatureTrace};
use crate::evidence::{self, Points};
use crate::measure::Window;
use crate::survey::Series;
use crate::{Scans, Survey};

/// All that measuring the features of one polarity in one run depends on.
#[derive(Serialize)]
pub(super) struct Order {
    pub polarities: Vec<Polarity>,
    pub noise_level: f64,
    /// Whether the total ion current is kept for the report.
    pub is_drawn: bool,
    /// Whether isotope envelopes are looked for.
    pub has_envelopes: bool,
    pub places: Vec<Place>,
}

/// Where one feature lies in the run.
#[derive(Serialize)]
pub(super) struct Place {
    pub window: Window,
    pub is_measured: bool,
    pub is_traced: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Measured {
    pub areas: Vec<f64>,
    /// Times and total ion currents.
    pub curve: Vec<(f64, f64)>,
    pub traces: Vec<(usize, FeatureTrace)>,
    /// Each feature's, if they were looked for.
    pub envelopes: Vec<Points>,
    pub fragments: Vec<(usize, Points)>,
}

/// A feature's area, envelope and trace.
type Findings = (f64, Points, Option<Box<FeatureTrace>>);

impl Order {
    /// `None` if the run has no scans of its polarity.
    pub fn fill(&self, survey: &Survey) -> Result<Option<Measured>> {
        let Some(series) = survey.series.iter().find(|series| self.polarities.contains(&series.polarity))
        else {
            return Ok(None);
        };
        let in_band = |band| self.measure_band(series, band);
        let bands: Vec<_> = series.bands().into_par_iter().map(in_band).collect::<Result<_>>()?;
        let mut measured = Measured {
            areas: vec![f64::NAN; self.places.len()],
            envelopes: vec![Points::new(); if self.has_envelopes { self.places.len() } else { 0 }],
            traces: Vec::new(),
            fragments: Vec::new(),
            curve: if self.is_drawn { diagnostics::run_curve(series) } else { Vec::new() },
        };
        for (index, (area, envelope, trace)) in bands.into_iter().flatten() {
            measured.areas[index] = area;
            measured.traces.extend(trace.map(|trace| (index, *trace)));
            if self.has_envelopes {
                measured.envelopes[index] = envelope;
            }
        }
        measured.traces.sort_by_key(|trace| trace.0);
        let features =
            (0..).zip(&self.places).map(|(index, place)| (index, place.window, measured.areas[index]));
        measured.fragments = crate::fragments::assign(&survey.fragments, features, series.polarity);
        Ok(Some(measured))
    }

    fn measure_band(&self, series: &Series, band: Range<f64>) -> Result<Vec<(usize, Findings)>> {
        let mut own: Vec<_> =
            self.places.iter().enumerate().filter(|(_, place)| band.contains(&place.window.mz)).collect();
        if own.is_empty() {
            return Ok(Vec::new());
        }
        // Twice the window, as the scans' own precision is single.
        let margin = own.iter().map(|(_, place)| 2.0 * place.window.mz_tolerance + 1e-3).fold(0.0, f64::max);
        let above = if self.has_envelopes { evidence::ENVELOPE_REACH } else { 0.0 };
        let scans = series.band(band.start - margin..band.end + margin + above)?;
        // In order of time, the scans that are searched stay in the cache.
        own.sort_by(|a, b| a.1.window.start.total_cmp(&b.1.window.start));
        Ok(own.into_par_iter().map(|(index, place)| (index, self.measure(&scans, place))).collect())
    }

    fn measure(&self, scans: &Scans, place: &Place) -> Findings {
        if !(place.is_measured || place.is_traced) {
            return (f64::NAN, Points::new(), None);
        }
        let reading = place.window.read(scans, self.noise_level);
        let envelope = || evidence::envelope(scans, &place.window, &reading);
        (
            if place.is_measured { reading.area } else { f64::NAN },
            if place.is_measured && self.has_envelopes { envelope() } else { Points::new() },
            place.is_traced.then(|| Box::new(diagnostics::feature_trace(&reading, &place.window))),
        )
    }
}
