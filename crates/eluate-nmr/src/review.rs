//! Faults that many spectra may share, and that a step can mend: a baseline that is not 0, and signals that shift.

use eluate_core::{Context, Dataset, Note, Result, Step};
use eluate_numeric::{finite, mean, median, quantile, thinned};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::align::shifting_signals;
use crate::scale::{Scale, noise};

/// The floor of a spectrum is read from the medians of so many points, whose noise is a fifth of a point's.
const BLOCK_POINTS: usize = 36;
/// No signal is negative. So the baseline is off if this share of the blocks lies below minus the noise, and by this
/// share of the mean intensity.
const SUNKEN_BLOCKS: f64 = 0.03;
const SUNKEN_DEPTH: f64 = 0.01;
/// It is raised if all but this share of them lie above so many times the noise, and above this share of the mean
/// intensity. The proteins of blood raise it by less than half of that.
const EMPTY_BLOCKS: f64 = 0.1;
const RAISED_NOISE: f64 = 3.0;
const RAISED_HEIGHT: f64 = 0.15;
/// So many spectra show whether signals shift.
const COMPARED: usize = 24;

/// Warns if the included spectra need the step `baseline` or `align_spectra`, unless they have had it.
///
/// It does nothing to buckets or regions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Review {}

impl Step for Review {
    const KIND: &str = "review_spectra";
    const ABOUT: &str = "Say whether NMR spectra need the steps baseline or align_spectra";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        review(data);
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        String::new()
    }
}

fn review(data: &mut Dataset) {
    let Ok(scale) = Scale::of(data) else { return };
    let lacks = |kind: &str| !data.history().iter().any(|step| step.kind == kind && step.skipped.is_none());
    let baseline = lacks(crate::BaselineCorrection::KIND).then(|| baseline_note(data, &scale));
    let shifts = lacks(crate::Alignment::KIND).then(|| shift_note(data));
    [baseline, shifts].into_iter().flatten().flatten().for_each(|note| data.note(note));
}

fn baseline_note(data: &Dataset, scale: &Scale) -> Option<Note> {
    let stretches = scale.stretches();
    let is_off = |&row: &usize| {
        let spectrum = data.values().row(row).to_vec();
        let kept = || stretches.iter().map(|stretch| &spectrum[stretch.clone()]);
        let levels = finite(kept().flat_map(|stretch| stretch.chunks_exact(BLOCK_POINTS).map(median)));
        let (noise, size) = (noise(&spectrum), mean(&finite(kept().flatten().map(|value| value.abs()))));
        -quantile(&levels, SUNKEN_BLOCKS) > noise.max(SUNKEN_DEPTH * size)
            || quantile(&levels, EMPTY_BLOCKS) > (RAISED_NOISE * noise).max(RAISED_HEIGHT * size)
    };
    let off: Vec<usize> = data.kept_rows().into_par_iter().filter(is_off).collect();
    let names: Vec<_> = off.iter().map(|&row| &data.samples()[row].name).collect();
    (!off.is_empty()).then(|| {
        Note::warning(format!(
            "the baseline lies below or well above 0, which distorts weak signals, in {}",
            Note::list(&names)
        ))
        .advise("correct it with ⟨set⟩ baseline.enabled=true")
    })
}

fn shift_note(data: &Dataset) -> Option<Note> {
    let places = shifting_signals(data, &thinned(&data.kept_rows(), COMPARED));
    let places: Vec<String> = places.iter().map(|ppm| format!("{ppm:.2} ppm")).collect();
    (!places.is_empty()).then(|| {
        let text = format!(
            "signals shift from spectrum to spectrum, so a large difference at one point can be a shifted peak: near {}",
            Note::list(&places)
        );
        Note::warning(text).advise("align them with ⟨set⟩ align_spectra.enabled=true, or sum them with the step integrate")
    })
}
