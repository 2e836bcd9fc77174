//! How alike two mass spectra are.

/// The agreement of two spectra; each score is 1 for equal ones and 0 for those that share no ion.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Similarity {
    /// The cosine between the square roots of the intensities.
    pub cosine: f64,
    /// The weighted spectral-entropy similarity of Li et al. (2021).
    pub entropy: f64,
    /// How many ions they share.
    pub shared: usize,
}

impl Similarity {
    /// Compares (m/z, intensity) points in order of m/z. Ions within `window` are paired, the strongest first.
    pub fn of(one: &[(f64, f64)], other: &[(f64, f64)], window: f64) -> Self {
        let (mut pairs, mut first) = (Vec::new(), 0);
        for (i, a) in one.iter().enumerate().filter(|(_, a)| a.1 > 0.0) {
            first += other[first..].iter().take_while(|b| b.0 < a.0 - window).count();
            let near = (first..other.len()).take_while(|&j| other[j].0 <= a.0 + window);
            pairs.extend(near.filter(|&j| other[j].1 > 0.0).map(|j| (a.1 * other[j].1, i, j)));
        }
        if pairs.is_empty() {
            return Self::default();
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut is_free, mut is_other_free) = (vec![true; one.len()], vec![true; other.len()]);
        pairs.retain(|&(_, i, j)| {
            let is_paired = is_free[i] && is_other_free[j];
            (is_free[i], is_other_free[j]) = (is_free[i] && !is_paired, is_other_free[j] && !is_paired);
            is_paired
        });
        let [p, q] = [one, other].map(|points| shares(points.iter().map(|point| point.1.max(0.0)).collect()));
        let cosine = pairs.iter().map(|&(_, i, j)| (p[i] * q[j]).sqrt()).sum::<f64>();
        let [p, q] = [p, q].map(weighted);
        let entropy = pairs
            .iter()
            .map(|&(_, i, j)| information(p[i]) + information(q[j]) - information(p[i] + q[j]))
            .sum::<f64>()
            / 4f64.ln();
        Self { cosine: cosine.min(1.0), entropy: entropy.clamp(0.0, 1.0), shared: pairs.len() }
    }
}

pub(crate) fn shares(mut values: Vec<f64>) -> Vec<f64> {
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
    values
}

fn information(share: f64) -> f64 {
    if share > 0.0 { -share * share.ln() } else { 0.0 }
}

/// A spectrum of few ions has its weak ones raised, or its base peak would decide alone.
pub(crate) fn weighted(values: Vec<f64>) -> Vec<f64> {
    let entropy: f64 = values.iter().copied().map(information).sum();
    if entropy >= 3.0 {
        values
    } else {
        shares(values.iter().map(|value| value.powf(0.25 + 0.25 * entropy)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_run_from_disjoint_to_equal() {
        let spectrum = [(50.0, 1.0), (60.0, 4.0), (70.0, 4.0)];
        let same = Similarity::of(&spectrum, &[(50.004, 10.0), (60.0, 40.0), (69.996, 40.0)], 0.01);
        assert!((same.cosine - 1.0).abs() < 1e-12 && (same.entropy - 1.0).abs() < 1e-12 && same.shared == 3);
        assert_eq!(Similarity::of(&spectrum, &[(55.0, 1.0)], 0.01), Similarity::default());
        // Half of each is shared, and two equal ions are left as they are by the weights.
        let half = Similarity::of(&[(50.0, 1.0), (60.0, 1.0)], &[(60.0, 1.0), (70.0, 1.0)], 0.01);
        assert!((half.cosine - 0.5).abs() < 1e-12 && (half.entropy - 0.5).abs() < 1e-12);
    }

    #[test]
    fn an_ion_is_paired_once() {
        assert_eq!(Similarity::of(&[(60.0, 1.0)], &[(59.999, 1.0), (60.001, 3.0)], 0.01).shared, 1);
    }
}
