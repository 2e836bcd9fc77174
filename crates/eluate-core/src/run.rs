//! One acquisition of a mass spectrometer.

use std::sync::Arc;

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};

use crate::{Error, Facts, Note, Result, Transition};

/// The sign of the ions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Polarity {
    /// Positive ions.
    Positive,
    /// Negative ions.
    Negative,
    /// The file does not say.
    #[default]
    Unknown,
}

impl Polarity {
    /// The one that a word begins like: `pos` or `neg`, in any letter case. Unknown for any other.
    pub fn named(word: &str) -> Self {
        let word = word.to_lowercase();
        [Self::Positive, Self::Negative]
            .into_iter()
            .find(|own| word.starts_with(&own.name()[..3]))
            .unwrap_or_default()
    }

    /// The word used in output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Positive => "positive",
            Self::Negative => "negative",
            Self::Unknown => "unknown",
        }
    }
}

/// How a file says that a spectrum is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SpectrumMode {
    /// One point for each ion.
    Centroid,
    /// The detector's signal, many points for each ion.
    Profile,
    /// The file does not say.
    #[default]
    Unknown,
}

/// What a scan was meant to see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ScanKind {
    /// Every ion in a wide range, unless the file says otherwise.
    #[default]
    Full,
    /// Selected ion monitoring: a window that the method names.
    Sim,
    /// A closer look, as a rule at an ion that the instrument chose during the run.
    Zoom,
}

/// The analyser that recorded a scan, the most exact first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Analyser {
    /// An Orbitrap or an FT-ICR cell.
    FourierTransform,
    /// Time of flight.
    TimeOfFlight,
    /// Another kind, or the file does not say.
    #[default]
    Unknown,
    /// An ion trap.
    IonTrap,
    /// A quadrupole.
    Quadrupole,
}

/// How a scan was acquired, as far as its file says so outside the scan's filter string and id.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ScanSettings {
    /// Full scan, SIM or zoom.
    pub kind: ScanKind,
    /// The analyser that recorded it.
    pub analyser: Analyser,
    /// The energy that all ions of a survey scan met, in the source or in the collision cell, in the file's unit.
    pub energy: Option<f64>,
    /// Whether ions were broken in the source, with or without a stated energy.
    pub fragments_in_source: bool,
    /// The voltage of the cone, the fragmentor or the declustering plate.
    pub source_voltage: Option<f64>,
    /// The compensation voltage of FAIMS or of a differential mobility cell.
    pub compensation_voltage: Option<f64>,
    /// The method's number for this kind of scan, such as a Waters function.
    pub preset: Option<u32>,
}

/// The ion that was fragmented.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Precursor {
    /// Its m/z.
    pub mz: f64,
    /// Its charge.
    pub charge: Option<i32>,
    /// The collision energy, in the file's unit.
    pub collision_energy: Option<f64>,
    /// The m/z on which the isolation was centred. It may be a heavier isotopologue of the ion.
    pub isolation_target: Option<f64>,
    /// How far below and above that m/z ions were let through; infinite if all were.
    pub isolation_offsets: Option<(f64, f64)>,
    /// How it was broken, as the number of a PSI-MS term: 1000133 is collision-induced dissociation.
    pub activation: Option<u32>,
    /// A second way that was used with the first, as in EThcD.
    pub supplemental_activation: Option<u32>,
}

impl Precursor {
    /// A precursor of which only the m/z is known.
    pub fn new(mz: f64) -> Self {
        Self { mz, ..Self::default() }
    }
}

/// A centroid as the instrument found it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VendorPeak {
    /// Its m/z.
    pub mz: f64,
    /// Its height.
    pub intensity: f64,
    /// Its signal to noise, if the instrument stored its noise.
    pub snr: Option<f64>,
}

impl VendorPeak {
    /// A peak with its signal to noise, if that is known.
    pub fn new(mz: f64, intensity: f64, snr: Option<f64>) -> Self {
        Self { mz, intensity, snr }
    }
}

