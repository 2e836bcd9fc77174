//! One raw run or NMR spectrum as a page.

mod scans;

use eluate_core::{Chromatogram, NmrSpectrum, Peak, Polarity, Run, Spectrum, Transition};
use eluate_numeric::interpolate;
use serde_json::json;

use crate::Report;
use crate::draw::{INTENSITY, TIME, grouped};
use crate::figure::palette::{INK, RED, group};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::{Block, Section};
use crate::spectrum::{outline, shift_axis, stretches};
use crate::words::counted;

/// The most points of a run's spectra that the page holds, at about six bytes each, and of its transitions.
const MOST_SCAN_POINTS: usize = 2_000_000;
const MOST_POINTS: usize = 600_000;
const MOST_PEAKS: usize = 500;
/// An NMR spectrum is drawn point by point up to this size, so that its multiplets can be zoomed into.
const MOST_SHIFTS: usize = 131_072;
/// Where water is, in ppm. Its line may dwarf all others, so it does not set the height of the figure.
const WATER: std::ops::Range<f64> = 4.5..5.1;

/// What to show of a run beside its total ion chromatogram.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunView {
    /// The m/z of the ion chromatograms.
    pub ions: Vec<f64>,
    /// How far from each m/z points are summed, in Da.
    pub window: f64,
    /// The peaks to mark, with their polarity.
    pub peaks: Vec<(Polarity, Peak)>,
}

impl Default for RunView {
    fn default() -> Self {
        Self { ions: Vec::new(), window: 0.01, peaks: Vec::new() }
    }
}

impl RunView {
    /// Whether the page shows that transition: any, unless ions are named, and then those that have one as precursor.
    pub fn shows(&self, transition: Transition) -> bool {
        self.ions.is_empty() || self.ions.iter().any(|mz| (mz - transition.mz).abs() <= self.window)
    }
}

impl Report {
    /// A page of one run, on which a click in a chromatogram shows the spectrum at that time.
    pub fn of_run(name: &str, run: &Run, view: &RunView) -> Self {
        let lanes = grouped(run.ms1(), |scan| scan.polarity);
        let sections = lanes
            .iter()
            .map(|(polarity, scans)| lane(run, *polarity, scans, view, MOST_SCAN_POINTS / lanes.len()))
            .chain(transitions(run, view))
            .collect();
        let acquired = run.header.acquired.map(|time| format!("acquired {time}"));
        let size = match run.is_of_transitions() {
            true => counted(run.transitions().count(), "transition"),
            false => counted(run.spectra().len(), "scan"),
        };
        let facts = [Some(size), run.header.instrument.clone(), acquired];
        Self {
            title: name.into(),
            top: json!({ "subtitle": facts.into_iter().flatten().collect::<Vec<_>>().join("; ") }),
            sections,
        }
    }

    /// A page of one NMR spectrum, with some `facts` about it under its name.
    pub fn of_nmr_spectrum(name: &str, spectrum: &NmrSpectrum, facts: &[String]) -> Self {
        let values = spectrum.intensity();
        let shifts: Vec<f64> = (0..values.len()).map(|point| spectrum.ppm(point)).collect();
        let line = outline(&shifts, &stretches(&shifts, MOST_SHIFTS), |point| values[point]);
        let beside_water = shifts.iter().zip(values).filter(|point| !WATER.contains(point.0));
        let (low, high) =
            beside_water.fold((0.0f64, 0.0f64), |(low, high), (_, &y)| (low.min(y), high.max(y)));
        let (axis, margin) = (Axis::linear(INTENSITY), (high - low) / 20.0);
        let axis = if margin > 0.0 { axis.within(low - margin, high + margin) } else { axis };
        let figure = Figure::new("spectrum", "The whole spectrum", shift_axis(), axis)
            .with([Layer::new(Mark::Line, INK, line)])
            .wide()
            .read_as("Drag to zoom. The shifts are the spectrometer's, before any calibration. Water may be cut off.");
        let mut section = Section::new("spectrum", "Spectrum");
        section.figure(figure);
        let own = [format!("{:.0} MHz", spectrum.frequency_mhz()), counted(values.len(), "point")];
        Self {
            title: name.into(),
            top: json!({ "subtitle": ([&own, facts].concat().join("; ")) }),
            sections: vec![section],
        }
    }
}

