//! A matrix of Gaussian peaks from a peak list.

use std::f64::consts::TAU;

use eluate_core::ndarray::Array2;
use eluate_core::{Component, Error, IntensityMatrix, Result};

/// The matrix that `peaks` alone would give on evenly spaced `times`.
///
/// Each is a Gaussian at the scan at or before its time, as high as its spectrum and as wide as its area demands.
pub fn simulate_matrix(times: Vec<f64>, masses: Vec<f64>, peaks: &[Component]) -> Result<IntensityMatrix> {
    let (scans, ions) = (times.len(), masses.len());
    let mut matrix = IntensityMatrix::new(times, masses, Array2::zeros((scans, ions)))?;
    for peak in peaks {
        let centre = ((peak.rt - matrix.times()[0]) / matrix.time_step()).trunc();
        let sigma = peak.area / (peak.ions.iter().map(|ion| ion.intensity).sum::<f64>() * TAU.sqrt());
        if !(sigma > 0.0 && sigma.is_finite() && centre.is_finite()) {
            return Err(Error::input(format!("the peak at {} s has no area or no spectrum", peak.rt)));
        }
        let columns: Vec<_> =
            peak.ions.iter().filter_map(|ion| Some((matrix.column_of(ion.mass)?, ion.intensity))).collect();
        for (scan, row) in matrix.cells_mut().chunks_mut(ions).enumerate() {
            let level = (-0.5 * ((scan as f64 - centre) / sigma).powi(2)).exp();
            if level > 0.0 {
                columns.iter().for_each(|&(column, height)| row[column] += level * height);
            }
        }
    }
    Ok(matrix)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::GcmsDesign;
    use crate::NoiseModel::{Constant, Variable};

    #[test]
    fn a_peak_has_the_height_of_its_spectrum_and_its_area() {
        let mut peak = Component::new(0, 12.3, Component::parse_spectrum("50:1000 51:500").unwrap());
        peak.area = 6000.0;
        let times = (0..10).map(|scan| 10.0 + 0.5 * f64::from(scan)).collect();
        let matrix = simulate_matrix(times, vec![50.0, 51.0], &[peak]).unwrap();
        let first_ion = [43.213_918, 170.819_836, 455.938_128, 821.724_958, 1000.0];
        assert!(matrix.values().column(0).iter().zip(first_ion).all(|(a, b)| (a - b).abs() < 1e-6));
        assert!((matrix.values().sum() - 5_986.163_212).abs() < 1e-6);
    }

    #[test]
    fn each_model_has_its_deviation_and_no_bias() {
        for (noise, level, sd) in [(Constant, 500.0, 10.0), (Variable, 50.0, 10.0), (Variable, 500.0, 50.0)] {
            let design = GcmsDesign {
                noise,
                noise_scale: 10.0,
                noise_cutoff: 100.0,
                noise_proportion: 0.01,
                ..GcmsDesign::default()
            };
            let axis = || (0..100).map(f64::from).collect();
            let mut matrix =
                IntensityMatrix::new(axis(), axis(), Array2::from_elem((100, 100), level)).unwrap();
            design.add_noise(&mut matrix, 7).unwrap();
            let (mean, found) = (matrix.values().mean().unwrap(), matrix.values().std(1.0));
            assert!((mean - level).abs() < 0.04 * sd && (found / sd - 1.0).abs() < 0.03, "{mean} {found}");
        }
    }
}
