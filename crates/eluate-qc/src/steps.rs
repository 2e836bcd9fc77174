//! The filters and the simpler changes of values as [`Step`]s.

mod wording;

use eluate_core::{Context, Dataset, ErrorKind, Excluded, Result, Sample, Step};

use crate::*;

/// Makes steps of settings that have a `check` and a `run_on`. Each gives what it excluded.
macro_rules! steps {
    ($($settings:ty: $kind:literal, $about:literal, $method:path;)*) => {$(
        impl Step for $settings {
            const KIND: &str = $kind;
            const ABOUT: &str = $about;
            type Output = Excluded;

            fn validate(&self) -> Result<()> {
                self.requires(&[]).or_else(|error| if error.kind() == ErrorKind::Lacking { Ok(()) } else { Err(error) })
            }

            fn requires(&self, samples: &[Sample]) -> Result<()> {
                self.check(&Dataset::of_samples(samples.to_vec())?)
            }

            fn run(&self, data: &mut Dataset, _: &Context) -> Result<Excluded> {
                Excluded::by(data, |data| self.run_on(data))
            }

            fn method(&self, _: &Excluded, _: &Dataset) -> String {
                $method(self)
            }
        }
    )*};
}

steps! {
    RangeFilter: "range", "Keep the features within a range of retention time and m/z",
        wording::range;
    MissingFilter: "missing", "Exclude the samples in which too many features are missing",
        wording::missing;
    PeakQualityFilter: "peak_quality", "Exclude the LC-MS features that are plainly no peak",
        wording::peak_quality;
    BlankFilter: "blank", "Keep the features that stand above the blanks",
        wording::blank;
    BlankSubtraction: "subtract_blank", "Subtract the level of the blanks",
        wording::subtract_blank;
    PrevalenceFilter: "prevalence", "Keep the features that were detected in enough samples",
        wording::prevalence;
    QcBracketFilter: "qc_bracket", "Exclude the samples that do not lie between two QCs",
        wording::qc_bracket;
    QcPrevalenceFilter: "qc_prevalence", "Keep the features that the QCs of every batch show",
        wording::qc_prevalence;
    DilutionFilter: "dilution", "Keep the features that rise with the concentration in a dilution series",
        wording::dilution;
    LinearityFilter: "linearity", "Keep the features that follow a straight line in a dilution series",
        wording::linearity;
    Normalisation: "normalise", "Divide each sample by its overall concentration",
        wording::normalise;
    RsdFilter: "rsd", "Keep the features that repeat well in the QCs",
        wording::rsd;
    VarianceRatioFilter: "variance_ratio", "Keep the features whose RSD is larger in the study than in the QCs",
        wording::variance_ratio;
    DRatioFilter: "d_ratio", "Keep the features that spread less in the QCs than in the study",
        wording::d_ratio;
    ArtifactualFilter: "artifactual", "Keep one of each set of features that are the same peak",
        wording::artifactual;
    Metrics: "metrics", "Measure the precision and presence of every feature",
        wording::nothing;
    Averaging: "average", "Replace replicates by their mean",
        wording::average;
    Imputation: "impute", "Fill in missing values",
        wording::impute;
    Transform: "transform", "Take logarithms or square roots",
        wording::transform;
}

impl Step for ExcludeSamples {
    const KIND: &str = "exclude_samples";
    const ABOUT: &str = "Exclude samples by name or by conditions on their columns";
    type Output = Excluded;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Excluded> {
        Excluded::by(data, |data| self.run_on(data))
    }

    fn method(&self, excluded: &Excluded, _: &Dataset) -> String {
        wording::by_hand(&self.0, "samples", excluded.samples.len())
    }
}

impl Step for ExcludeFeatures {
    const KIND: &str = "exclude_features";
    const ABOUT: &str = "Exclude features by name or by conditions on their columns";
    type Output = Excluded;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Excluded> {
        Excluded::by(data, |data| self.run_on(data))
    }

    fn method(&self, excluded: &Excluded, _: &Dataset) -> String {
        wording::by_hand(&self.0, "features", excluded.features.len())
    }
}
