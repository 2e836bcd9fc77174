//! An SOP: an ordered list of named steps with their parameters.

mod library;
mod npyc;
mod text;

pub(crate) use text::check_name;

use eluate_core::{Error, Result, Step, suggest};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::intake::Intake;
use crate::parameters::{Parameters, check_keys, typed};
use crate::platforms::{self, AnyPlatform, PlatformKind};
use crate::steps::{self, AnyStep, StepKind};

/// The name of the first step, which makes the dataset.
pub(crate) const EXTRACT: &str = "extract";

/// A standard operating procedure. `docs/sops.md` describes its TOML form.
///
/// ```
/// let mut sop = eluate_pipeline::Sop::load("lcms")?;
/// sop.set("extract.peak_width=6")?;
/// assert!(sop.to_toml()?.contains("peak_width = 6.0"));
/// assert!(sop.set("extract.peak_widht=6").unwrap_err().to_string().contains("\"peak_width\""));
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sop {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) platform: &'static PlatformKind,
    pub(crate) extract: Table,
    pub(crate) steps: Vec<StepEntry>,
}

/// A step after the first, as it is written.
#[derive(Clone, Debug)]
pub(crate) struct StepEntry {
    pub name: String,
    pub kind: StepKind,
    pub enabled: bool,
    pub parameters: Table,
}

impl StepEntry {
    pub fn build(&self) -> Result<Box<dyn AnyStep>> {
        let build = || {
            let kind = self.kind;
            check_keys(&self.parameters, &[(kind.keys)(), vec!["enabled".into()]].concat())?;
            (kind.build)(&self.parameters)
        };
        build().map_err(|error| error.at(format!("step {}", self.name)))
    }
}

impl Sop {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is for, in a line.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The names of its steps, in order.
    pub fn step_names(&self) -> Vec<&str> {
        [EXTRACT].into_iter().chain(self.steps.iter().map(|step| &*step.name)).collect()
    }

    /// An SOP that has every kind of step once, with its defaults.
    pub fn of_every_step() -> Result<Self> {
        Self::of_kinds(steps::ALL)
    }

    pub(crate) fn of_kinds(kinds: &[StepKind]) -> Result<Self> {
        let entry = |&kind: &StepKind| StepEntry {
            name: kind.name.into(),
            kind,
            enabled: true,
            parameters: Table::new(),
        };
        Ok(Self {
            name: "every-step".into(),
            description: "Every kind of step with its defaults, to copy from".into(),
            platform: platforms::named("table")?,
            extract: Table::new(),
            steps: kinds.iter().map(entry).collect(),
        })
    }

    /// Adds a step at the end, under a `name` of its own. Its kind need not be known to any engine.
    pub fn push<S>(&mut self, name: &str, step: &S) -> Result<()>
    where
        S: Step + Default + DeserializeOwned + Send + Sync + 'static,
    {
        text::check_name(name)?;
        if self.step_names().contains(&name) {
            return Err(Error::setting(format!("two steps are called {name}")).fix("give each its own name"));
        }
        let entry = StepEntry {
            name: name.into(),
            kind: steps::kind::<S>(),
            enabled: true,
            parameters: step.table()?,
        };
        entry.build()?;
        self.steps.push(entry);
        Ok(())
    }

    /// Changes one parameter, given as `STEP.KEY=VALUE`. An empty value restores the default.
    pub fn set(&mut self, setting: &str) -> Result<()> {
        self.set_all(&[setting])
    }

    /// Makes several changes that may be valid only together, such as a method and what it needs.
    pub fn set_all(&mut self, settings: &[impl AsRef<str>]) -> Result<()> {
        let settings: Vec<&str> = settings.iter().map(AsRef::as_ref).collect();
        let placed = |error: Error, setting: &str| error.at(format!("⟨set⟩ {setting}"));
        let with_first = |count: usize| -> Result<Self> {
            let mut changed = self.clone();
            for setting in &settings[..count] {
                changed.assign(setting).map_err(|error| placed(error, setting))?;
            }
            Ok(changed)
        };
        let changed = with_first(settings.len())?;
        if let Err(error) = changed.check() {
            // The setting after which the SOP was never valid again is where to look first.
            let is_valid = |&count: &usize| with_first(count).is_ok_and(|sop| sop.check().is_ok());
            let culprit = (0..settings.len()).rev().find(is_valid).map(|count| settings[count]);
            return Err(culprit.into_iter().fold(error, placed));
        }
        *self = changed;
        Ok(())
    }

    fn assign(&mut self, setting: &str) -> Result<()> {
        let parts = setting
            .split_once('=')
            .and_then(|(path, value)| Some((path.trim().split_once('.')?, value.trim())));
        let ((step, key), value) = parts.ok_or_else(|| {
            Error::setting("is not of the form STEP.KEY=VALUE").fix("write it as in extract.min_snr=3")
        })?;
        let mut table = match self.position(step)? {
            0 => &mut self.extract,
            at if key == "enabled" => {
                let wrong =
                    || Error::setting(format!("enabled cannot be {value:?}")).fix("give true or false");
                self.steps[at - 1].enabled = value.to_lowercase().parse().map_err(|_| wrong())?;
                return Ok(());
            }
            at => {
                let entry = &mut self.steps[at - 1];
                entry.enabled |= !value.is_empty() && entry.kind.is_on_once_set;
                &mut entry.parameters
            }
        };
        let (groups, key) = key.rsplit_once('.').unwrap_or(("", key));
        for group in groups.split_terminator('.') {
            let entry = table.entry(group).or_insert_with(|| Value::Table(Table::new()));
            table = entry.as_table_mut().ok_or_else(|| Error::setting(format!("{group} has no parts")))?;
        }
        match value {
            "" => drop(table.remove(key)),
            _ => drop(table.insert(key.into(), typed(value))),
        }
        Ok(())
    }

    /// The same SOP with only the steps that come `after` one and up to `until`, where those are given.
    pub fn between(mut self, after: Option<&str>, until: Option<&str>) -> Result<Self> {
        until.into_iter().try_for_each(|last| self.end_at(last))?;
        let first = after.map(|step| self.position(step)).transpose()?;
        self.steps.drain(..first.unwrap_or(0));
        Ok(self)
    }

    /// Drops the steps after `last`.
    pub(crate) fn end_at(&mut self, last: &str) -> Result<()> {
        self.steps.truncate(self.position(last).map_err(|error| error.at(format!("⟨until⟩ {last}")))?);
        Ok(())
    }

    fn position(&self, step: &str) -> Result<usize> {
        let names = self.step_names();
        names.iter().position(|name| *name == step).ok_or_else(|| {
            Error::setting(format!("the SOP {} has no step {step:?}", self.name)).fix(suggest(step, &names))
        })
    }

    /// The two halves of the step `extract`: what is common to all platforms, and this one's own.
    pub(crate) fn extraction(&self) -> Result<(Intake, Box<dyn AnyPlatform>)> {
        let build = || {
            check_keys(&self.extract, &self.extract_keys())?;
            Ok((Intake::pick(&self.extract)?, (self.platform.build)(&self.extract)?))
        };
        build().map_err(|error: Error| error.at("step extract"))
    }

    fn extract_keys(&self) -> Vec<String> {
        [(self.platform.keys)(), Intake::keys()].concat()
    }

    fn check(&self) -> Result<()> {
        self.extraction()?;
        self.steps.iter().try_for_each(|step| step.build().map(drop))
    }
}
