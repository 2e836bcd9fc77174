//! What can be chosen about an extraction.

use eluate_core::{Binning, Error, Result, Span};
use serde::{Deserialize, Serialize};

/// The filter against noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Smoothing {
    /// A bell whose width at half height is half the window. It adds no dips beside narrow peaks.
    Gaussian,
    /// A local polynomial.
    SavitzkyGolay,
    /// The moving mean.
    Mean,
    /// The moving median.
    Median,
    /// No filter.
    None,
}

/// What the values of the table are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// The area of the compound's quantifier ion, in intensity times seconds.
    Ion,
    /// The sum over all ions and scans of each run's own peak. Gaps stay empty.
    Total,
}

/// The settings of [`extract`](crate::extract). The defaults suit a quadrupole. Times are seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Extraction {
    /// Where each run is cut before anything else.
    pub first_scan: Option<Span>,
    /// Where it is cut at its end.
    pub last_scan: Option<Span>,
    /// The width of a bin of m/z.
    pub bin_width: f64,
    /// How far below its mass a bin starts.
    pub bin_left: f64,
    /// Whether the first bin is at a whole mass, rather than at the lowest m/z.
    pub integer_bins: bool,
    /// The typical full width of a peak at half height; measured if `None`.
    pub peak_width: Option<f64>,
    /// The filter against noise.
    pub smoothing: Smoothing,
    /// Its window; the peak width if `None`.
    pub smoothing_window: Option<Span>,
    /// The degree of a Savitzky-Golay filter.
    pub smoothing_degree: usize,
    /// How often the filter is applied.
    pub smoothing_passes: usize,
    /// The length of the top-hat that removes the baseline.
    pub baseline_window: Span,
    /// An ion's apex is the highest of this many scans.
    pub points: usize,
    /// Apexes within this many scans are one peak.
    pub scans: usize,
    /// Whether overlapping peaks are separated by their shapes, and each ion is judged by its own noise.
    pub deconvolve: bool,
    /// Ions under this percentage of a peak's strongest are dropped.
    pub relative_threshold: f64,
    /// A peak needs this many ions that pass the threshold or, with `deconvolve`, that follow its shape.
    pub min_ions: usize,
    /// A fixed threshold. If `None`, and without `deconvolve`, it is the noise of the total ion current.
    pub min_intensity: Option<f64>,
    /// With `deconvolve`, the least signal to noise of such an ion.
    pub min_snr: f64,
    /// The lowest mass that is kept in a peak's spectrum.
    pub min_mass: Option<f64>,
    /// The highest.
    pub max_mass: Option<f64>,
    /// Masses that are removed from every spectrum.
    pub null_masses: Vec<f64>,
    /// Masses that stay in the spectra, but are too common to match or quantify by.
    pub common_masses: Vec<f64>,
    /// Only later peaks are kept.
    pub min_rt: Option<f64>,
    /// Only earlier peaks are kept.
    pub max_rt: Option<f64>,
    /// Without `deconvolve`, an ion's area ends where further scans add less than this percentage.
    pub area_tolerance: f64,
    /// And at the latest this many scans from the apex.
    pub area_scans: Option<usize>,
    /// The greatest drift between runs that is corrected before they are aligned; 0 corrects none.
    pub max_shift: f64,
    /// The distance at which the similarity of two peaks falls to 61%; from the peak width if `None`.
    pub rt_tolerance: Option<f64>,
    /// If set, each class is aligned by itself, and then the classes with this tolerance.
    pub class_rt_tolerance: Option<f64>,
    /// The power of the intensities when spectra are compared.
    pub spectrum_power: f64,
    /// The cost of leaving a peak unmatched. Peaks match only if their similarity is over `1 - 2 * gap`.
    pub gap: f64,
    /// That cost between classes, with `class_rt_tolerance`; the same if `None`.
    pub class_gap: Option<f64>,
    /// A compound needs peaks in this many runs of one class, or in all of a smaller class.
    pub min_peaks: usize,
    /// And in this share of them.
    pub min_fraction: f64,
    /// Whether positions that are one compound split in two are joined.
    pub merge_duplicates: bool,
    /// What the values are.
    pub quantity: Quantity,
    /// Whether the quantifier ion is also measured in the runs where no peak was detected.
    pub fill_gaps: bool,
}

