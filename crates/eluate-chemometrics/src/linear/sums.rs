//! The sums of products that are all a fit needs of one feature.
//!
//! With a random intercept, the `size` samples of a subject covary by `ratio` times the residual variance. Weighting
//! for that only shrinks each subject's mean, by `1 / (1 + size * ratio)`. So subjects of one size are summed
//! together, and trying another ratio costs the same for 5,000 samples as for 10.

use eluate_core::ndarray::Array2;

use super::design::Design;
use super::sweep::Swept;

pub(super) struct Sums {
    /// Of the design's columns and, last, of the values less their mean.
    total: Array2<f64>,
    /// Empty without a random intercept.
    by_size: Vec<OfSize>,
    /// The samples that have a value.
    pub count: usize,
}

/// The subjects that have the same number of values.
struct OfSize {
    size: f64,
    subjects: usize,
    /// What their means add to the total.
    products: Array2<f64>,
}

impl Sums {
    /// `values` has one for each sample of the design, or NaN.
    pub fn of(design: &Design, values: &[f64]) -> Self {
        let known = || values.iter().filter(|value| !value.is_nan());
        let count = known().count();
        let centre = known().sum::<f64>() / count as f64;
        let response = design.width();
        let mut sums =
            Self { total: Array2::zeros((response + 1, response + 1)), by_size: Vec::new(), count };
        let entries_of = |sample: usize| {
            design.entries[sample].iter().copied().chain([(response, values[sample] - centre)])
        };
        let mut entries = Vec::new();
        for sample in (0..values.len()).filter(|&sample| !values[sample].is_nan()) {
            entries.clear();
            entries.extend(entries_of(sample));
            add_products(&mut sums.total, &entries, 1.0);
        }
        let mut totals = vec![0.0; response + 1];
        for subject in &design.subjects {
            let own = || subject.iter().copied().filter(|&sample| !values[sample].is_nan());
            let size = own().count() as f64;
            if size == 0.0 {
                continue;
            }
            own().flat_map(entries_of).for_each(|(column, value)| totals[column] += value);
            entries.clear();
            entries.extend(totals.iter_mut().map(std::mem::take).enumerate().filter(|entry| entry.1 != 0.0));
            let alike = sums.of_size(size);
            alike.subjects += 1;
            add_products(&mut alike.products, &entries, 1.0 / size);
        }
        sums
    }

    fn of_size(&mut self, size: f64) -> &mut OfSize {
        let place = self.by_size.iter().position(|known| known.size == size).unwrap_or_else(|| {
            self.by_size.push(OfSize { size, subjects: 0, products: Array2::zeros(self.total.dim()) });
            self.by_size.len() - 1
        });
        &mut self.by_size[place]
    }

    /// The fit that takes all samples as independent.
    pub fn ordinary_fit(&self, design: &Design) -> Swept {
        Swept::of(self.total.clone(), &design.order, |column| self.total[[column, column]])
    }

    /// The sums under that ratio of the subjects' variance to the residual one.
    pub fn weighted(&self, ratio: f64) -> Array2<f64> {
        self.less_means(self.total.clone(), |size| size * ratio / (1.0 + size * ratio))
    }

    /// Their derivative by the ratio.
    pub fn slope(&self, ratio: f64) -> Array2<f64> {
        self.less_means(Array2::zeros(self.total.dim()), |size| size / (1.0 + size * ratio).powi(2))
    }

    fn less_means(&self, mut sums: Array2<f64>, share: impl Fn(f64) -> f64) -> Array2<f64> {
        self.by_size.iter().for_each(|alike| sums.scaled_add(-share(alike.size), &alike.products));
        sums
    }

    /// The derivative by the ratio of the logarithm of the determinant of the samples' covariance.
    pub fn determinant_slope(&self, ratio: f64) -> f64 {
        self.by_size.iter().map(|alike| alike.subjects as f64 * alike.size / (1.0 + alike.size * ratio)).sum()
    }

    /// Whether any subject has several values.
    pub fn has_repeats(&self) -> bool {
        self.by_size.iter().any(|alike| alike.size > 1.0)
    }

    /// The degrees of freedom that the `ordinary` fit leaves between subjects.
    pub fn freedom_between(&self, ordinary: &Swept) -> usize {
        let within = self.less_means(self.total.clone(), |_| 1.0);
        let within = Swept::of(within, &ordinary.pivots, |column| self.total[[column, column]]);
        let subjects: usize = self.by_size.iter().map(|alike| alike.subjects).sum();
        (subjects + within.pivots.len()).saturating_sub(ordinary.pivots.len())
    }
}

fn add_products(sums: &mut Array2<f64>, entries: &[(usize, f64)], weight: f64) {
    let width = sums.ncols();
    let Some(cells) = sums.as_slice_mut() else { return };
    for &(row, value) in entries {
        let row = &mut cells[row * width..][..width];
        entries.iter().for_each(|&(column, other)| row[column] += weight * value * other);
    }
}
