//! From one run to its peaks.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Component, Error, IntensityMatrix, Note, Result, Run};
use eluate_numeric::quantile;
use eluate_signal::{Gaussian, SavitzkyGolay, Traces, crossings, prominent_maxima, quietest_noise};

use crate::deconvolve::deconvolve;
use crate::dropouts::{bridge_dropouts, clear_placeholders};
use crate::ion_trace::{IonTrace, NoiseScale};
use crate::profile::WIDTH_IN_SIGMAS;
use crate::{Extraction, Smoothing, biller_biemann, ion_area, selected_ions};

/// The scans over which the noise of the total ion current is taken.
const NOISE_WINDOW: usize = 256;
/// The width, in scans, that is assumed for a run with no clear peak.
const USUAL_WIDTH: f64 = 5.0;
const FEWEST_SCANS: usize = 10;
/// A clear peak of the total ion current rises by this many deviations of its noise,
const CLEAR_SNR: f64 = 20.0;
/// and by this share of its height, so that its half height is free of its neighbours.
const CLEAR_RISE: f64 = 0.6;
/// The width is measured in this many of the highest.
const MEASURED_PEAKS: usize = 40;
/// In a run of few compounds the rest are spikes. Peaks under this share of the third highest are left out.
const MINOR_PEAK: f64 = 0.01;
/// Overlap and overload only ever widen a peak, so the typical width is this quantile, below the median.
const TYPICAL_QUANTILE: f64 = 0.35;

/// Bins, filters and picks a run by the settings of an [`Extraction`].
#[derive(Clone, Copy, Debug)]
pub struct Detector<'a> {
    settings: &'a Extraction,
}

impl<'a> Detector<'a> {
    /// Fails if a setting is outside its range.
    pub fn new(settings: &'a Extraction) -> Result<Self> {
        settings.check().map(|()| Self { settings })
    }

    /// Fails if `run` is no chromatogram: too few scans, no points, or two scans at one time.
    fn check_run(run: &Run) -> Result<()> {
        let times: Vec<f64> = run.ms1().map(|scan| scan.rt).collect();
        let cause = match times.windows(2).find(|pair| pair[0] == pair[1]) {
            _ if times.len() < FEWEST_SCANS => {
                format!("has {} survey scans, too few for a chromatogram", times.len())
            }
            _ if run.ms1().all(|scan| scan.mz().is_empty()) => "has only empty scans".into(),
            Some(pair) => format!("has two survey scans at {} s", pair[0]),
            None => return Ok(()),
        };
        Err(Error::input(cause).fix("export the whole run, with one scan for each time"))
    }

    /// Trims `run`, and bins its survey scans.
    pub fn matrix(&self, run: Run) -> Result<IntensityMatrix> {
        Ok(self.matrix_and_notes(run)?.0)
    }

    /// The same with the run's notes, which say what was set aside.
    pub(crate) fn matrix_and_notes(&self, run: Run) -> Result<(IntensityMatrix, Vec<Note>)> {
        let run = run.trim(self.settings.first_scan, self.settings.last_scan)?;
        let run = run.with_vendor_peaks()?.into_survey()?;
        Self::check_run(&run)?;
        Ok((IntensityMatrix::from_run(&run, self.settings.binning()?)?, run.notes))
    }

    /// The widths at half height of the clearest peaks, in seconds, each on its strongest ion.
    pub(crate) fn clear_widths(&self, mut matrix: IntensityMatrix) -> Result<Vec<f64>> {
        self.remove_baseline(&mut matrix)?;
        let total = matrix.total_ion_chromatogram();
        let (total, values) = (total.intensity(), matrix.values());
        let noise = quietest_noise(total, NOISE_WINDOW);
        let mut apexes = prominent_maxima(total, |apex, valley| {
            apex - valley > (CLEAR_SNR * noise).max(CLEAR_RISE * apex)
        });
        apexes.sort_by(|&a, &b| total[b].total_cmp(&total[a]));
        let least = apexes.get(2).map_or(0.0, |&third| MINOR_PEAK * total[third]);
        apexes.retain(|&apex| total[apex] >= least);
        let width = |&scan: &usize| {
            let (ion, height) = values.row(scan).into_iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
            let (rise, fall) = crossings(&values.column(ion).to_vec(), scan, height / 2.0);
            Some((fall? - rise?) * matrix.time_step())
        };
        Ok(apexes.iter().take(MEASURED_PEAKS).filter_map(width).collect())
    }

