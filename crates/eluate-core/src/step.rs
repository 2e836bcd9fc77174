//! One thing that is done to a dataset, from any crate.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::{Dataset, Error, Progress, ReadOptions, Result, Sample, Silent, Source, StepRecord};

/// A step, as the struct of its settings. [`Dataset::apply`] does it, and records it for the report.
///
/// To stand in an SOP it must also have a `Default` and `Deserialize`, and be registered with an engine.
///
/// ```
/// use eluate_core::{Context, Dataset, Feature, Platform, Result, Sample, Step, ndarray::array};
///
/// #[derive(serde::Serialize)]
/// struct Floor {
///     level: f64,
/// }
///
/// impl Step for Floor {
///     const KIND: &str = "floor";
///     const ABOUT: &str = "Raise low values to a floor";
///     /// How many values were raised.
///     type Output = usize;
///
///     fn run(&self, data: &mut Dataset, _: &Context) -> Result<usize> {
///         let mut values = data.values_mut();
///         let low = values.iter_mut().filter(|value| **value < self.level);
///         Ok(low.map(|value| *value = self.level).count())
///     }
///
///     fn method(&self, raised: &usize, _: &Dataset) -> String {
///         format!("{raised} values below {} were raised to it.", self.level)
///     }
/// }
///
/// let features = ["F1", "F2", "F3"].map(Feature::new).to_vec();
/// let mut data = Dataset::new(Platform::Table, vec![Sample::study("a")], features, array![[1.0, 2.0, 9.0]])?;
/// assert_eq!(data.apply(&Floor { level: 5.0 })?, 2);
/// assert_eq!(data.history()[0].method, "2 values below 5 were raised to it.");
/// # Ok::<(), eluate_core::Error>(())
/// ```
pub trait Step: Serialize {
    /// Its `kind` in an SOP and in the history.
    const KIND: &str;
    /// What it does, in a line.
    const ABOUT: &str;
    /// What it finds, beyond what it changes in the dataset.
    type Output;

    /// Fails if a setting is out of range. An SOP asks this before any file is read.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Fails with [`Error::lacking`] if these samples do not allow the step. An SOP then skips it.
    fn requires(&self, _samples: &[Sample]) -> Result<()> {
        Ok(())
    }

    /// Does the step, and records nothing. It may still give up with [`Error::lacking`], if `data` is unchanged.
    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Self::Output>;

    /// A sentence for a paper's methods, given the dataset as the step left it; empty if there is nothing to say.
    fn method(&self, output: &Self::Output, data: &Dataset) -> String;

    /// The settings that were unset and that it estimated, by key. They are recorded with the others.
    fn estimates(&self, _output: &Self::Output) -> Vec<(&'static str, Json)> {
        Vec::new()
    }
}

/// What a step may need besides the dataset.
pub struct Context<'a> {
    name: Option<&'a str>,
    progress: &'a dyn Progress,
    options: ReadOptions,
    opened: Mutex<Vec<(PathBuf, String)>>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self::new(&Silent)
    }
}

impl<'a> Context<'a> {
    /// For a step that reports to `progress`, and can be cancelled through it.
    pub fn new(progress: &'a dyn Progress) -> Self {
        Self { name: None, progress, options: ReadOptions::default(), opened: Mutex::default() }
    }

    /// Records the step under `name`, and not under its kind.
    #[must_use]
    pub fn named(self, name: &'a str) -> Self {
        Self { name: Some(name), ..self }
    }

    /// Opens files with these choices.
    #[must_use]
    pub fn reading_with(self, options: ReadOptions) -> Self {
        Self { options, ..self }
    }

    /// The name that the step was given, if any.
    pub fn name(&self) -> Option<&str> {
        self.name
    }

    /// Where a long step reports to.
    pub fn progress(&self) -> &dyn Progress {
        self.progress
    }

    /// Opens a file that a setting names, and lists it among the inputs as `what`, such as `compound list`.
    pub fn open(&self, path: &Path, what: &str) -> Result<Source> {
        let source = Source::open(path)?.with_options(self.options.clone());
        self.opened.lock().unwrap_or_else(PoisonError::into_inner).push((path.into(), what.into()));
        Ok(source)
    }

    /// Each file that was opened, with what it is.
    pub fn into_opened(self) -> Vec<(PathBuf, String)> {
        self.opened.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Dataset {
    /// Does a step, adds it to the [history](Self::history), and gives what it found.
    pub fn apply<S: Step>(&mut self, step: &S) -> Result<S::Output> {
        self.apply_in(step, &Context::default())
    }

    /// The same, with a name, progress or choices about reading.
    pub fn apply_in<S: Step>(&mut self, step: &S, context: &Context) -> Result<S::Output> {
        context.progress.go_on()?;
        step.validate()?;
        step.requires(self.samples())?;
        let mut parameters = parameters_of(step)?;
        let output = step.run(self, context)?;
        parameters.extend(step.estimates(&output).into_iter().map(|(key, value)| (key.into(), value)));
        self.record(StepRecord {
            name: context.name.unwrap_or(S::KIND).into(),
            kind: S::KIND.into(),
            parameters: parameters.into(),
            samples: self.kept_rows().len(),
            features: self.kept_columns().len(),
            method: step.method(&output, self),
            skipped: None,
        });
        Ok(output)
    }
}

/// The settings that are set. A step that is no struct of named fields has none.
fn parameters_of(step: &impl Serialize) -> Result<Map<String, Json>> {
    let settings = serde_json::to_value(step)
        .map_err(|error| Error::setting(format!("the step's settings cannot be recorded: {error}")))?;
    let Json::Object(mut parameters) = settings else { return Ok(Map::new()) };
    parameters.retain(|_, value| !value.is_null());
    Ok(parameters)
}

/// What a filter excluded that had been kept until then.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excluded {
    /// The names of those samples.
    pub samples: Vec<String>,
    /// The ids of those features.
    pub features: Vec<String>,
}

impl Excluded {
    /// Runs a `filter`, which must not add or remove rows or columns, and tells what it excluded.
    pub fn by(data: &mut Dataset, filter: impl FnOnce(&mut Dataset) -> Result<()>) -> Result<Self> {
        let (rows, columns) = (data.kept_rows(), data.kept_columns());
        filter(data)?;
        let samples = rows.into_iter().filter_map(|row| data.samples().get(row));
        let features = columns.into_iter().filter_map(|column| data.features().get(column));
        Ok(Self {
            samples: samples
                .filter(|sample| !sample.is_included())
                .map(|sample| sample.name.clone())
                .collect(),
            features: features
                .filter(|feature| !feature.is_included())
                .map(|feature| feature.id.clone())
                .collect(),
        })
    }
}
