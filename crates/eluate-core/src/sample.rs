//! Samples and their part in a study.

use chrono::{NaiveDateTime, TimeDelta};
use serde::{Deserialize, Serialize};

use crate::{Exclusion, Facts, RunHeader, Value};

/// What was in the vial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SampleType {
    /// A sample of the study itself.
    Study,
    /// A mixture of the study's samples.
    Pool,
    /// The same matrix from outside the study, such as a long-term reference.
    ExternalReference,
    /// A mixture of known compounds.
    MethodReference,
    /// Solvent or a procedural blank.
    Blank,
}

impl SampleType {
    /// Every type.
    pub const ALL: &[Self] =
        &[Self::Study, Self::Pool, Self::ExternalReference, Self::MethodReference, Self::Blank];

    /// The word used in sheets and output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Study => "study",
            Self::Pool => "pool",
            Self::ExternalReference => "external_reference",
            Self::MethodReference => "method_reference",
            Self::Blank => "blank",
        }
    }
}

/// Why it was injected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AssayRole {
    /// To be measured.
    Assay,
    /// Repeated, to judge precision.
    PrecisionReference,
    /// Diluted, to judge the response.
    LinearityReference,
}

impl AssayRole {
    /// Every role.
    pub const ALL: &[Self] = &[Self::Assay, Self::PrecisionReference, Self::LinearityReference];

    /// The word used in sheets and output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assay => "assay",
            Self::PrecisionReference => "precision_reference",
            Self::LinearityReference => "linearity_reference",
        }
    }
}

/// One injection or spectrum: a row of a [`Dataset`](crate::Dataset) or of a sample sheet.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Unique within a dataset.
    pub name: String,
    /// What was in the vial.
    pub sample_type: Option<SampleType>,
    /// Why it was injected.
    pub assay_role: Option<AssayRole>,
    /// The biological group.
    pub class: Option<String>,
    /// The acquisition batch.
    pub batch: Option<String>,
    /// The batch for drift correction, where it differs from [`batch`](Self::batch).
    pub correction_batch: Option<String>,
    /// Its position in the sequence of injections.
    pub run_order: Option<f64>,
    /// Its concentration in percent of the undiluted sample.
    pub dilution: Option<f64>,
    /// When it was acquired, by the instrument's clock.
    pub acquired: Option<NaiveDateTime>,
    /// How many minutes that clock is ahead of UTC, if that is known.
    pub utc_offset_minutes: Option<i32>,
    /// Why it is left out; empty if it is included.
    pub exclusions: Vec<Exclusion>,
    /// What steps measured, such as `pqn`.
    pub metrics: Facts,
    /// Any further columns of the sheet.
    pub facts: Facts,
}

impl Sample {
    /// A sample of which only the name is known.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// A sample of that type and role.
    pub fn of_kind(name: impl Into<String>, sample_type: SampleType, role: AssayRole) -> Self {
        Self { sample_type: Some(sample_type), assay_role: Some(role), ..Self::new(name) }
    }

    /// A study sample to be assayed.
    pub fn study(name: impl Into<String>) -> Self {
        Self::of_kind(name, SampleType::Study, AssayRole::Assay)
    }

    /// A pooled QC.
    pub fn pool(name: impl Into<String>) -> Self {
        Self::of_kind(name, SampleType::Pool, AssayRole::PrecisionReference)
    }

    /// Whether it is a study sample to be assayed.
    pub fn is_study(&self) -> bool {
        self.sample_type == Some(SampleType::Study) && self.assay_role == Some(AssayRole::Assay)
    }

    /// Whether it is a pool injected as a precision reference.
    pub fn is_qc(&self) -> bool {
        self.sample_type == Some(SampleType::Pool) && self.assay_role == Some(AssayRole::PrecisionReference)
    }

    /// Whether it is a pool injected as part of a dilution series.
    pub fn is_dilution(&self) -> bool {
        self.sample_type == Some(SampleType::Pool) && self.assay_role == Some(AssayRole::LinearityReference)
    }

    /// Whether it is a blank.
    pub fn is_blank(&self) -> bool {
        self.sample_type == Some(SampleType::Blank)
    }

    /// Whether nothing has excluded it.
    pub fn is_included(&self) -> bool {
        self.exclusions.is_empty()
    }

    /// Whether it was excluded for a fault. Blanks and dilutions leave the table once they have served.
    pub fn is_rejected(&self) -> bool {
        !self.is_included() && !self.is_blank() && !self.is_dilution()
    }

    /// Leaves it out by `rule`, for `reason`.
    pub fn exclude(&mut self, rule: impl Into<String>, reason: impl Into<String>) {
        self.exclusions.push(Exclusion::new(rule, reason));
    }

    /// Takes from its run's header whatever is not known yet: the time and the instrument's settings.
    pub fn describe_from(&mut self, header: &RunHeader) {
        if self.acquired.is_none() {
            (self.acquired, self.utc_offset_minutes) = (header.acquired, header.utc_offset_minutes);
        }
        for (name, value) in header.facts.iter() {
            if self.facts.get(name).is_missing() {
                self.facts.set(name, value.clone());
            }
        }
    }

    /// When it was acquired, in UTC; a time with no zone is taken as it stands. Unlike the instrument's clock,
    /// this never steps back when summer time ends.
    pub fn acquired_utc(&self) -> Option<NaiveDateTime> {
        self.acquired?.checked_sub_signed(TimeDelta::minutes(self.utc_offset_minutes.unwrap_or(0).into()))
    }

    /// The batch within which drift is corrected.
    pub fn batch_to_correct(&self) -> Option<&str> {
        self.correction_batch.as_deref().or(self.batch.as_deref())
    }

    /// The cell of any column of `samples.csv`, typed or not.
    pub fn get(&self, column: &str) -> Value {
        match column {
            "sample" => self.name.as_str().into(),
            "sample_type" => self.sample_type.map(SampleType::name).into(),
            "assay_role" => self.assay_role.map(AssayRole::name).into(),
            "class" => self.class.as_deref().into(),
            "batch" => self.batch.as_deref().into(),
            "correction_batch" => self.correction_batch.as_deref().into(),
            "run_order" => self.run_order.into(),
            "dilution" => self.dilution.into(),
            "acquired" => self.acquired.map(|time| format!("{time:?}")).into(),
            "utc_offset_minutes" => self.utc_offset_minutes.map(f64::from).into(),
            "included" => self.is_included().into(),
            "exclusion" => Exclusion::join(&self.exclusions).into(),
            _ => Facts::first_of([&self.metrics, &self.facts], column),
        }
    }
}