    pub(crate) fn typical_width(widths: &[f64], step: f64) -> f64 {
        if widths.is_empty() { USUAL_WIDTH * step } else { quantile(widths, TYPICAL_QUANTILE) }
    }

    /// The peak width of the settings, or else the one measured in `raw`, in seconds.
    pub fn peak_width(&self, raw: &IntensityMatrix) -> Result<f64> {
        let measure = || Ok(Self::typical_width(&self.clear_widths(raw.clone())?, raw.time_step()));
        self.settings.peak_width.map_or_else(measure, Ok)
    }

    fn remove_baseline(&self, matrix: &mut IntensityMatrix) -> Result<()> {
        let points = self.settings.baseline_window.points(matrix.time_step());
        let (points, ions) = (points.map_err(|error| error.at("baseline_window"))?, matrix.masses().len());
        Traces::new(matrix.cells_mut(), ions).top_hat(points);
        Ok(())
    }

    /// Smooths every ion and removes its baseline.
    pub fn filter(&self, matrix: &mut IntensityMatrix) -> Result<()> {
        let (settings, step, ions) = (self.settings, matrix.time_step(), matrix.masses().len());
        let window = match settings.smoothing_window {
            Some(window) => {
                2.0 * window.wing(step).map_err(|error| error.at("smoothing_window"))? as f64 + 1.0
            }
            None => self.peak_width(matrix)? / step,
        };
        let window = window.min(matrix.times().len() as f64);
        let wing = ((window / 2.0) as usize).max(1);
        let mut traces = Traces::new(matrix.cells_mut(), ions);
        for _ in 0..settings.smoothing_passes {
            match settings.smoothing {
                Smoothing::Gaussian => {
                    traces.convolve(Gaussian::new(window / 2.0 / WIDTH_IN_SIGMAS).weights())
                }
                Smoothing::Mean => traces.moving_mean(wing),
                Smoothing::Median => traces.moving_median(wing),
                Smoothing::None => &mut traces,
                Smoothing::SavitzkyGolay => {
                    let too_short = || {
                        Error::setting(format!(
                            "smoothing_degree is too high for a window of {} scans",
                            2 * wing + 1
                        ))
                        .fix("lower it, or widen smoothing_window")
                    };
                    let filter =
                        SavitzkyGolay::new(2 * wing + 1, settings.smoothing_degree).ok_or_else(too_short)?;
                    traces.convolve(filter.weights())
                }
            };
        }
        self.remove_baseline(matrix)
    }

    /// The filtered traces of `raw`, each with its noise.
    pub(crate) fn ion_traces(&self, raw: &IntensityMatrix, scale: NoiseScale) -> Result<Vec<IonTrace>> {
        let mut filtered = raw.clone();
        self.filter(&mut filtered)?;
        let (raw_values, values) = (raw.values(), filtered.values());
        let trace = |(ion, &mass)| {
            IonTrace::new(mass, values.column(ion).to_vec(), &raw_values.column(ion).to_vec(), scale)
        };
        Ok(raw.masses().iter().enumerate().map(trace).collect())
    }

    /// The peaks of a matrix as it was binned, in order of time.
    pub fn peaks(&self, matrix: IntensityMatrix) -> Result<Vec<Component>> {
        Ok(self.peaks_and_monitored(matrix)?.0)
    }

