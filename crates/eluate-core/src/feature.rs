//! Features, and the compounds that a user looks for among them.

use crate::{Exclusion, Facts, Polarity, Value, keys};

const ACCEPTED: &str = "accepted";

/// One measured quantity: a column of a [`Dataset`](crate::Dataset).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// Unique within a dataset.
    pub id: String,
    /// Its mass-to-charge ratio.
    pub mz: Option<f64>,
    /// Its retention time in seconds.
    pub rt: Option<f64>,
    /// Why it is left out; empty if it is included.
    pub exclusions: Vec<Exclusion>,
    /// What extraction and steps measured, such as `snr`, `ppm`, `lloq` and `rsd_qc`.
    pub metrics: Facts,
    /// Any further columns of an imported table.
    pub facts: Facts,
}

impl Feature {
    /// A feature of which only the id is known.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), ..Self::default() }
    }

    /// Sets the m/z.
    #[must_use]
    pub fn with_mz(self, mz: f64) -> Self {
        Self { mz: Some(mz), ..self }
    }

    /// Sets the retention time in seconds.
    #[must_use]
    pub fn with_rt(self, rt: f64) -> Self {
        Self { rt: Some(rt), ..self }
    }

    /// The sign of its ion, by the column `polarity`: `pos` or `neg`, or a word that begins so.
    pub fn polarity(&self) -> Polarity {
        Polarity::named(&self.get(keys::POLARITY).to_string())
    }

    /// Whether it was added to every sample as an internal standard, by the column `is_internal_standard`.
    pub fn is_internal_standard(&self) -> bool {
        self.get(keys::IS_INTERNAL_STANDARD) == Value::Flag(true)
    }

    /// Whether nothing has excluded it.
    pub fn is_included(&self) -> bool {
        self.exclusions.is_empty()
    }

    /// Leaves it out by `rule`, for `reason`. One that has been [accepted](Self::accept) only notes the reason.
    pub fn exclude(&mut self, rule: impl Into<String>, reason: impl Into<String>) {
        self.exclusions.push(Exclusion::new(rule, reason));
        if matches!(self.metrics.get(keys::REVIEW), Value::Text(verdict) if verdict == ACCEPTED) {
            self.accept();
        }
    }

    /// Keeps it, whatever has excluded it or will. Those reasons go to the column `accepted_despite`.
    pub fn accept(&mut self) {
        let known = self.metrics.get(keys::ACCEPTED_DESPITE).to_string();
        let reasons = [known, Exclusion::join(&std::mem::take(&mut self.exclusions))];
        self.metrics.set(keys::REVIEW, ACCEPTED);
        self.metrics.set(keys::ACCEPTED_DESPITE, reasons.join(";").trim_matches(';'));
    }

    /// The cell of any column of `features.csv`, typed or not.
    pub fn get(&self, column: &str) -> Value {
        match column {
            "feature" => self.id.as_str().into(),
            "mz" => self.mz.into(),
            "rt" => self.rt.into(),
            "included" => self.is_included().into(),
            "exclusion" => Exclusion::join(&self.exclusions).into(),
            _ => Facts::first_of([&self.metrics, &self.facts], column),
        }
    }
}

/// A known compound to look for: a row of a target list.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// The compound's name.
    pub name: String,
    /// The m/z of its ion.
    pub mz: f64,
    /// When it is expected, in seconds.
    pub rt: Option<f64>,
}

impl Target {
    /// A target at `mz`, expected at `rt` seconds if that is known.
    pub fn new(name: impl Into<String>, mz: f64, rt: Option<f64>) -> Self {
        Self { name: name.into(), mz, rt }
    }
}
