//! Finds the peaks of single runs.

use std::borrow::Cow;
use std::ops::Range;

use eluate_core::{Error, MzTolerance, Note, Peak, Polarity, Result, Sample, each_sample, pilots};
use rayon::prelude::*;

use crate::cleaning::{Cleaning, FEWEST_TO_DESPIKE};
use crate::estimate;
use crate::pick::{Picker, Picking};
use crate::region::{Tracing, trace};
use crate::scatter::Scatter;
use crate::survey::{RunCache, Series};
use crate::{Extraction, PeakMethod, Region, Scans, Survey, SurveySource};

/// Runs from which the settings are estimated.
const TYPICAL_RUNS: usize = 4;
/// Bands of a large run that stand for it in that.
const TYPICAL_BANDS: usize = 3;
/// A band is traced with this many tolerances on each side, so that the ions at its edges are whole.
const MARGIN: f64 = 4.0;
/// A region starts from points this many times the noise level.
const SEED_IN_NOISE: f64 = 2.0;
/// Scatter is seen in blocks of scans, this many to a typical width: few enough to keep a peak's shape.
pub(crate) const BLOCKS_IN_WIDTH: f64 = 6.0;

/// Traces ions and picks their peaks, with a mass tolerance, peak width and noise level.
#[derive(Clone, Debug)]
pub struct Detector {
    tolerance: MzTolerance,
    peak_width: f64,
    cleaning: Cleaning,
    pub(crate) method: PeakMethod,
}

impl Detector {
    /// Takes from `settings` what they give, and estimates the rest from `runs`.
    pub fn estimate(runs: &[Survey], settings: &Extraction) -> Result<Self> {
        Self::estimate_from(runs.iter(), settings)
    }

