//! Chromatograms computed from the survey scans of a run.

use crate::{Chromatogram, Polarity, Run, Spectrum};

impl Run {
    /// The sum of each survey scan, of one `polarity` or of all.
    pub fn total_ion_chromatogram(&self, polarity: Option<Polarity>) -> Chromatogram {
        self.chromatogram("TIC".into(), polarity, |scan| {
            scan.intensity().iter().fold(0.0, |sum, point| sum + point)
        })
    }

    /// The highest point of each survey scan; 0 if it has none.
    pub fn base_peak_chromatogram(&self, polarity: Option<Polarity>) -> Chromatogram {
        self.chromatogram("BPI".into(), polarity, |scan| scan.intensity().iter().copied().fold(0.0, f64::max))
    }

    /// The sum of the points from `mz - window` up to, but without, `mz + window` in each survey scan.
    pub fn ion_chromatogram(&self, mz: f64, window: f64, polarity: Option<Polarity>) -> Chromatogram {
        self.chromatogram(format!("m/z {mz}"), polarity, |scan| {
            let [first, end] =
                [mz - window, mz + window].map(|edge| scan.mz().partition_point(|&at| at < edge));
            scan.intensity()[first..end.max(first)].iter().fold(0.0, |sum, point| sum + point)
        })
    }

    /// The same within `ppm` parts per million of `mz`.
    pub fn ion_chromatogram_ppm(&self, mz: f64, ppm: f64, polarity: Option<Polarity>) -> Chromatogram {
        self.ion_chromatogram(mz, ppm * mz / 1e6, polarity)
    }

    fn chromatogram(
        &self,
        name: String,
        polarity: Option<Polarity>,
        of: impl Fn(&Spectrum) -> f64,
    ) -> Chromatogram {
        let scans = self.ms1().filter(|scan| polarity.is_none_or(|only| only == scan.polarity));
        Chromatogram::new(name, scans.map(|scan| (scan.rt, of(scan))))
    }
}
