//! GC-MS peaks, each of which shows its spectrum when it is clicked.

use eluate_core::{Component, Run};
use eluate_numeric::interpolate;
use serde_json::{Value as Json, json};

use crate::Report;
use crate::draw::{INTENSITY, TIME};
use crate::figure::palette::{INK, RED};
use crate::figure::{Axis, Figure, Layer, Mark, numbers};
use crate::page::{Block, Section};
use crate::words::counted;

/// The most runs of a peak list that a page shows.
const MOST_RUNS: usize = 12;

/// The times and the intensities of a total ion chromatogram.
pub(crate) type Curve<'a> = (&'a [f64], &'a [f64]);

/// The chromatogram with a mark at each of the named times.
pub(crate) fn marked((times, totals): Curve, marks: &[(String, f64)], name: &str) -> [Layer; 2] {
    let points = marks.iter().map(|&(_, time)| (time, interpolate(times, totals, time)));
    [
        Layer::new(Mark::Line, INK, times.iter().copied().zip(totals.iter().copied())),
        Layer::new(Mark::Points, RED, points).labelled(marks.iter().map(|mark| &*mark.0)).named(name),
    ]
}

/// `overview`, and below it the spectrum of the peak nearest to the last click in it.
pub(crate) fn picker(overview: Figure, unit: &str, peaks: &[(String, &Component)]) -> Option<Block> {
    let points = |peak: &Component| peak.ions.iter().map(|ion| (ion.mass, ion.intensity)).collect::<Vec<_>>();
    let title = |(name, peak): &(String, &Component)| format!("Spectrum of {name} at {:.1} s", peak.rt);
    let first = peaks.iter().max_by(|a, b| a.1.area.total_cmp(&b.1.area))?;
    let spectrum = Figure::new(
        format!("{}-spectrum", overview.id),
        title(first),
        Axis::linear("m/z"),
        Axis::from_zero(unit),
    )
    .with([Layer::new(Mark::Sticks, INK, points(first.1))])
    .wide()
    .read_as("Only the ions that belong to it, without the background.");
    let stored = |peak: &(String, &Component)| json!({ "rt": peak.1.rt, "title": title(peak), "points": points(peak.1).into_iter().map(|point| numbers(<[f64; 2]>::from(point), 7)).collect::<Json>() });
    let data = json!({ "scans": peaks.iter().map(stored).collect::<Json>() });
    (!spectrum.is_empty() && !overview.is_empty())
        .then(|| Block::Widget("spectra", data, vec![overview, spectrum]))
}

/// Peaks on their run's chromatogram, or without a run as sticks of their areas.
fn peaks_of_run(id: String, title: String, run: Option<&Run>, peaks: &[Component]) -> Option<Block> {
    let named: Vec<_> = peaks.iter().map(|peak| (peak.uid(), peak)).collect();
    let marks: Vec<_> =
        named.iter().map(|(name, peak)| (format!("{name}, area {:.0}", peak.area), peak.rt)).collect();
    let (unit, layers) = match run.map(|run| run.total_ion_chromatogram(None)) {
        Some(total) => {
            (INTENSITY, marked((total.time(), total.intensity()), &marks, "Detected peaks").into())
        }
        None => {
            let sticks = Layer::new(Mark::Sticks, INK, peaks.iter().map(|peak| (peak.rt, peak.area)));
            ("Area", vec![sticks.labelled(marks.into_iter().map(|mark| mark.0))])
        }
    };
    let overview = Figure::new(id, title, Axis::linear(TIME), Axis::from_zero(unit)).with(layers).wide();
    picker(overview.read_as("Click a peak to see its spectrum; drag to zoom."), INTENSITY, &named)
}

impl Report {
    /// Puts the GC-MS peaks of `run` at the top of its page.
    pub fn with_components(mut self, run: &Run, peaks: &[Component]) -> Self {
        let mut section = Section::new("peaks", "Detected peaks");
        match peaks_of_run("peaks-tic".into(), counted(peaks.len(), "peak"), Some(run), peaks) {
            Some(block) => section.blocks.push(block),
            None => section.text("No peak was detected."),
        }
        self.sections.insert(0, section);
        self
    }

    /// A page of the GC-MS peaks of named runs.
    pub fn of_peak_lists(name: &str, lists: &[(String, Vec<Component>)]) -> Self {
        let mut section = Section::new("peaks", "Peaks");
        for (number, (run, peaks)) in lists.iter().take(MOST_RUNS).enumerate() {
            let title = format!("{run}: {}", counted(peaks.len(), "peak"));
            section.blocks.extend(peaks_of_run(format!("peaks-{number}"), title, None, peaks));
        }
        let shown =
            if lists.len() > MOST_RUNS { format!("the first {MOST_RUNS} of ") } else { String::new() };
        let top = json!({ "subtitle": format!("Peaks of {shown}{}", counted(lists.len(), "run")) });
        Self { title: name.into(), top, sections: vec![section] }
    }
}