    /// The same, and for a run of selected ions the masses that were recorded at each peak.
    pub(crate) fn peaks_and_monitored(
        &self,
        mut matrix: IntensityMatrix,
    ) -> Result<(Vec<Component>, Vec<Vec<f64>>)> {
        let mut settings = self.settings.clone();
        if !settings.deconvolve {
            let noise = || quietest_noise(matrix.total_ion_chromatogram().intensity(), NOISE_WINDOW);
            let threshold = settings.min_intensity.unwrap_or_else(noise);
            self.filter(&mut matrix)?;
            let peaks = biller_biemann(&matrix, settings.points, settings.scans);
            return Ok((self.screen(peaks, threshold, &matrix), Vec::new()));
        }
        let width = self.peak_width(&matrix)?;
        settings.peak_width = Some(width);
        let (scale, monitored) = self.repair(&mut matrix, width);
        let fewest_ions = if monitored.is_some() { 1 } else { settings.min_ions };
        let traces = Detector { settings: &settings }.ion_traces(&matrix, scale)?;
        let peaks = deconvolve(&matrix, traces, scale, fewest_ions, &settings);

        // Their ions have been counted already, unless a fixed threshold is to apply too.
        settings.min_ions = if settings.min_intensity.is_some() { fewest_ions } else { 1 };
        let threshold = settings.min_intensity.unwrap_or(0.0);
        let peaks = Detector { settings: &settings }.screen(peaks, threshold, &matrix);
        let Some(monitored) = monitored else { return Ok((peaks, Vec::new())) };
        let masses_at = |peak: &Component| {
            let mut masses = selected_ions::masses_at(&monitored, peak.scan, scale);
            masses.retain(|&mass| settings.keeps_mass(mass));
            masses
        };
        let masses = peaks.iter().map(masses_at).collect();
        Ok((peaks, masses))
    }

    /// Mends the gaps of `raw`, whose peaks are `width` seconds wide. Gives the scale of its noise and, for a
    /// run of selected ions, what it monitored.
    pub(crate) fn repair(
        &self,
        raw: &mut IntensityMatrix,
        width: f64,
    ) -> (NoiseScale, Option<IntensityMatrix>) {
        clear_placeholders(raw);
        let scale = NoiseScale::of(raw, width);
        // Bins wider than a mass unit hide the isotopes by which a thinned run is told.
        let monitored = if self.settings.bin_width <= 1.0 { selected_ions::select(raw, scale) } else { None };
        bridge_dropouts(raw, scale);
        (scale, monitored)
    }

    /// Keeps the peaks and the ions that the settings ask for, and sums their areas.
    fn screen(&self, mut peaks: Vec<Component>, threshold: f64, matrix: &IntensityMatrix) -> Vec<Component> {
        let settings = self.settings;
        peaks.retain_mut(|peak| {
            let passing =
                |peak: &Component| peak.ions.iter().filter(|ion| ion.intensity >= threshold).count();
            let before = passing(peak);
            let strongest = peak.ions.iter().map(|ion| ion.intensity).fold(0.0, f64::max);
            let least = strongest / 100.0 * settings.relative_threshold;
            peak.ions.retain(|ion| ion.intensity >= least && ion.intensity > 0.0);
            // Ions that stand out from their own noise prove a peak, however much one other dominates it.
            let is_proven = if settings.deconvolve { before } else { passing(peak) } >= settings.min_ions;
            peak.ions.retain(|ion| settings.keeps_mass(ion.mass));
            is_proven
                && !peak.ions.is_empty()
                && settings.min_rt.is_none_or(|least| peak.rt > least)
                && settings.max_rt.is_none_or(|most| peak.rt < most)
        });
        for peak in &mut peaks {
            for ion in peak.ions.iter_mut().filter(|ion| ion.area.is_nan()) {
                let area = |trace: ArrayView1<f64>| {
                    ion_area(trace, peak.scan, settings.area_tolerance, settings.area_scans)
                };
                ion.area =
                    matrix.column_of(ion.mass).map_or(0.0, |column| area(matrix.values().column(column)));
            }
            peak.area = peak.ions.iter().map(|ion| ion.area).sum();
            peak.ions.shrink_to_fit();
        }
        peaks
    }
}