/// One mass spectrum. Its points are always finite and in order of m/z; an m/z may repeat.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The file's name for it. Not unique, and no clock.
    pub id: String,
    /// When it was acquired, in seconds.
    pub rt: f64,
    /// 1 for a survey scan, 2 and up for fragments.
    pub ms_level: u8,
    /// The sign of its ions.
    pub polarity: Polarity,
    /// Profile or centroid, as the file says.
    pub mode: SpectrumMode,
    /// The ion that was fragmented last.
    pub precursor: Option<Precursor>,
    /// The lowest and highest m/z that were scanned.
    pub scan_window: Option<(f64, f64)>,
    /// The vendor's description of the scan event.
    pub filter: Option<String>,
    /// What else tells its scan event from others.
    pub settings: ScanSettings,
    /// How long ions were collected, in milliseconds.
    pub injection_time_ms: Option<f64>,
    /// The instrument's own centroids in order of m/z, where the file has them beside the points.
    pub vendor_peaks: Option<Arc<[VendorPeak]>>,
    mz: Vec<f64>,
    intensity: Vec<f64>,
}

impl Spectrum {
    /// A survey scan at `rt` seconds. Sorts the points by m/z, keeping the order of equal ones.
    pub fn new(rt: f64, mut mz: Vec<f64>, mut intensity: Vec<f64>) -> Result<Self> {
        if mz.len() != intensity.len() {
            return Err(Error::input(format!("{} m/z values but {} intensities", mz.len(), intensity.len())));
        }
        // No early exit, so that the check is vectorised.
        let all_finite = |values: &[f64]| values.iter().fold(true, |all, value| all & value.is_finite());
        if !(rt.is_finite() && all_finite(&mz) && all_finite(&intensity)) {
            return Err(Error::input("a time, m/z or intensity is not a finite number"));
        }
        if !mz.is_sorted() {
            let mut points: Vec<(f64, f64)> = mz.into_iter().zip(intensity).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (mz, intensity) = points.into_iter().unzip();
        }
        Ok(Self { rt, ms_level: 1, mz, intensity, ..Self::default() })
    }

    /// The m/z of its points, ascending.
    pub fn mz(&self) -> &[f64] {
        &self.mz
    }

    /// The intensities of its points.
    pub fn intensity(&self) -> &[f64] {
        &self.intensity
    }

    /// Its points as (m/z, intensity).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.mz.iter().copied().zip(self.intensity.iter().copied())
    }

    /// The same scan with other points.
    pub fn with_points(&self, mz: Vec<f64>, intensity: Vec<f64>) -> Result<Self> {
        let Self { mz, intensity, .. } = Self::new(self.rt, mz, intensity)?;
        let vendor_peaks = self.vendor_peaks.clone();
        Ok(Self { id: self.id.clone(), filter: self.filter.clone(), vendor_peaks, mz, intensity, ..*self })
    }

    /// Replaces a profile by the instrument's own centroids, if the file has them. Says whether it did.
    pub fn use_vendor_peaks(&mut self) -> Result<bool> {
        let Some(peaks) = self.vendor_peaks.as_ref().filter(|_| self.mode == SpectrumMode::Profile) else {
            return Ok(false);
        };
        let (mz, intensity) = peaks.iter().map(|peak| (peak.mz, peak.intensity)).unzip();
        *self = Self { mode: SpectrumMode::Centroid, ..self.with_points(mz, intensity)? };
        Ok(true)
    }
}

/// An intensity over time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chromatogram {
    name: String,
    time: Vec<f64>,
    intensity: Vec<f64>,
    transition: Option<Transition>,
}

impl Chromatogram {
    /// A chromatogram through (seconds, intensity) points.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (time, intensity) = points.into_iter().unzip();
        Self { name: name.into(), time, intensity, transition: None }
    }

    /// Says which transition it is of, if any.
    #[must_use]
    pub fn with_transition(self, transition: Option<Transition>) -> Self {
        Self { transition, ..self }
    }

    /// The transition or selected ion that it is of.
    pub fn transition(&self) -> Option<Transition> {
        self.transition
    }

    /// Its points as (seconds, intensity).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.time.iter().copied().zip(self.intensity.iter().copied())
    }

    /// What it shows, such as `TIC`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The times in seconds.
    pub fn time(&self) -> &[f64] {
        &self.time
    }

    /// The intensity at each time.
    pub fn intensity(&self) -> &[f64] {
        &self.intensity
    }
}

