//! One raw run or NMR spectrum as a page.

use eluate_core::{Chromatogram, NmrSpectrum, Peak, Polarity, Run, Spectrum};
use eluate_numeric::interpolate;
use serde_json::{Value as Json, json};

use crate::Report;
use crate::draw::{INTENSITY, TIME, grouped};
use crate::figure::palette::{INK, RED, group};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::{Block, Section};
use crate::spectrum::{outline, shift_axis, stretches};
use crate::words::counted;

/// What the page holds of a run's spectra: scans of one polarity, and points in all.
const MOST_SCANS: usize = 4000;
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

impl Report {
    /// A page of one run, on which a click in a chromatogram shows the spectrum at that time.
    pub fn of_run(name: &str, run: &Run, view: &RunView) -> Self {
        let lanes = grouped(run.ms1(), |scan| scan.polarity);
        let sections = lanes
            .iter()
            .map(|(polarity, scans)| lane(run, *polarity, scans, view, MOST_POINTS / lanes.len()))
            .collect();
        let acquired = run.header.acquired.map(|time| format!("acquired {time}"));
        let facts = [Some(counted(run.spectra().len(), "scan")), run.header.instrument.clone(), acquired];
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
        Layer::new(Mark::Points, RED, points)
            .labelled(peaks.iter().map(|peak| format!("m/z {:.4}, area {:.0}", peak.mz, peak.area)))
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
            .read_as("Click to see the spectrum at that time; drag to zoom.")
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
    figures.extend((!ions.is_empty()).then_some(ions));

    let sum = |scan: &Spectrum| scan.intensity().iter().sum::<f64>();
    let stretches = scans.chunks(scans.len().div_ceil(MOST_SCANS));
    let kept: Vec<&Spectrum> = stretches
        .filter_map(|stretch| stretch.iter().copied().max_by(|a, b| sum(a).total_cmp(&sum(b))))
        .collect();
    let each = most_points / kept.len();
    let title = |scan: &Spectrum| format!("Spectrum at {:.1} s", scan.rt);
    let is_cut = kept.iter().any(|scan| scan.mz().len() > each);
    figures.extend(kept.iter().max_by(|a, b| sum(a).total_cmp(&sum(b))).map(|scan| {
        Figure::new(
            format!("spectrum-{}", section.id),
            title(scan),
            Axis::linear("m/z"),
            Axis::from_zero(INTENSITY),
        )
        .with([Layer::new(Mark::Sticks, INK, highest(scan, each))])
        .wide()
        .read_as("The scan nearest to the last click.")
        .remark(if is_cut { format!("Its {each} highest points are drawn.") } else { String::new() })
    }));
    let stored = |scan: &&Spectrum| json!({ "rt": scan.rt, "title": title(scan), "points": packed(highest(scan, each)) });
    section.blocks.push(Block::Widget(
        "spectra",
        json!({ "scans": kept.iter().map(stored).collect::<Json>() }),
        figures,
    ));
    section
}

/// The points of a spectrum as the page's script reads them.
pub(crate) fn packed(points: Vec<(f64, f64)>) -> String {
    let bytes: Vec<u8> = points
        .into_iter()
        .flat_map(<[f64; 2]>::from)
        .flat_map(|number| (number as f32).to_le_bytes())
        .collect();
    base64_simd::STANDARD.encode_to_string(bytes)
}

fn highest(scan: &Spectrum, most: usize) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = scan.points().collect();
    points.sort_by(|a, b| b.1.total_cmp(&a.1));
    points.truncate(most);
    points
}
