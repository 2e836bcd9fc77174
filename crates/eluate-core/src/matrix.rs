//! A run binned by mass: scans by ions.

use ndarray::{Array2, ArrayView2, Axis};

use crate::span::nearest;
use crate::{Chromatogram, Error, Result, Run, Span, Spectrum, SpectrumMode};

/// The most cells of a matrix: 2 GB.
const MOST_CELLS: f64 = 250e6;

/// How m/z values are gathered into bins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binning {
    width: f64,
    left: f64,
    is_integer: bool,
}

impl Binning {
    /// Whole masses, each from 0.3 below to 0.7 above, which suits the mass defect of organic ions.
    pub const NOMINAL: Self = Self { width: 1.0, left: 0.3, is_integer: true };

    /// Bins of `width` that start `left` below their mass. The first mass is the run's lowest m/z.
    pub fn float(width: f64, left: f64) -> Result<Self> {
        if width > 0.0 && width.is_finite() && (0.0..=width).contains(&left) {
            return Ok(Self { width, left, is_integer: false });
        }
        Err(Error::setting(format!("bins {width} wide cannot start {left} below their mass"))
            .fix("use a positive width, and a left bound from 0 to that width"))
    }

    /// The same, but the first mass is a whole number.
    pub fn integer(width: f64, left: f64) -> Result<Self> {
        Ok(Self { is_integer: true, ..Self::float(width, left)? })
    }

    fn first_mass(self, lowest: f64) -> f64 {
        if self.is_integer { (lowest + self.left).floor() } else { lowest }
    }

    fn bin(self, mz: f64, first: f64) -> f64 {
        ((mz + self.left - first) / self.width).trunc()
    }
}

/// Intensities with a row for each scan and a column for each mass. Both axes ascend.
///
/// ```
/// use eluate_core::{Binning, IntensityMatrix, Run, Spectrum};
///
/// let scan = |rt| Spectrum::new(rt, vec![72.9, 73.6, 75.1], vec![1.0, 2.0, 4.0]);
/// let matrix = IntensityMatrix::from_run(&Run::new(vec![scan(1.0)?, scan(2.0)?]), Binning::NOMINAL)?;
/// assert_eq!(matrix.masses(), [73.0, 74.0, 75.0]);
/// assert_eq!(matrix.ion_chromatogram(73.0)?.intensity(), [3.0, 3.0]);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct IntensityMatrix {
    times: Vec<f64>,
    masses: Vec<f64>,
    values: Array2<f64>,
}

