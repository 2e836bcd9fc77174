//! The kinds of step that can follow extraction in an SOP. A built-in one is a line in [`ALL`].

mod findings;
mod internal_standards;
mod lists;
mod standards;
mod window;

use std::path::Path;

use eluate_core::{Context, Dataset, Error, ReadOptions, Result, Sample, Source, Step, suggest};
use toml::Table;

use crate::job::Job;
use crate::parameters::Parameters;

/// Every built-in kind of step.
pub(crate) const ALL: &[StepKind] = &[
    standards::KIND,
    kind::<eluate_qc::ExcludeSamples>(),
    kind::<eluate_qc::ExcludeFeatures>(),
    kind::<eluate_qc::InputScale>(),
    kind::<eluate_qc::ClassCheck>(),
    kind::<internal_standards::Listed>(),
    kind::<eluate_qc::InjectionCheck>(),
    kind::<eluate_qc::StandardRatios>().on_once_set(),
    kind::<eluate_nmr::BaselineCorrection>().on_once_set(),
    kind::<eluate_nmr::Alignment>(),
    kind::<lists::Integrate>().on_once_set(),
    kind::<eluate_nmr::Review>(),
    kind::<eluate_nmr::Bucketing>(),
    kind::<lists::Calibrate>(),
    kind::<eluate_targeted::Assessment>(),
    kind::<eluate_targeted::Undilution>(),
    kind::<lists::ReferenceRanges>(),
    kind::<eluate_qc::RangeFilter>(),
    kind::<eluate_qc::MissingFilter>(),
    kind::<eluate_qc::PeakQualityFilter>(),
    kind::<eluate_gcms::Bleed>(),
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
    kind::<eluate_chemometrics::LinearModel>(),
];

/// A [`Step`] in a form that can be boxed.
pub(crate) trait AnyStep: Send + Sync {
    fn values(&self) -> Result<Table>;
    fn allowed(&self, samples: &[Sample]) -> Result<()>;
    /// Applies and records the step. There is no `job` for a dataset that was given in memory.
    fn apply(&self, data: &mut Dataset, context: &Context, job: Option<&Job>) -> Result<()>;
}

impl<S: Step + Parameters> AnyStep for S {
    fn values(&self) -> Result<Table> {
        self.table()
    }

    fn allowed(&self, samples: &[Sample]) -> Result<()> {
        self.requires(samples)
    }

    fn apply(&self, data: &mut Dataset, context: &Context, _: Option<&Job>) -> Result<()> {
        data.apply_in(self, context).map(drop)
    }
}

/// How to make steps of one kind from their tables in an SOP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepKind {
    pub name: &'static str,
    pub about: &'static str,
    /// Whether setting one of its keys switches it on, as for a step that SOPs hold ready but off.
    pub is_on_once_set: bool,
    pub keys: fn() -> Vec<String>,
    /// Its struct, and each key with its default and its choices.
    pub describe: fn() -> serde_json::Value,
    pub build: fn(&Table) -> Result<Box<dyn AnyStep>>,
}

impl StepKind {
    const fn on_once_set(self) -> Self {
        Self { is_on_once_set: true, ..self }
    }
}

pub(crate) const fn kind<S: Step + Parameters>() -> StepKind {
    let build = |table: &Table| {
        let step = S::pick(table)?;
        step.validate().map(|()| Box::new(step) as Box<dyn AnyStep>)
    };
    StepKind {
        name: S::KIND,
        about: S::ABOUT,
        is_on_once_set: false,
        keys: S::keys,
        describe: S::describe,
        build,
    }
}

/// Opens a list of compounds. The choices about reading, such as a worksheet, are for the study's own tables.
fn open_list(context: &Context, path: &Path, what: &str) -> Result<Source> {
    Ok(context.open(path, what)?.with_options(ReadOptions::default()))
}

pub(crate) fn named(kinds: &[StepKind], name: &str) -> Result<StepKind> {
    kinds.iter().find(|kind| kind.name == name).copied().ok_or_else(|| {
        let names: Vec<_> = kinds.iter().map(|kind| kind.name).collect();
        Error::setting(format!("there is no kind of step called {name:?}")).fix(suggest(name, &names))
    })
}
