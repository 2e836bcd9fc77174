//! The second pass over one run, as a value that can be kept and filled on another machine.

use eluate_core::Polarity;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Survey;
use crate::diagnostics::{self, FeatureTrace};
use crate::evidence::{self, Points};
use crate::measure::Window;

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

impl Order {
    pub fn fill(&self, survey: &Survey) -> Option<Measured> {
        let scans = survey.scans().iter().find(|scans| self.polarities.contains(&scans.polarity))?;
        let read = |place: &Place| place.window.read(scans, self.noise_level);
        let measure = |place: &Place| {
            let reading = place.is_measured.then(|| read(place));
            let envelope = reading
                .as_ref()
                .filter(|_| self.has_envelopes)
                .map(|reading| evidence::envelope(scans, &place.window, reading));
            (reading.map_or(f64::NAN, |reading| reading.area), envelope.unwrap_or_default())
        };
        let (areas, envelopes): (Vec<f64>, Vec<Points>) = self.places.par_iter().map(measure).unzip();
        let fragments = |(index, place): (usize, &Place)| {
            Some((index, evidence::fragments_in(&survey.fragments, &place.window, scans.polarity)?))
        };
        let traced = self.places.iter().enumerate().filter(|(_, place)| place.is_traced);
        Some(Measured {
            areas,
            envelopes: if self.has_envelopes { envelopes } else { Vec::new() },
            fragments: self.places.iter().enumerate().filter_map(fragments).collect(),
            curve: if self.is_drawn { diagnostics::run_curve(scans) } else { Vec::new() },
            traces: traced
                .map(|(index, place)| (index, diagnostics::feature_trace(&read(place), &place.window)))
                .collect(),
        })
    }
}