impl Default for Extraction {
    fn default() -> Self {
        Self {
            first_scan: None,
            last_scan: None,
            bin_width: 1.0,
            bin_left: 0.3,
            integer_bins: true,
            peak_width: None,
            smoothing: Smoothing::Gaussian,
            smoothing_window: None,
            smoothing_degree: 2,
            smoothing_passes: 1,
            baseline_window: Span::Seconds(90.0),
            points: 3,
            scans: 2,
            deconvolve: true,
            relative_threshold: 1.0,
            min_ions: 3,
            min_intensity: None,
            min_snr: 5.0,
            min_mass: None,
            max_mass: None,
            null_masses: Vec::new(),
            common_masses: vec![73.0, 147.0],
            min_rt: None,
            max_rt: None,
            area_tolerance: 0.5,
            area_scans: None,
            max_shift: 15.0,
            rt_tolerance: None,
            class_rt_tolerance: None,
            spectrum_power: 0.5,
            gap: 0.3,
            class_gap: None,
            min_peaks: 2,
            min_fraction: 0.25,
            merge_duplicates: true,
            quantity: Quantity::Ion,
            fill_gaps: true,
        }
    }
}

impl Extraction {
    /// The recipe of the PyMS manual, without its ranges of mass and time.
    pub fn pyms() -> Self {
        Self {
            smoothing: Smoothing::SavitzkyGolay,
            smoothing_window: Some(Span::Scans(7)),
            smoothing_passes: 2,
            points: 9,
            deconvolve: false,
            relative_threshold: 2.0,
            min_intensity: Some(3000.0),
            null_masses: vec![73.0, 147.0],
            max_shift: 0.0,
            rt_tolerance: Some(2.5),
            class_rt_tolerance: Some(10.0),
            spectrum_power: 1.0,
            min_fraction: 0.0,
            merge_duplicates: false,
            quantity: Quantity::Total,
            fill_gaps: false,
            ..Self::default()
        }
    }

    /// The bins that it describes.
    pub fn binning(&self) -> Result<Binning> {
        let make = if self.integer_bins { Binning::integer } else { Binning::float };
        make(self.bin_width, self.bin_left).map_err(|error| error.at("bin_width and bin_left"))
    }

    /// Fails, naming the setting, if one is outside its range.
    pub fn check(&self) -> Result<()> {
        self.binning()?;
        let count = |count: usize| Some(count as f64);
        let ranges = [
            ("peak_width", self.peak_width, 0.01, 600.0),
            ("smoothing_degree", count(self.smoothing_degree), 0.0, 10.0),
            ("smoothing_passes", count(self.smoothing_passes), 0.0, 20.0),
            ("points", count(self.points), 3.0, 1001.0),
            ("scans", count(self.scans), 1.0, 1000.0),
            ("relative_threshold", Some(self.relative_threshold), 0.0, 100.0),
            ("min_ions", count(self.min_ions), 1.0, 1e4),
            ("min_intensity", self.min_intensity, 0.0, 1e15),
            ("min_snr", Some(self.min_snr), 1.0, 1e6),
            ("min_mass", self.min_mass, 0.0, self.max_mass.unwrap_or(1e6)),
            ("max_mass", self.max_mass, 0.0, 1e6),
            ("min_rt", self.min_rt, 0.0, self.max_rt.unwrap_or(1e6)),
            ("max_rt", self.max_rt, 0.0, 1e6),
            ("area_tolerance", Some(self.area_tolerance), 0.0, 100.0),
            ("max_shift", Some(self.max_shift), 0.0, 3600.0),
            ("rt_tolerance", self.rt_tolerance, 0.001, 3600.0),
            ("class_rt_tolerance", self.class_rt_tolerance, 0.001, 3600.0),
            ("spectrum_power", Some(self.spectrum_power), 0.0, 4.0),
            ("gap", Some(self.gap), 0.0, 1.0),
            ("class_gap", self.class_gap, 0.0, 1.0),
            ("min_fraction", Some(self.min_fraction), 0.0, 1.0),
        ];
        for (name, value, low, high) in ranges {
            if let Some(value) = value.filter(|value| !(low..=high).contains(value)) {
                return Err(Error::setting(format!("{name} is {value}")).fix(format!("use {low} to {high}")));
            }
        }
        if self.class_gap.is_some() && self.class_rt_tolerance.is_none() {
            return Err(Error::setting("class_gap is set, but the classes are not aligned apart")
                .fix("set class_rt_tolerance too"));
        }
        if self.fill_gaps && self.quantity == Quantity::Total {
            return Err(Error::setting("a gap has no peak whose total area could be taken")
                .fix("set fill_gaps to false, or quantity to \"ion\""));
        }
        Ok(())
    }

    pub(crate) fn is_among(&self, masses: &[f64], mass: f64) -> bool {
        masses.iter().any(|listed| (-0.5..0.5).contains(&((mass - listed) / self.bin_width)))
    }

    pub(crate) fn keeps_mass(&self, mass: f64) -> bool {
        self.min_mass.is_none_or(|least| mass >= least)
            && self.max_mass.is_none_or(|most| mass <= most)
            && !self.is_among(&self.null_masses, mass)
    }

    /// How many peaks a compound needs in a class of `runs`.
    pub(crate) fn peaks_needed(&self, runs: usize) -> usize {
        self.min_peaks.max((self.min_fraction * runs as f64).ceil() as usize).min(runs).max(1)
    }
}
