//! The parameters of direct-infusion processing.

use std::collections::BTreeMap;

use eluate_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::limits::{USUAL_PPM, check_ppm, check_range};
use crate::{EventChoice, ReplicateFilter};

/// How the noise of a spectrum is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Noise {
    /// The median of its intensities.
    Median,
    /// Their mean.
    Mean,
    /// Their median absolute deviation, unscaled.
    Mad,
    /// What the instrument stored with each peak, as Thermo RAW files have it.
    NoisePackets,
}

impl Noise {
    /// Its word in an SOP.
    pub fn name(self) -> &'static str {
        match self {
            Self::Median => "median",
            Self::Mean => "mean",
            Self::Mad => "mad",
            Self::NoisePackets => "noise_packets",
        }
    }
}

/// From the scans of one file to its peak list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ScanProcessing {
    /// How the noise of a spectrum is found.
    pub noise: Noise,
    /// The least signal to noise of a peak in one spectrum.
    pub min_snr: f64,
    /// Peaks closer than this are one ion. If unset, it is estimated for a study, and 2 for a single file.
    pub ppm: Option<f64>,
    /// Scan events with fewer spectra are dropped.
    pub min_scans: usize,
    /// The least share of an event's spectra that must have a peak.
    pub min_fraction: f64,
    /// A peak's RSD over the spectra must be below this, in percent.
    pub max_scan_rsd: Option<f64>,
    /// What that RSD is taken of: `intensity` or `snr`.
    pub scan_rsd_on: String,
    /// A peak must exceed this share of the highest at its nominal mass.
    pub ringing: Option<f64>,
    /// Whether the events are trimmed where they overlap and joined. If not, each is a list of its own.
    pub stitch: bool,
    /// The only events to use, such as `"70-170 sim"`.
    pub include_events: Vec<EventChoice>,
    /// The events to drop.
    pub exclude_events: Vec<EventChoice>,
    /// Ranges of m/z to drop, both ends included.
    pub remove_mz: Vec<[f64; 2]>,
    /// DIMSpy's way: fragment spectra count, and windows that nest or leave gaps between overlaps are errors.
    pub strict_events: bool,
    /// The least value of any attribute of an averaged peak, as in `{ purity = 0.9 }`.
    pub peak_min: BTreeMap<String, f64>,
    /// The greatest value.
    pub peak_max: BTreeMap<String, f64>,
}

impl Default for ScanProcessing {
    fn default() -> Self {
        Self {
            noise: Noise::Median,
            min_snr: 3.0,
            ppm: None,
            min_scans: 1,
            min_fraction: 0.5,
            max_scan_rsd: None,
            scan_rsd_on: "intensity".into(),
            ringing: None,
            stitch: true,
            include_events: Vec::new(),
            exclude_events: Vec::new(),
            remove_mz: Vec::new(),
            strict_events: false,
            peak_min: BTreeMap::new(),
            peak_max: BTreeMap::new(),
        }
    }
}

impl ScanProcessing {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        check_ppm(self.cut())?;
        check_range("the least signal to noise", self.min_snr, 0.0, 1e12)?;
        check_range("the least fraction of scans", self.min_fraction, 0.0, 1.0)?;
        check_range("the RSD limit", self.max_scan_rsd.unwrap_or(0.0), 0.0, 1e12)?;
        check_range("the ringing threshold", self.ringing.unwrap_or(0.0), 0.0, 1.0)?;
        if !matches!(&*self.scan_rsd_on, "intensity" | "snr") {
            return Err(
                Error::setting(format!("scan_rsd_on is {:?}", self.scan_rsd_on)).fix("use intensity or snr")
            );
        }
        if !self.include_events.is_empty() && !self.exclude_events.is_empty() {
            return Err(
                Error::setting("scan events are both included and excluded").fix("use one of the two")
            );
        }
        match self
            .remove_mz
            .iter()
            .find(|[low, high]| low.partial_cmp(high).is_none_or(|order| order.is_ge()))
        {
            Some([low, high]) => Err(Error::setting(format!("the m/z range {low} to {high} is empty"))
                .fix("give its lower end first")),
            None => Ok(()),
        }
    }

    pub(crate) fn cut(&self) -> f64 {
        self.ppm.unwrap_or(USUAL_PPM)
    }
}

/// From the files of a study to its table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Extraction {
    /// What is done to each file.
    #[serde(flatten)]
    pub scans: ScanProcessing,
    /// How many technical replicates, numbered by the sheet's column `replicate`, are joined into one sample.
    pub replicates: Option<usize>,
    /// How many of them must have a peak; if unset, more than half.
    pub min_replicates: Option<usize>,
    /// A peak's RSD over the replicates must be below this, in percent.
    pub max_replicate_rsd: Option<f64>,
    /// Whether profile spectra are averaged on a common m/z scale, with no peaks picked.
    pub continuum: bool,
    /// The step of that scale in ppm; if unset, that of the spectra.
    pub continuum_ppm: Option<f64>,
    /// Whether the plug of a flow injection is looked for; if unset, it is unless `strict_events` is on.
    pub find_plug: Option<bool>,
    /// The start and end of the plug in every run, in place of those that are found.
    pub plug_seconds: Option<[f64; 2]>,
    /// How many times as high an ion must be in the plug as in the scans outside it.
    pub min_plug_ratio: f64,
    /// Whether the side lobes of strong ions are excluded; if unset, they are unless `strict_events` is on.
    pub exclude_side_lobes: Option<bool>,
}

impl Default for Extraction {
    fn default() -> Self {
        Self {
            scans: ScanProcessing::default(),
            replicates: None,
            min_replicates: None,
            max_replicate_rsd: None,
            continuum: false,
            continuum_ppm: None,
            find_plug: None,
            plug_seconds: None,
            min_plug_ratio: 3.0,
            exclude_side_lobes: None,
        }
    }
}

impl Extraction {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        self.scans.check()?;
        check_range("continuum_ppm", self.continuum_ppm.unwrap_or(1.0), 0.1, 1e4)?;
        check_range("min_plug_ratio", self.min_plug_ratio, 1.0, 1e12)?;
        if let Some([start, end]) =
            self.plug_seconds.filter(|[start, end]| !(start < end && (end - start).is_finite()))
        {
            return Err(Error::setting(format!("the plug cannot last from {start} to {end} s"))
                .fix("give its start first, as in plug_seconds = [10, 35]"));
        }
        if self.continuum && self.replicates.is_some() {
            return Err(Error::setting("continuum spectra have no peaks for the replicate filter to judge")
                .fix("join their replicates with the step `average`"));
        }
        self.replicate_filter().map_or(Ok(()), |filter| filter.check())
    }

    pub(crate) fn replicate_filter(&self) -> Option<ReplicateFilter> {
        let replicates = self.replicates?;
        Some(ReplicateFilter {
            replicates,
            min_present: self.min_replicates.unwrap_or(replicates / 2 + 1),
            max_rsd: self.max_replicate_rsd,
            ppm: self.scans.cut(),
        })
    }
}
