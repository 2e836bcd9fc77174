//! The sets of injections that hold the same material, and how well they agree.

use eluate_core::ndarray::{Array1, ArrayView1};
use eluate_core::{AssayRole, Dataset, Sample, SampleType};
use eluate_numeric::{finite, grouped, median};

use crate::rows::{analytes, measured, per_feature};
use crate::rsd;

/// Columns of a sheet in which samples of one subject differ if they are not the same material.
const OCCASIONS: [&str; 9] =
    ["time", "timepoint", "time_point", "visit", "day", "week", "treatment", "tissue", "matrix"];
/// With fewer degrees of freedom than this, a precision is a matter of chance.
const LEAST_FREEDOM: usize = 2;

/// Groups of rows, each of one material.
pub(crate) struct Replicates {
    /// What they are, for a sentence.
    pub name: &'static str,
    groups: Vec<Vec<usize>>,
}

impl Replicates {
    /// The pooled QCs.
    pub fn pools(data: &Dataset) -> Option<Self> {
        Self::of("the pooled QCs", data, data.rows_where(Sample::is_qc))
    }

    /// The external references, which no fit sees unless it is told to.
    pub fn second_reference(data: &Dataset) -> Option<Self> {
        let is_one = |sample: &Sample| {
            sample.sample_type == Some(SampleType::ExternalReference)
                && sample.assay_role != Some(AssayRole::LinearityReference)
        };
        Self::of("the second reference material", data, data.rows_where(is_one))
    }

    /// The study samples that share their subject, class and occasion with another.
    pub fn repeats(data: &Dataset) -> Option<Self> {
        let subject = data.sample_column("subject").ok()?;
        let rows = data.rows_where(|sample| sample.is_study() && !sample.get(&subject).is_missing());
        Self::of("the repeats of study samples", data, rows)
    }

    /// All study samples, as if they were one material.
    pub fn study_as_one(data: &Dataset) -> Option<Self> {
        let rows = data.rows_where(Sample::is_study);
        (rows.len() > LEAST_FREEDOM).then(|| Self { name: "the study samples", groups: vec![rows] })
    }

    fn of(name: &'static str, data: &Dataset, rows: Vec<usize>) -> Option<Self> {
        let is_study = rows.iter().any(|&row| data.samples()[row].is_study());
        // A reference may have a subject or a day of its own at each injection.
        let of_study = ["subject"].into_iter().chain(OCCASIONS).filter(|_| is_study);
        let columns = ["class", "dilution"].into_iter().chain(of_study);
        let columns: Vec<String> = columns.filter_map(|column| data.sample_column(column).ok()).collect();
        let material = |&row: &usize| -> Vec<String> {
            columns.iter().map(|column| data.samples()[row].get(column).to_string()).collect()
        };
        let groups = grouped(rows, material).into_iter().map(|(_, rows)| rows);
        let groups: Vec<Vec<usize>> = groups.filter(|rows| rows.len() > 1).collect();
        let freedom: usize = groups.iter().map(|rows| rows.len() - 1).sum();
        (freedom >= LEAST_FREEDOM).then_some(Self { name, groups })
    }

    /// A feature's RSD within the groups, pooled by their degrees of freedom.
    pub fn rsd(&self, column: ArrayView1<f64>) -> f64 {
        let (mut squares, mut freedom) = (0.0, 0.0);
        for values in self.groups.iter().map(|rows| measured(column, rows)) {
            let own = rsd(&values, 1);
            if own.is_finite() {
                squares += (values.len() - 1) as f64 * own * own;
                freedom += (values.len() - 1) as f64;
            }
        }
        (squares / freedom).sqrt()
    }

    /// The median of that over the kept analytes.
    pub fn typical_rsd(&self, data: &Dataset) -> f64 {
        self.typical_rsd_divided(data, Array1::ones(data.samples().len()).view())
    }

    /// The same once each sample is divided by its entry in `divisors`.
    pub fn typical_rsd_divided(&self, data: &Dataset, divisors: ArrayView1<f64>) -> f64 {
        let rsds = per_feature(data, |column| self.rsd((&column / &divisors).view()));
        median(&finite(analytes(data).into_iter().map(|column| rsds[column])))
    }
}
