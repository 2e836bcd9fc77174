//! The kinds of step that follow extraction. A new one is a file here and a line in [`ALL`].

mod blank_fraction;
mod bleed;
mod concentrations;
mod curation;
mod findings;
mod spectra;
mod standards;
mod window;

use eluate_core::{Dataset, Error, Result, Sample, suggest};
use toml::Table;

use crate::job::Job;
use crate::parameters::Parameters;

/// Every kind of step.
pub(crate) const ALL: &[StepKind] = &[
    kind::<standards::Standards>(),
    kind::<curation::ExcludeSamples>(),
    kind::<curation::ExcludeFeatures>(),
    kind::<eluate_nmr::BaselineCorrection>(),
    kind::<eluate_nmr::Alignment>(),
    kind::<spectra::Integrate>(),
    kind::<spectra::Review>(),
    kind::<eluate_nmr::Bucketing>(),
    kind::<eluate_targeted::Assessment>(),
    kind::<concentrations::Undilute>(),
    kind::<concentrations::ReferenceRanges>(),
    kind::<eluate_qc::RangeFilter>(),
    kind::<eluate_qc::MissingFilter>(),
    kind::<eluate_qc::PeakQualityFilter>(),
    kind::<bleed::Bleed>(),
    kind::<eluate_qc::BlankFilter>(),
    kind::<eluate_dims::BlankFraction>(),
    kind::<eluate_qc::BlankSubtraction>(),
    kind::<eluate_qc::PrevalenceFilter>(),
    kind::<eluate_qc::QcBracketFilter>(),
    kind::<eluate_qc::QcPrevalenceFilter>(),
    kind::<eluate_qc::Correction>(),
    kind::<eluate_qc::DilutionFilter>(),
    kind::<eluate_qc::LinearityFilter>(),
    kind::<eluate_qc::Normalisation>(),
    kind::<eluate_qc::RsdFilter>(),
    kind::<eluate_qc::VarianceRatioFilter>(),
    kind::<eluate_qc::DRatioFilter>(),
    kind::<eluate_qc::ArtifactualFilter>(),
    kind::<eluate_qc::Metrics>(),
    kind::<eluate_qc::Averaging>(),
    kind::<eluate_qc::Imputation>(),
    kind::<eluate_qc::Transform>(),
    kind::<eluate_chemometrics::Pca>(),
    kind::<findings::Group>(),
    kind::<findings::Identify>(),
    kind::<eluate_chemometrics::Comparison>(),
];

/// A step, as the struct of its parameters.
pub(crate) trait Step: Parameters {
    /// Its `kind` in an SOP.
    const KIND: &str;
    /// What it does, in a line.
    const ABOUT: &str;
    /// Whether setting one of its parameters with `--set` switches it on.
    const IS_ON_ONCE_SET: bool = false;

    /// Fails if a parameter is out of range. Called before any file is read.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Fails with [`Error::lacking`] if the samples do not allow the step, which is then skipped.
    fn needs(&self, _samples: &[Sample]) -> Result<()> {
        Ok(())
    }

    /// Does the step, which its SOP calls `name`. It may still give up with [`Error::lacking`], if `data` is unchanged.
    fn run(&self, data: &mut Dataset, name: &str, job: &Job) -> Result<()>;

    /// A sentence for a paper's methods, given the dataset as the step left it; empty if there is nothing to say.
    fn method(&self, data: &Dataset) -> String;

    /// The parameters that it estimated, given the dataset as it left it. They are written into the SOP.
    fn estimates(&self, _data: &Dataset) -> Table {
        Table::new()
    }
}

/// [`Step`] in a form that can be boxed.
pub(crate) trait AnyStep: Send + Sync {
    fn values(&self) -> Result<Table>;
    fn allowed(&self, samples: &[Sample]) -> Result<()>;
    fn estimated(&self, data: &Dataset) -> Table;
    /// Runs the step and gives its sentence.
    fn apply(&self, data: &mut Dataset, name: &str, job: &Job) -> Result<String>;
}

impl<S: Step> AnyStep for S {
    fn values(&self) -> Result<Table> {
        self.table()
    }

    fn allowed(&self, samples: &[Sample]) -> Result<()> {
        self.needs(samples)
    }

    fn estimated(&self, data: &Dataset) -> Table {
        self.estimates(data)
    }

    fn apply(&self, data: &mut Dataset, name: &str, job: &Job) -> Result<String> {
        self.needs(data.samples())?;
        self.run(data, name, job).map(|()| self.method(data))
    }
}

pub(crate) struct StepKind {
    pub name: &'static str,
    pub about: &'static str,
    pub is_on_once_set: bool,
    pub keys: fn() -> Vec<String>,
    pub build: fn(&Table) -> Result<Box<dyn AnyStep>>,
}

const fn kind<S: Step>() -> StepKind {
    let build = |table: &Table| {
        let step = S::pick(table)?;
        Step::check(&step).map(|()| Box::new(step) as Box<dyn AnyStep>)
    };
    StepKind { name: S::KIND, about: S::ABOUT, is_on_once_set: S::IS_ON_ONCE_SET, keys: S::keys, build }
}

pub(crate) fn named(name: &str) -> Result<&'static StepKind> {
    ALL.iter().find(|kind| kind.name == name).ok_or_else(|| {
        let names: Vec<_> = ALL.iter().map(|kind| kind.name).collect();
        Error::setting(format!("there is no kind of step called {name:?}")).fix(suggest(name, &names))
    })
}