/// The stored chromatograms of transitions: all together, and those of each precursor.
fn transitions(run: &Run, view: &RunView) -> Option<Section> {
    let shown: Vec<_> = run.transitions().filter(|(transition, _)| view.shows(*transition)).collect();
    let most_points = (MOST_POINTS / 2).checked_div(shown.len())?.max(1);
    let line = |(place, (transition, stored)): (usize, &(Transition, &Chromatogram))| {
        let points: Vec<(f64, f64)> = stored.points().collect();
        let stretches = points.chunks(points.len().div_ceil(most_points).max(1));
        let highest =
            stretches.filter_map(|stretch| stretch.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)));
        (Layer::new(Mark::Line, group(place), highest), transition.to_string())
    };
    let frame = |id: String, title: String| {
        Figure::new(id, title, Axis::linear(TIME), Axis::from_zero(INTENSITY)).wide()
    };
    let mut section = Section::new("transitions", "Transitions");
    let all = shown.iter().enumerate().map(line).map(|(layer, name)| layer.called(name));
    section.figure(
        frame("transitions-all".into(), "All transitions".into())
            .with(all)
            .read_as("Hover over a line to see its masses; drag to zoom."),
    );
    let precursor = |own: &&(Transition, &Chromatogram)| match own.0.polarity {
        Polarity::Unknown => Transition::of_ion(own.0.mz).to_string(),
        polarity => format!("{} ({})", Transition::of_ion(own.0.mz), polarity.name()),
    };
    let figures = grouped(&shown, precursor).into_iter().enumerate().map(|(at, (name, own))| {
        let lines = own.into_iter().enumerate().map(line).map(|(layer, name)| layer.named(name));
        let figure = frame(format!("precursor-{at}"), format!("Precursor {name}")).with(lines);
        (name, figure.read_as("The products of one compound rise and fall together."))
    });
    section.choice("Precursor", figures);
    Some(section)
}

fn lane(run: &Run, polarity: Polarity, scans: &[&Spectrum], view: &RunView, most_points: usize) -> Section {
    let mut section = match polarity {
        Polarity::Positive => Section::new("positive", "Positive ions"),
        Polarity::Negative => Section::new("negative", "Negative ions"),
        Polarity::Unknown => Section::new("survey", "Survey scans"),
    };
    let mut peaks: Vec<&Peak> = view
        .peaks
        .iter()
        .filter(|peak| peak.0 == polarity || peak.0 == Polarity::Unknown)
        .map(|peak| &peak.1)
        .collect();
    peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
    let line = |curve: &Chromatogram, style| {
        Layer::new(Mark::Line, style, curve.time().iter().copied().zip(curve.intensity().iter().copied()))
    };
    let marks = |curve: &Chromatogram, peaks: &[&Peak]| {
        let points =
            peaks.iter().map(|peak| (peak.rt, interpolate(curve.time(), curve.intensity(), peak.rt)));
        let label = |peak: &&Peak| format!("m/z {:.*}, area {}", mz_places(view), peak.mz, short(peak.area));
        Layer::new(Mark::Points, RED, points).labelled(peaks.iter().map(label))
    };
    let frame = |id: &str, title: &str| {
        Figure::new(format!("{id}-{}", section.id), title, Axis::linear(TIME), Axis::from_zero(INTENSITY))
            .wide()
    };
    let total = run.total_ion_chromatogram(Some(polarity));
    let remark = if peaks.len() > MOST_PEAKS {
        format!("The {MOST_PEAKS} highest of {} peaks are marked.", peaks.len())
    } else {
        String::new()
    };
    let layers =
        [line(&total, INK), marks(&total, &peaks[..peaks.len().min(MOST_PEAKS)]).named("Detected peaks")];
    let mut figures = vec![
        frame("tic", "Total ion chromatogram")
            .with(layers)
            .read_as(
                "Click to see the scan at that time, or a triangle to see that peak's ion too; drag to zoom.",
            )
            .remark(remark),
    ];
    let ions = view.ions.iter().enumerate().flat_map(|(place, &mz)| {
        let curve = run.ion_chromatogram(mz, view.window, Some(polarity));
        let own: Vec<&Peak> =
            peaks.iter().copied().filter(|peak| (peak.mz - mz).abs() <= view.window).collect();
        [line(&curve, group(place)).named(curve.name()), marks(&curve, &own).called("Detected peak")]
    });
    let ions = frame("ions", "Ion chromatograms")
        .with(ions)
        .read_as(format!("The sum within {} Da of each m/z. Triangles are detected peaks.", view.window));
    let ions_id = ions.id.clone();
    figures.extend((!ions.is_empty()).then_some(ions));

    let floor = scans::floor(scans, most_points);
    let remark = match floor > 0.0 {
        true => format!("Points below {} are left out, but for each scan's highest.", short(floor)),
        false => String::new(),
    };
    let sum = |at: &usize| scans[*at].intensity().iter().sum::<f64>();
    let first = (0..scans.len()).max_by(|a, b| sum(a).total_cmp(&sum(b))).unwrap_or_default();
    let title = format!("Spectrum at {:.1} s", scans[first].rt);
    figures.push(
        Figure::new(
            format!("spectrum-{}", section.id),
            title,
            Axis::linear("m/z"),
            Axis::from_zero(INTENSITY),
        )
        .with([Layer::new(Mark::Sticks, INK, scans::kept_points(scans[first], floor))])
        .wide()
        .read_as("Click a peak to see its chromatogram. The arrow keys go to the scans before and after.")
        .remark(remark),
    );
    let data = json!({
        "scans": scans::packed(scans, floor), "first": first, "floor": floor, "window": view.window, "ions": ions_id,
        "mzPlaces": mz_places(view),
    });
    section.blocks.push(Block::Widget("run", data, figures));
    section
}

/// A window of a twentieth of a dalton or more is that of an instrument that resolves only nominal masses.
fn mz_places(view: &RunView) -> usize {
    if view.window >= 0.05 { 1 } else { 4 }
}
