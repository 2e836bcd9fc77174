//! The steps of `eluate-qc` and `eluate-chemometrics`, each with its sentence for a paper's methods.

mod wording;

use eluate_chemometrics::Pca;
use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, ErrorKind, Platform, Result, Sample};
use eluate_qc as qc;
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;

/// Makes a step of a library's settings: their `check`, the function that takes them, and a sentence.
macro_rules! steps {
    ($($settings:ty: $kind:literal, $about:literal, $run:path, $method:path;)*) => {$(
        impl Step for $settings {
            const KIND: &str = $kind;
            const ABOUT: &str = $about;

            fn check(&self) -> Result<()> {
                self.needs(&[]).or_else(|error| if error.kind() == ErrorKind::Lacking { Ok(()) } else { Err(error) })
            }

            fn needs(&self, samples: &[Sample]) -> Result<()> {
                let values = Array2::zeros((samples.len(), 0));
                <$settings>::check(self, &Dataset::new(Platform::Table, samples.to_vec(), Vec::new(), values)?)
            }

            fn run(&self, data: &mut Dataset, _name: &str, _job: &Job) -> Result<()> {
                $run(data, self)
            }

            fn method(&self, data: &Dataset) -> String {
                $method(self, data)
            }
        }
    )*};
}

steps! {
    qc::RangeFilter: "range", "Keep the features within a range of retention time and m/z",
        qc::filter_range, wording::range;
    qc::MissingFilter: "missing", "Exclude the samples in which too many features are missing",
        qc::filter_missing, wording::missing;
    qc::PeakQualityFilter: "peak_quality", "Exclude the LC-MS features that are plainly no peak",
        qc::filter_peak_quality, wording::peak_quality;
    qc::BlankFilter: "blank", "Keep the features that stand above the blanks", qc::filter_blank, wording::blank;
    qc::BlankSubtraction: "subtract_blank", "Subtract the level of the blanks",
        qc::subtract_blank, wording::subtract_blank;
    qc::PrevalenceFilter: "prevalence", "Keep the features that were detected in enough samples",
        qc::filter_prevalence, wording::prevalence;
    qc::QcBracketFilter: "qc_bracket", "Exclude the samples that do not lie between two QCs",
        qc::filter_qc_bracket, wording::qc_bracket;
    qc::QcPrevalenceFilter: "qc_prevalence", "Keep the features that the QCs of every batch show",
        qc::filter_qc_prevalence, wording::qc_prevalence;
    qc::Correction: "correct", "Correct drift along the run and between batches", qc::correct, wording::correct;
    qc::DilutionFilter: "dilution", "Keep the features that rise with the concentration in a dilution series",
        qc::filter_dilution, wording::dilution;
    qc::LinearityFilter: "linearity", "Keep the features that follow a straight line in a dilution series",
        qc::filter_linearity, wording::linearity;
    qc::Normalisation: "normalise", "Divide each sample by its overall concentration",
        qc::normalise, wording::normalise;
    qc::RsdFilter: "rsd", "Keep the features that repeat well in the QCs", qc::filter_rsd, wording::rsd;
    qc::VarianceRatioFilter: "variance_ratio", "Keep the features whose RSD is larger in the study than in the QCs",
        qc::filter_variance_ratio, wording::variance_ratio;
    qc::DRatioFilter: "d_ratio", "Keep the features that spread less in the QCs than in the study",
        qc::filter_d_ratio, wording::d_ratio;
    qc::ArtifactualFilter: "artifactual", "Keep one of each set of features that are the same peak",
        qc::filter_artifactual, wording::artifactual;
    qc::Metrics: "metrics", "Measure the precision and presence of every feature", qc::measure, wording::nothing;
    qc::Averaging: "average", "Replace replicates by their mean", qc::average, wording::average;
    qc::Imputation: "impute", "Fill in missing values", qc::impute, wording::impute;
    qc::Transform: "transform", "Take logarithms or square roots", qc::transform, wording::transform;
    Pca: "pca", "Principal component analysis, with outliers and associations",
        eluate_chemometrics::pca, wording::pca;
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ExcludeSamples(qc::ByHand);

impl Step for ExcludeSamples {
    const KIND: &str = "exclude_samples";
    const ABOUT: &str = "Exclude samples by name or by conditions on their columns";

    fn run(&self, data: &mut Dataset, _name: &str, _job: &Job) -> Result<()> {
        qc::exclude_samples(data, &self.0)
    }

    fn method(&self, data: &Dataset) -> String {
        // A rule that caught no sample has no place in a paper's methods.
        let mut exclusions = data.samples().iter().flat_map(|sample| &sample.exclusions);
        match exclusions.any(|exclusion| exclusion.reason.contains(&self.0.reason)) {
            true => wording::by_hand(&self.0, "Samples"),
            false => String::new(),
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ExcludeFeatures(qc::ByHand);

impl Step for ExcludeFeatures {
    const KIND: &str = "exclude_features";
    const ABOUT: &str = "Exclude features by name or by conditions on their columns";

    fn run(&self, data: &mut Dataset, _name: &str, _job: &Job) -> Result<()> {
        qc::exclude_features(data, &self.0)
    }

    fn method(&self, _data: &Dataset) -> String {
        wording::by_hand(&self.0, "Features")
    }
}
