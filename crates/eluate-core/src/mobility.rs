//! Ion mobility, summed: the spectrum that the instrument would have recorded without it.

use crate::{Result, Spectrum, SpectrumMode};

/// How far an ion's centroids lie from its highest, from one mobility bin to the next. The time-of-flight
/// analysers behind mobility cells do not resolve ions that are closer.
const SCATTER_PPM: f64 = 20.0;
/// At low m/z one step of the digitiser is wider than that.
const SCATTER_DA: f64 = 0.003;

/// `frame` with the sum of `points`, which are the (m/z, intensity) of all its mobility bins.
///
/// Profiles share one m/z scale, and are summed point by point. Centroids are summed ion by ion.
#[doc(hidden)]
pub fn sum_over_mobility(frame: &Spectrum, mut points: Vec<(f64, f64)>) -> Result<Spectrum> {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let summed = |equal: &[(f64, f64)]| (equal[0].0, equal.iter().map(|point| point.1).sum::<f64>());
    let mut points: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).map(summed).collect();
    if frame.mode != SpectrumMode::Profile {
        points.retain(|point| point.1 > 0.0);
        points = ions(&points);
    }
    let (mz, intensity) = points.into_iter().unzip();
    frame.with_points(mz, intensity)
}

/// Each point, from the highest down, takes the free points around it. Linking neighbours instead would
/// chain the ions of a dense frame together.
fn ions(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut by_height: Vec<usize> = (0..points.len()).collect();
    by_height.sort_by(|&a, &b| points[b].1.total_cmp(&points[a].1));
    let (mut is_taken, mut ions) = (vec![false; points.len()], Vec::new());
    for highest in by_height {
        if is_taken[highest] {
            continue;
        }
        let centre = points[highest].0;
        let reach = (centre * SCATTER_PPM * 1e-6).max(SCATTER_DA);
        let is_free = |at: &usize| !is_taken[*at] && (points[*at].0 - centre).abs() <= reach;
        let first = (0..highest).rev().take_while(is_free).last().unwrap_or(highest);
        let last = (highest + 1..points.len()).take_while(is_free).last().unwrap_or(highest);
        let own = &points[first..=last];
        let total: f64 = own.iter().map(|point| point.1).sum();
        let shift: f64 = own.iter().map(|point| (point.0 - centre) * (point.1 / total)).sum();
        ions.push((centre + shift, total));
        is_taken[first..=last].fill(true);
    }
    ions
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summed(mode: SpectrumMode, points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let mut frame = Spectrum::default();
        frame.mode = mode;
        let sum = sum_over_mobility(&frame, points.to_vec()).unwrap();
        sum.points().map(|(mz, intensity)| ((mz * 1e4).round() / 1e4, intensity)).collect()
    }

    #[test]
    fn centroids_are_summed_ion_by_ion_and_profiles_point_by_point() {
        let points = [(500.004, 10.0), (500.0, 20.0), (500.03, 7.0), (500.0, 10.0)];
        assert_eq!(summed(SpectrumMode::Centroid, &points), [(500.001, 40.0), (500.03, 7.0)]);
        assert_eq!(summed(SpectrumMode::Profile, &points), [(500.0, 30.0), (500.004, 10.0), (500.03, 7.0)]);
    }

    #[test]
    fn faint_points_between_two_ions_do_not_join_them() {
        let points = [(500.0, 1e6), (500.008, 1.0), (500.016, 1.0), (500.024, 2e6)];
        assert_eq!(summed(SpectrumMode::Centroid, &points), [(500.0, 1e6 + 1.0), (500.024, 2e6 + 1.0)]);
    }
}