impl IntensityMatrix {
    /// Fails unless both axes strictly ascend and fit `values`, which must not be empty.
    pub fn new(times: Vec<f64>, masses: Vec<f64>, values: Array2<f64>) -> Result<Self> {
        if values.dim() != (times.len(), masses.len()) || values.is_empty() {
            let cause =
                format!("{:?} values for {} scans and {} masses", values.dim(), times.len(), masses.len());
            return Err(Error::input(cause));
        }
        if let Some(scan) = (1..times.len()).find(|&scan| times[scan] <= times[scan - 1]) {
            let cause = format!("scan {} at {} s is no later than the one before", scan + 1, times[scan]);
            return Err(Error::input(cause).fix("export the run again with one scan for each time"));
        }
        if !masses.is_sorted_by(|a, b| a < b) {
            return Err(Error::input("the masses do not ascend"));
        }
        let values =
            if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() };
        Ok(Self { times, masses, values })
    }

    /// Bins the survey scans of `run`.
    pub fn from_run(run: &Run, binning: Binning) -> Result<Self> {
        let ends = run.ms1().filter_map(|scan| Some((*scan.mz().first()?, *scan.mz().last()?)));
        let (lowest, highest) = ends
            .reduce(|all, one| (all.0.min(one.0), all.1.max(one.1)))
            .ok_or_else(|| Error::input("has no survey scan with any point"))?;
        let first = binning.first_mass(lowest);
        let times: Vec<f64> = run.ms1().map(|scan| scan.rt).collect();
        let bins = binning.bin(highest, first) + 1.0;
        if bins * times.len() as f64 > MOST_CELLS {
            let cause =
                format!("{} scans by {bins} bins are over {MOST_CELLS} cells, the limit", times.len());
            return Err(Error::setting(cause).fix("use wider bins, or trim the run"));
        }
        let mut values = Array2::zeros((times.len(), bins as usize));
        for (mut row, scan) in values.rows_mut().into_iter().zip(run.ms1()) {
            scan.points().for_each(|(mz, intensity)| row[binning.bin(mz, first) as usize] += intensity);
        }
        Self::new(times, (0..bins as usize).map(|bin| first + bin as f64 * binning.width).collect(), values)
    }

    /// A run with a point for each cell that is not 0.
    pub fn to_run(&self) -> Result<Run> {
        let scans = (0..self.times.len()).map(|scan| self.spectrum(scan));
        Ok(Run::new(scans.collect::<Result<_>>()?))
    }

    /// The time of each scan, in seconds.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The mass of each bin.
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    /// The intensities.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The intensities, scan after scan.
    pub fn cells(&self) -> &[f64] {
        self.values.as_slice().unwrap_or_default()
    }

    /// The same, to change them.
    pub fn cells_mut(&mut self) -> &mut [f64] {
        self.values.as_slice_mut().unwrap_or_default()
    }

    /// The mean time between scans; NaN for one scan.
    pub fn time_step(&self) -> f64 {
        (self.times[self.times.len() - 1] - self.times[0]) / (self.times.len() - 1) as f64
    }

    /// The scan nearest to `seconds`, and the earlier on a tie.
    pub fn nearest_scan(&self, seconds: f64) -> usize {
        nearest(&self.times, seconds)
    }

    /// The bin nearest to `mass`, and the lower on a tie. `None` if it is a bin's width beyond the ends.
    pub fn column_of(&self, mass: f64) -> Option<usize> {
        let column = nearest(&self.masses, mass);
        let width = self.masses.get(1).map_or(1.0, |second| second - self.masses[0]);
        ((self.masses[column] - mass).abs() < 0.999 * width).then_some(column)
    }

    /// The cells of one scan that are not 0.
    pub fn spectrum(&self, scan: usize) -> Result<Spectrum> {
        let time = self.times[Span::Scans(scan.saturating_add(1)).index(&self.times)?];
        let points = self.masses.iter().zip(self.values.row(scan)).filter(|(_, value)| **value != 0.0);
        let (mz, intensity) = points.unzip();
        let mut spectrum = Spectrum::new(time, mz, intensity)?;
        (spectrum.id, spectrum.mode) = (format!("scan={}", scan + 1), SpectrumMode::Centroid);
        Ok(spectrum)
    }

    /// The trace of the bin nearest to `mass`.
    pub fn ion_chromatogram(&self, mass: f64) -> Result<Chromatogram> {
        let column = self.column_of(mass).ok_or_else(|| self.outside(format!("there is no mass {mass}")))?;
        let points = self.times.iter().copied().zip(self.values.column(column).to_vec());
        Ok(Chromatogram::new(format!("m/z {}", self.masses[column]), points))
    }

    /// The sum of each scan.
    pub fn total_ion_chromatogram(&self) -> Chromatogram {
        Chromatogram::new("TIC", self.times.iter().copied().zip(self.values.sum_axis(Axis(1))))
    }

    /// The matrix of the masses for which `wanted` holds. Fails if there is none.
    pub fn select_masses(&self, wanted: impl Fn(f64) -> bool) -> Result<Self> {
        let columns: Vec<usize> =
            (0..self.masses.len()).filter(|&column| wanted(self.masses[column])).collect();
        if columns.is_empty() {
            return Err(self.outside("no mass is left".into()));
        }
        let values = Array2::from_shape_fn((self.times.len(), columns.len()), |(scan, place)| {
            self.values[[scan, columns[place]]]
        });
        Self::new(self.times.clone(), columns.iter().map(|&column| self.masses[column]).collect(), values)
    }

    /// The matrix of the masses from `lowest` to `highest`.
    pub fn crop_masses(&self, lowest: f64, highest: f64) -> Result<Self> {
        self.select_masses(|mass| (lowest..=highest).contains(&mass))
    }

    /// Zeroes the bin nearest to `mass`, if the matrix reaches that far.
    pub fn null_mass(&mut self, mass: f64) {
        if let Some(column) = self.column_of(mass) {
            self.values.column_mut(column).fill(0.0);
        }
    }

    fn outside(&self, cause: String) -> Error {
        Error::setting(cause).fix(format!("use {} to {}", self.masses[0], self.masses[self.masses.len() - 1]))
    }
}

