//! Studies that grow step by step in memory, and stay fit to be saved, reported and run again.
//!
//! These serve eluate's Python package, and are no part of the interface.

use eluate_core::{Context, Dataset, Error, Progress, Result, Step};
use eluate_io::Study;
use serde_json::json;
use toml::{Table, Value};

use crate::process::{check_extracted, record};
use crate::sop::{EXTRACT, StepEntry, check_name};
use crate::{Engine, Replacement, Sop, apply, steps, summary};

/// The name of an SOP that was put together step by step.
const CUSTOM: &str = "custom";

#[doc(hidden)]
impl Engine {
    /// A study whose extraction gave `data`. `method` says how, if it was not imported.
    pub fn begin_study(&self, mut data: Dataset, method: Option<&str>) -> Result<Study> {
        check_extracted(&data)?;
        let method = method.map_or_else(|| crate::platforms::table::imported(&data), String::from);
        record(&mut data, EXTRACT, EXTRACT, &Table::new(), Ok(method));
        let mut study = Study::new(data.clone(), data);
        study.sop = Sop::parse("step = []", CUSTOM)?.to_toml()?;
        let origin = json!({ "inputs": [], "timings": {}, "cache": { "reused": 0, "computed": 0 } });
        study.summary = summary::of_dataset(&study.curated, CUSTOM, &origin)?;
        Ok(study)
    }

    /// `study` as it was extracted.
    pub fn restart_study(&self, study: &Study) -> Result<Study> {
        let sop = Sop::parse_with(&study.sop, CUSTOM, None)?;
        let mut restarted = Study::new(study.extracted.clone(), study.extracted.clone());
        restarted.summary = summary::of_dataset(&study.extracted, &sop.name, &study.summary)?;
        restarted.sop = sop.to_toml()?;
        Ok(restarted)
    }

    /// `study` after one more step, with `settings` as `KEY=VALUE`. Fails if the study does not allow it.
    pub fn add_step(
        &self,
        study: &Study,
        kind: &str,
        settings: &[String],
        progress: &dyn Progress,
    ) -> Result<Study> {
        let mut growing = Growing::of(study)?;
        let mut entry = StepEntry {
            name: growing.free_name(kind),
            kind: steps::named(self.kinds(), kind)?,
            enabled: true,
            parameters: crate::parameters::table_of(settings)?,
        };
        apply::attempt(&mut entry, &mut growing.data, progress, None)?;
        growing.finish(CUSTOM, &entry.to_toml()?)
    }

    /// `study` after the steps of `sop`, of which those that it does not allow are skipped.
    pub fn add_steps(&self, study: &Study, sop: Sop, progress: &dyn Progress) -> Result<Study> {
        let mut growing = Growing::of(study)?;
        let is_first = growing.names == [EXTRACT];
        let mut text = String::new();
        for mut entry in sop.steps {
            entry.name = growing.free_name(&entry.name);
            if entry.enabled {
                apply::step(&mut entry, &mut growing.data, progress, None)?;
            }
            text += &entry.to_toml()?;
        }
        growing.finish(if is_first { &sop.name } else { CUSTOM }, &text)
    }

    /// `study` with the values that a user's function has made of it.
    pub fn add_replacement(&self, study: &Study, step: &Replacement) -> Result<Study> {
        check_name(&step.function).map_err(|error| error.at("a step"))?;
        let mut growing = Growing::of(study)?;
        let name = growing.free_name(&step.function);
        growing.data.apply_in(step, &Context::default().named(&name))?;
        // No engine has this kind, so that running the result again fails, and does not quietly leave it out.
        let text = format!(
            "\n# {}\n[[step]]\nname = \"{name}\"\nkind = \"{}\"\narguments = {}\n",
            Replacement::ABOUT,
            Replacement::KIND,
            Value::from(&*step.arguments)
        );
        growing.finish(CUSTOM, &text)
    }
}

/// A study while steps are added to it. Its SOP stays text, as it may have kinds that this engine has not got.
struct Growing<'a> {
    earlier: &'a Study,
    data: Dataset,
    /// Those of its SOP's steps.
    names: Vec<String>,
}

impl<'a> Growing<'a> {
    fn of(earlier: &'a Study) -> Result<Self> {
        let sop: Table = earlier.sop.parse().map_err(|_| Error::input("the study's SOP is damaged"))?;
        let steps = sop.get("step").and_then(Value::as_array).into_iter().flatten();
        let names = steps.filter_map(|step| Some(step.get("name")?.as_str()?.into())).collect();
        Ok(Self { earlier, data: earlier.curated.clone(), names })
    }

    /// `wanted` or, if a step has that name, the first of `wanted_2`, `wanted_3` ... that none has.
    fn free_name(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while self.names.contains(&name) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        self.names.push(name.clone());
        name
    }

    /// The study under the SOP `name`, which has the further steps of `text`.
    fn finish(self, name: &str, text: &str) -> Result<Study> {
        let sop = &*self.earlier.sop;
        let unnamed = sop.split_once('\n').filter(|_| sop.starts_with("name =")).map_or(sop, |parts| parts.1);
        let summary = summary::of_dataset(&self.data, name, &self.earlier.summary)?;
        let mut study = Study::new(self.earlier.extracted.clone(), self.data);
        (study.sop, study.summary) = (format!("name = {}\n{unnamed}{text}", Value::from(name)), summary);
        Ok(study)
    }
}
