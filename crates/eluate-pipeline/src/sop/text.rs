//! An SOP as TOML.

use eluate_core::{Error, Result};
use toml::{Table, Value};

use super::{EXTRACT, Sop, StepEntry};
use crate::parameters::check_keys;
use crate::platforms;
use crate::steps::{self, StepKind};

const LINE_WIDTH: usize = 100;

fn take_text(table: &mut Table, key: &str) -> Result<Option<String>> {
    match table.remove(key) {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text)),
        Some(other) => Err(Error::setting(format!("{key} cannot be {other}")).fix("give text in quotes")),
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
        return Err(Error::setting(format!("cannot be called {name:?}")).fix("use letters, digits, _ and -"));
    }
    Ok(())
}

/// A step as it is written, before its kind is looked up.
struct Written {
    name: String,
    kind: String,
    enabled: bool,
    parameters: Table,
}

impl Written {
    fn among(self, kinds: &[StepKind]) -> Result<StepEntry> {
        let Self { name, kind, enabled, parameters } = self;
        let kind = steps::named(kinds, &kind).map_err(|error| error.at(format!("step {name}")))?;
        Ok(StepEntry { name, kind, enabled, parameters })
    }
}

fn entry(value: Value) -> Result<Written> {
    let unnamed =
        || Error::setting("has no name").fix("begin it with [[step]] and a line such as name = \"pca\"");
    let Value::Table(mut parameters) = value else { return Err(unnamed()) };
    let name = take_text(&mut parameters, "name")?.ok_or_else(unnamed)?;
    check_name(&name)?;
    let kind = take_text(&mut parameters, "kind")?.unwrap_or_else(|| name.clone());
    let enabled = parameters.remove("enabled").map_or(Some(true), |value| value.as_bool());
    let enabled = enabled
        .ok_or_else(|| Error::setting("enabled is neither true nor false").fix("leave out any quotes"))?;
    Ok(Written { name, kind, enabled, parameters })
}

impl Sop {
    /// Reads and checks an SOP. It is called `name` unless the text names it.
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        Self::parse_with(text, name, Some(steps::ALL))
    }

    /// The same with these `kinds` of step. With none, only the extraction is read.
    pub(crate) fn parse_with(text: &str, name: &str, kinds: Option<&[StepKind]>) -> Result<Self> {
        let mut top: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            Error::setting(format!("is not TOML: {}", error.message().trim()))
                .at(format!("line {}", before.matches('\n').count() + 1))
                .fix("compare it with `eluate sop show lcms`; text takes straight quotes, and numbers a decimal point")
        })?;
        check_keys(&top, &["name", "description", "platform", "step"].map(String::from))?;
        let Some(Value::Array(listed)) = top.remove("step") else {
            return Err(Error::setting("has no steps").fix("begin each with the line [[step]]"));
        };
        let numbered = |(number, value)| entry(value).map_err(|error| error.at(format!("step {number}")));
        let mut steps = (1..).zip(listed).map(numbered).collect::<Result<Vec<_>>>()?;
        let has_extract = steps.first().is_some_and(|first| first.name == EXTRACT);
        let extract = if has_extract { steps.remove(0).parameters } else { Table::new() };
        let names: Vec<&str> = [EXTRACT].into_iter().chain(steps.iter().map(|step| &*step.name)).collect();
        if let Some(again) = (1..names.len()).find(|&at| names[..at].contains(&names[at])) {
            return Err(Error::setting(format!("two steps are called {}", names[again]))
                .fix("put extract first; give any other its own name, and say what it does with kind"));
        }
        let steps = match kinds {
            Some(kinds) => steps.into_iter().map(|step| step.among(kinds)).collect::<Result<_>>()?,
            None => Vec::new(),
        };
        let sop = Self {
            name: take_text(&mut top, "name")?.unwrap_or_else(|| name.into()),
            description: take_text(&mut top, "description")?.unwrap_or_default(),
            platform: platforms::named(take_text(&mut top, "platform")?.as_deref().unwrap_or("table"))?,
            extract,
            steps,
        };
        sop.check()?;
        Ok(sop)
    }

    /// The SOP with every default written out. Reading it back gives the same settings.
    pub fn to_toml(&self) -> Result<String> {
        let mut text = String::new();
        for (key, value) in
            [("name", &*self.name), ("description", &self.description), ("platform", self.platform.name)]
        {
            text += &format!("{key} = {}\n", Value::from(value));
        }
        let (intake, platform) = self.extraction()?;
        let mut extract = platform.values()?;
        extract.extend(intake.table()?);
        text += &format!("\n[[step]]\nname = \"{EXTRACT}\"\n{}", lines(&extract, &self.extract_keys()));
        for step in &self.steps {
            text += &step.to_toml()?;
        }
        Ok(text)
    }
}

impl StepEntry {
    /// Its part of an SOP's text.
    pub(crate) fn to_toml(&self) -> Result<String> {
        let kind = self.kind;
        let mut text = format!("\n# {}\n[[step]]\nname = \"{}\"\n", kind.about, self.name);
        if kind.name != self.name {
            text += &format!("kind = \"{}\"\n", kind.name);
        }
        if !self.enabled {
            text += "enabled = false\n";
        }
        Ok(text + &lines(&self.build()?.values()?, &(kind.keys)()))
    }
}

/// A line for each value, and a comment with the rest of `keys`.
fn lines(values: &Table, keys: &[String]) -> String {
    let mut text: String = values.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    let mut comment = String::new();
    for key in keys.iter().filter(|key| !values.contains_key(*key)) {
        comment += match comment.rsplit('\n').next() {
            Some("") => "# unset: ",
            Some(line) if line.len() + key.len() > LINE_WIDTH => ",\n# ",
            _ => ", ",
        };
        comment += key;
    }
    if !comment.is_empty() {
        text += &(comment + "\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_sop_reads_back_from_its_full_form() {
        let built_in = eluate_sops::ALL.iter().map(|(name, text)| Sop::parse(text, name).unwrap());
        for sop in built_in.chain([Sop::of_every_step().unwrap()]) {
            let full = sop.to_toml().unwrap();
            assert_eq!(Sop::parse(&full, "other").unwrap().to_toml().unwrap(), full);
        }
    }

    #[test]
    fn faults_are_placed() {
        let fault = |text: &str| Sop::parse(text, "x").unwrap_err().to_string();
        assert!(fault("platform = 'lcms'\n[[step]]\nname = extract").starts_with("line 3: is not TOML"));
        assert_eq!(
            fault("platform = 'lcms'\n[[step]]\nname = 'extract'\nmin_srn = 3"),
            "step extract: there is no parameter \"min_srn\"; did you mean \"min_snr\"?"
        );
    }
}
