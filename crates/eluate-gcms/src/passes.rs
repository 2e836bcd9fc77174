//! The work on one run. Each pass depends only on its arguments, and gives a small value.

use eluate_core::traces::Trace;
use eluate_core::{Component, IntensityMatrix, Note, Result, Run, RunFigures, RunHeader};
use serde::{Deserialize, Serialize};

use crate::ion_trace::IonTrace;
use crate::{Detector, Extraction, chromatogram, measure};

/// The most points of a total ion current that is kept for the report.
const CURVE_POINTS: usize = 1500;

/// What is kept of a run beside its peaks.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub header: RunHeader,
    pub notes: Vec<Note>,
    pub figures: Option<RunFigures>,
    /// The total ion current: the highest point of each short stretch.
    pub curve: Vec<(f64, f64)>,
    /// For a run of selected ions, the masses that were recorded at each peak.
    pub monitored: Vec<Vec<f64>>,
}

/// A compound as it is expected in one run. Times are seconds.
#[derive(Serialize)]
pub(crate) struct Target {
    pub mass: f64,
    pub time: f64,
    pub width: f64,
    /// The share of the ion that was fitted to a detected peak, for when it is buried in a neighbour's flank.
    pub fitted: Option<f64>,
    /// Whether its chromatogram is kept for the report.
    pub is_traced: bool,
}

/// The area of each target in a run, and the chromatograms of some by their place among the targets.
pub(crate) type Measured = (Vec<Option<f64>>, Vec<(usize, Trace)>);

/// The widths of the clearest peaks, and the time between scans.
pub(crate) fn widths(run: Run, settings: &Extraction) -> Result<(Vec<f64>, f64)> {
    let detector = Detector::new(settings)?;
    let matrix = detector.matrix(run)?;
    let step = matrix.time_step();
    Ok((detector.clear_widths(matrix)?, step))
}

pub(crate) fn detect(run: Run, settings: &Extraction) -> Result<(Vec<Component>, Outline)> {
    let detector = Detector::new(settings)?;
    let (header, figures) = (run.header.clone(), Some(RunFigures::of(&run)));
    let (matrix, notes) = detector.matrix_and_notes(run)?;
    let curve = curve(&matrix);
    let (peaks, monitored) = detector.peaks_and_monitored(matrix)?;
    Ok((peaks, Outline { header, notes, figures, curve, monitored }))
}

fn curve(matrix: &IntensityMatrix) -> Vec<(f64, f64)> {
    let total = matrix.total_ion_chromatogram();
    let points: Vec<(f64, f64)> =
        total.time().iter().copied().zip(total.intensity().iter().copied()).collect();
    let stretches = points.chunks(points.len().div_ceil(CURVE_POINTS));
    stretches.filter_map(|stretch| stretch.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))).collect()
}

/// A run, and the traces of the ions that its compounds are measured on.
pub(crate) struct QuantifierTraces {
    pub raw: IntensityMatrix,
    traces: Vec<IonTrace>,
}

impl QuantifierTraces {
    pub fn of(run: Run, masses: &[f64], settings: &Extraction) -> Result<Self> {
        let detector = Detector::new(settings)?;
        let mut raw = detector.matrix(run)?;
        let width = detector.peak_width(&raw)?;
        let (scale, _) = detector.repair(&mut raw, width);
        let wanted = raw.select_masses(|mass| settings.is_among(masses, mass)).ok();
        let traces =
            wanted.map(|wanted| detector.ion_traces(&wanted, scale)).transpose()?.unwrap_or_default();
        Ok(Self { raw, traces })
    }

    /// `None` if the run has not got that mass.
    pub fn at(&self, mass: f64, settings: &Extraction) -> Option<&IonTrace> {
        self.traces.iter().find(|trace| settings.is_among(&[mass], trace.mass))
    }
}

/// The area of each target, in intensity times seconds, and the chromatograms of those that are traced.
pub(crate) fn areas(run: Run, targets: &[Option<Target>], settings: &Extraction) -> Result<Measured> {
    let masses: Vec<f64> = targets.iter().flatten().map(|target| target.mass).collect();
    let ions = QuantifierTraces::of(run, &masses, settings)?;
    let (raw, step, times) = (&ions.raw, ions.raw.time_step(), ions.raw.times());
    let mut chromatograms = Vec::new();
    let area = |(index, target): (usize, &Option<Target>)| {
        let target =
            target.as_ref().filter(|target| (times[0]..=times[times.len() - 1]).contains(&target.time))?;
        let trace = ions.at(target.mass, settings)?;
        let (sum, bounds) = measure::area(trace, raw.nearest_scan(target.time), target.width / step);
        if target.is_traced {
            let chromatogram = chromatogram::around(times, &trace.values, bounds, target.time);
            chromatograms.extend(chromatogram.map(|chromatogram| (index, chromatogram)));
        }
        Some(step * sum.or(target.fitted)?)
    };
    let areas = targets.iter().enumerate().map(area).collect();
    Ok((areas, chromatograms))
}