impl Run {
    /// Keeps the spectra from `first` to `last`, both included. Scan numbers count spectra of every level.
    pub fn trim(mut self, first: Option<Span>, last: Option<Span>) -> Result<Self> {
        if first.is_none() && last.is_none() {
            return Ok(self);
        }
        if self.spectra().is_empty() && self.is_of_transitions() {
            return self.trim_chromatograms(first, last);
        }
        let times: Vec<f64> = self.spectra().iter().map(|scan| scan.rt).collect();
        let first = first.unwrap_or(Span::Scans(1)).index(&times)?;
        let last = last.unwrap_or(Span::Scans(times.len())).index(&times)?;
        if last <= first {
            let cause = format!("the trim ends at scan {} and begins at scan {}", last + 1, first + 1);
            return Err(Error::setting(cause).fix("let it end after it begins"));
        }
        let (header, notes) = (std::mem::take(&mut self.header), std::mem::take(&mut self.notes));
        let mut trimmed = Self::new(self.into_spectra().drain(first..=last).collect());
        (trimmed.header, trimmed.notes) = (header, notes);
        Ok(trimmed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run() -> Run {
        let scan =
            |rt: u8| Spectrum::new(rt.into(), vec![49.8, 50.69, 50.71, 52.2], vec![1.0, 2.0, 4.0, 8.0]);
        Run::new((1..=5).map(|rt| scan(rt).unwrap()).collect())
    }

    #[test]
    fn bounds_decide_the_bin() {
        let nominal = IntensityMatrix::from_run(&run(), Binning::NOMINAL).unwrap();
        assert_eq!(
            (nominal.masses(), &nominal.cells()[..3]),
            (&[50.0, 51.0, 52.0][..], &[3.0, 4.0, 8.0][..])
        );
        let float = IntensityMatrix::from_run(&run(), Binning::float(1.0, 0.5).unwrap()).unwrap();
        assert_eq!((float.masses()[0], &float.cells()[..3]), (49.8, &[1.0, 6.0, 8.0][..]));
        assert!(IntensityMatrix::from_run(&run(), Binning::float(1e-9, 0.0).unwrap()).is_err());
    }

    #[test]
    fn masses_are_cropped_and_nulled_by_mass() {
        let mut matrix =
            IntensityMatrix::from_run(&run(), Binning::NOMINAL).unwrap().crop_masses(51.0, 99.0).unwrap();
        matrix.null_mass(51.2);
        matrix.null_mass(53.0);
        assert_eq!(matrix.cells()[..2], [0.0, 8.0]);
        assert!(matrix.ion_chromatogram(50.0).is_err());
    }

    #[test]
    fn a_trim_includes_both_ends() {
        let times = |run: Run| run.ms1().map(|scan| scan.rt).collect::<Vec<_>>();
        assert_eq!(times(run().trim(Some(Span::Scans(3)), Some(Span::Scans(5))).unwrap()), [3.0, 4.0, 5.0]);
        assert_eq!(times(run().trim(None, Some(Span::Seconds(2.4))).unwrap()), [1.0, 2.0]);
        assert!(run().trim(Some(Span::Scans(3)), Some(Span::Scans(2))).is_err());
    }
}