    fn estimate_from<'a>(runs: impl Iterator<Item = &'a Survey>, settings: &Extraction) -> Result<Self> {
        settings.check()?;
        let series = runs.flat_map(|run| &run.series).filter(|series| settings.takes(series.polarity));
        let typical_bands = |series: &'a Series| {
            eluate_numeric::thinned(&series.bands(), TYPICAL_BANDS)
                .into_iter()
                .map(move |band| (series, band))
        };
        let bands: Vec<_> = series.flat_map(typical_bands).collect();
        let scans: Vec<Cow<Scans>> =
            bands.into_par_iter().map(|(series, band)| series.band(band)).collect::<Result<_>>()?;
        if let Some(polarity) = settings.polarity.filter(|_| scans.is_empty()) {
            return Err(Error::input(format!("the runs have no scans of {} polarity", polarity.name()))
                .fix("leave extract.polarity unset; `eluate inspect` shows what a file holds"));
        }
        // A task for each run, so that no thread is left with two while another has none.
        let each = || scans.par_iter().with_max_len(1);
        let unknown = |what: &str, key: &str| {
            Error::input(format!("the runs show too few chromatographic peaks to estimate the {what}"))
                .fix(format!("check that they are LC-MS runs, or set extract.{key}"))
        };
        let tolerance_by = |reach: usize| {
            estimate::tolerance(each().flat_map_iter(|scans| estimate::mz_scatter(scans, reach)).collect())
        };
        let tolerance = match (settings.mz_ppm, settings.mz_da) {
            (None, None) => estimate::CHAIN_REACHES
                .into_iter()
                .find_map(tolerance_by)
                .ok_or_else(|| unknown("m/z tolerance", "mz_ppm"))??,
            (ppm, da) => MzTolerance::new(ppm.unwrap_or(0.0), da.unwrap_or(0.0))?,
        };
        let levels = || each().map(|scans| estimate::noise_level(scans, tolerance)).collect();
        let noise_level = settings.noise_level.or_else(|| estimate::typical(levels()));
        let noise_level = noise_level.ok_or_else(|| unknown("noise level", "noise_level"))?;
        let strong: Vec<_> =
            each().map(|scans| estimate::strong_regions(scans, tolerance, noise_level)).collect();
        let alternates = estimate::alternates(strong.iter().flatten());
        let mut cleaning = Cleaning { noise_level, alternates, removes_spikes: false };
        let widths = || {
            let runs = scans.iter().zip(&strong);
            runs.flat_map(|(scans, regions)| estimate::peak_widths(scans, regions, cleaning)).collect()
        };
        let peak_width = settings.peak_width.or_else(|| estimate::typical(widths()));
        let peak_width = peak_width.ok_or_else(|| unknown("peak width", "peak_width"))?;
        cleaning.removes_spikes =
            scans.iter().all(|scans| peak_width >= FEWEST_TO_DESPIKE * scans.interval());
        Ok(Self { tolerance, peak_width, cleaning, method: settings.peak_method })
    }

    /// Estimates from a few runs spread over the study: pools and study samples before others, blanks last.
    pub(crate) fn for_study(
        samples: &[Sample],
        runs: &RunCache<impl SurveySource>,
        settings: &Extraction,
    ) -> Result<Self> {
        let rank = |sample: &Sample| {
            (!sample.is_included(), sample.is_blank(), !(sample.is_qc() || sample.is_study()))
        };
        let mut rows: Vec<usize> = (0..samples.len()).collect();
        rows.sort_by_key(|&row| rank(&samples[row]));
        for alike in rows.chunk_by(|&a, &b| rank(&samples[a]) == rank(&samples[b])) {
            let chosen: Vec<usize> = pilots(alike.len(), TYPICAL_RUNS).map(|at| alike[at]).collect();
            // The rest serve only if all that were chosen are skipped.
            for rows in [&chosen[..]].into_iter().chain(alike.chunks(TYPICAL_RUNS)) {
                let estimate = || {
                    let typical = each_sample(samples, rows.iter().copied(), |row| runs.borrow(row))?;
                    let typical = || typical.iter().flatten().map(|run| &**run);
                    let is_enough =
                        typical().flat_map(|run| &run.series).any(|series| settings.takes(series.polarity));
                    is_enough
                        .then(|| Self::estimate_from(typical(), settings).map(|detector| detector.numbers()))
                        .transpose()
                };
                if let Some(([ppm, da, peak_width], cleaning)) =
                    runs.source.estimate(rows, &("lcms settings", settings), estimate)?
                {
                    return Ok(Self {
                        tolerance: MzTolerance::new(ppm, da)?,
                        peak_width,
                        cleaning,
                        method: settings.peak_method,
                    });
                }
            }
        }
        match settings.polarity {
            Some(_) => Self::estimate(&[], settings),
            None => Err(Error::input("no run could be read")),
        }
    }

    /// All that it works with, but for its method.
    pub(crate) fn numbers(&self) -> ([f64; 3], Cleaning) {
        ([self.tolerance.ppm(), self.tolerance.da(), self.peak_width], self.cleaning)
    }

    pub(crate) fn cleaning(&self) -> Cleaning {
        self.cleaning
    }

    /// How far the m/z of one ion may stray.
    pub fn tolerance(&self) -> MzTolerance {
        self.tolerance
    }

    /// The typical full width at half height, in seconds.
    pub fn peak_width(&self) -> f64 {
        self.peak_width
    }

    /// The mean intensity of a point that is only noise.
    pub fn noise_level(&self) -> f64 {
        self.cleaning.noise_level
    }

    /// Says what is used, and which of it was estimated.
    pub(crate) fn note(&self, settings: &Extraction) -> Note {
        let origin = |is_set: bool| if is_set { "set" } else { "estimated" };
        Note::info(format!(
            "m/z tolerance {} ppm or {} Da, whichever is wider ({}); peak width {} s ({}); noise level {} ({}).",
            self.tolerance.ppm(),
            self.tolerance.da(),
            origin(settings.mz_ppm.or(settings.mz_da).is_some()),
            self.peak_width,
            origin(settings.peak_width.is_some()),
            self.noise_level(),
            origin(settings.noise_level.is_some()),
        ))
    }

    /// The warning that the scans alternate, if they do.
    pub(crate) fn alternation_note(&self) -> Option<Note> {
        let text = "The scans are high and low by turns, so each was averaged with its two neighbours.";
        let advice =
            "Check whether the conversion mixed two functions, such as low and high collision energy.";
        self.cleaning.alternates.then(|| Note::warning(text).advise(advice))
    }

    /// Every region of interest, the most intense first.
    pub fn regions(&self, scans: &Scans) -> Vec<Region> {
        let width = self.scans_wide(scans);
        let tracing = Tracing {
            tolerance: self.tolerance,
            seed_intensity: SEED_IN_NOISE * self.noise_level(),
            longest_gap: ((width / 2.0).round() as usize).max(3),
            padding: (2.0 * width).ceil() as usize + 2,
        };
        trace(scans, tracing).collect()
    }

    /// The region of a known ion over the whole run.
    pub fn targeted_region(&self, scans: &Scans, mz: f64) -> Region {
        Region::around(scans, 0..scans.len(), mz, self.tolerance.at(mz))
    }

    /// The peaks in `regions`, however weak, in order of m/z and time. Regions of other scans have none.
    pub fn peaks(&self, scans: &Scans, regions: &[Region]) -> Vec<Peak> {
        let picking = Picking { tolerance: self.tolerance, cleaning: self.cleaning, method: self.method };
        let picker =
            Picker::new(picking, scans, self.scans_wide(scans), Scatter::of(regions, self.block(scans)));
        let own = regions.par_iter().filter(|region| region.scans().end <= scans.len());
        let mut peaks: Vec<Peak> = own.flat_map_iter(|region| picker.peaks(region)).collect();
        peaks.sort_by(by_place);
        peaks
    }

    /// The peaks of one run that are clear enough to count towards a feature, each with its polarity.
    pub fn clear_peaks(&self, run: &Survey, settings: &Extraction) -> Result<Vec<(Polarity, Peak)>> {
        let mut all = Vec::new();
        for series in run.series.iter().filter(|series| settings.takes(series.polarity)) {
            let peaks = self.peaks_of(series, |peak| settings.accepts(peak))?;
            all.extend(peaks.into_iter().map(|peak| (series.polarity, peak)));
        }
        Ok(all)
    }

    /// The peaks of a series that are `wanted`, in order of m/z and time.
    pub(crate) fn peaks_of(
        &self,
        series: &Series,
        wanted: impl Fn(&Peak) -> bool + Sync,
    ) -> Result<Vec<Peak>> {
        let in_band = |band: Range<f64>| {
            let margin = |edge: f64| if edge.is_finite() { MARGIN * self.tolerance.at(edge) } else { 0.0 };
            let scans = series.band(band.start - margin(band.start)..band.end + margin(band.end))?;
            let mut regions = self.regions(&scans);
            if band.start.is_finite() || band.end.is_finite() {
                regions.retain(|region| band.contains(&region.mz()));
            }
            let mut peaks = self.peaks(&scans, &regions);
            peaks.retain(&wanted);
            peaks.shrink_to_fit();
            Ok(peaks)
        };
        let mut peaks = series.bands().into_par_iter().map(in_band).collect::<Result<Vec<_>>>()?.concat();
        peaks.sort_by(by_place);
        Ok(peaks)
    }

    /// The scans that are averaged to see the scatter. Alternation cancels in an even number.
    fn block(&self, scans: &Scans) -> usize {
        let block = ((self.scans_wide(scans) / BLOCKS_IN_WIDTH).round() as usize).max(1);
        if self.cleaning.alternates { block.next_multiple_of(2) } else { block }
    }

    pub(crate) fn scans_wide(&self, scans: &Scans) -> f64 {
        (self.peak_width / scans.interval()).min(scans.len() as f64)
    }
}

fn by_place(a: &Peak, b: &Peak) -> std::cmp::Ordering {
    a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt))
}