/// What a file says about an acquisition as a whole.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunHeader {
    /// When it began, by the instrument's clock.
    pub acquired: Option<NaiveDateTime>,
    /// How many minutes that clock is ahead of UTC, if the file says.
    #[serde(default)]
    pub utc_offset_minutes: Option<i32>,
    /// The instrument's model.
    pub instrument: Option<String>,
    /// Further settings, such as a detector voltage.
    pub facts: Facts,
    /// The files that it was converted from, the earliest first.
    #[doc(hidden)]
    #[serde(default)]
    pub source_files: Vec<crate::SourceFile>,
}

/// One acquisition, with its spectra in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// What the file says about the whole.
    pub header: RunHeader,
    /// The chromatograms stored in the file.
    pub chromatograms: Vec<Chromatogram>,
    /// How many spectra were skipped because they are not mass spectra.
    pub other_spectra: usize,
    /// What the reader wants the user to know.
    pub notes: Vec<Note>,
    spectra: Vec<Spectrum>,
}

impl Run {
    /// Sorts `spectra` by time, keeping the order of simultaneous ones.
    pub fn new(mut spectra: Vec<Spectrum>) -> Self {
        spectra.sort_by(|a, b| a.rt.total_cmp(&b.rt));
        Self { spectra, ..Self::default() }
    }

    /// The mass spectra of every level.
    pub fn spectra(&self) -> &[Spectrum] {
        &self.spectra
    }

    /// Gives up the spectra.
    pub fn into_spectra(self) -> Vec<Spectrum> {
        self.spectra
    }

    /// Hands each spectrum to `each`, and gives what is left of the run.
    pub fn stream(mut self, each: &mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Self> {
        self.take_spectra().into_iter().try_for_each(each).map(|()| self)
    }

    /// The same run with other spectra.
    #[must_use]
    pub fn with_spectra(self, spectra: Vec<Spectrum>) -> Self {
        Self { spectra: Self::new(spectra).spectra, ..self }
    }

    /// The same run with the instrument's own centroids in place of each profile that has them.
    pub fn with_vendor_peaks(mut self) -> Result<Self> {
        self.spectra.iter_mut().try_for_each(|spectrum| spectrum.use_vendor_peaks().map(drop))?;
        Ok(self)
    }

    /// Takes the spectra out, and leaves the rest.
    pub(crate) fn take_spectra(&mut self) -> Vec<Spectrum> {
        std::mem::take(&mut self.spectra)
    }

    /// The survey scans.
    pub fn ms1(&self) -> impl Iterator<Item = &Spectrum> {
        self.spectra.iter().filter(|spectrum| spectrum.ms_level == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_sorted_with_their_intensities() {
        let spectrum = Spectrum::new(1.0, vec![3.0, 1.0, 3.0], vec![30.0, 10.0, 31.0]).unwrap();
        assert_eq!(spectrum.points().collect::<Vec<_>>(), [(1.0, 10.0), (3.0, 30.0), (3.0, 31.0)]);
    }

    #[test]
    fn broken_points_are_refused() {
        assert!(Spectrum::new(1.0, vec![1.0], vec![]).is_err());
        assert!(Spectrum::new(1.0, vec![f64::NAN], vec![1.0]).is_err());
    }

    #[test]
    fn simultaneous_scans_keep_their_order() {
        let scan = |rt, mz| Spectrum::new(rt, vec![mz], vec![1.0]).unwrap();
        let run = Run::new(vec![scan(2.0, 9.0), scan(1.0, 8.0), scan(1.0, 7.0)]);
        assert_eq!(run.ms1().map(|scan| scan.mz()[0]).collect::<Vec<_>>(), [8.0, 7.0, 9.0]);
    }
}
