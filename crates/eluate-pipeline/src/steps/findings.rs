//! Grouping and candidates as an SOP has them: with a mass window that follows the study, and lists in files.

use std::path::PathBuf;

use eluate_annotate::{Grouping, Identification, Lookup};
use eluate_core::{Context, Dataset, Platform, Result, Step};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::window::{self, Outcome, Window};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Group {
    #[serde(flatten)]
    window: Window,
    #[serde(flatten, serialize_with = "window::without_window")]
    settings: Grouping,
}

impl Group {
    fn settings(&self) -> Grouping {
        let mut settings = self.settings.clone();
        (settings.ppm, settings.da) = self.window.or(settings.ppm, settings.da);
        settings
    }
}

impl Step for Group {
    const KIND: &str = Grouping::KIND;
    const ABOUT: &str = Grouping::ABOUT;
    type Output = Outcome;

    fn validate(&self) -> Result<()> {
        self.settings().check()
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Outcome> {
        let mut settings = self.settings();
        let is_measured = (!self.window.is_set()).then(|| settings.follow_mass_accuracy(data)).transpose()?;
        let grouped = settings.run(data, context)?;
        is_measured
            .into_iter()
            .for_each(|is| data.note(window::chosen(grouped.window, "ions are grouped", is)));
        Ok(Outcome { window: grouped.window, method: settings.method(&grouped, data) })
    }

    fn method(&self, outcome: &Outcome, _: &Dataset) -> String {
        outcome.method.clone()
    }

    fn estimates(&self, outcome: &Outcome) -> Vec<(&'static str, Json)> {
        outcome.estimates()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Identify {
    /// A list with the columns name, formula or mz, and optionally rt.
    compounds: Option<PathBuf>,
    /// MSP, MSL, MGF or JCAMP-DX files.
    libraries: Vec<PathBuf>,
    #[serde(flatten)]
    window: Window,
    #[serde(flatten, serialize_with = "window::without_window")]
    settings: Identification,
}

impl Identify {
    fn settings(&self) -> Identification {
        let mut settings = self.settings.clone();
        (settings.ppm, settings.da) = self.window.or(settings.ppm, settings.da);
        settings
    }
}

impl Step for Identify {
    const KIND: &str = Lookup::KIND;
    const ABOUT: &str = Lookup::ABOUT;
    /// `None` if it was given nothing to look in.
    type Output = Option<Outcome>;

    fn validate(&self) -> Result<()> {
        self.settings().check()
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Option<Outcome>> {
        let read =
            |path: &PathBuf| eluate_io::read_compounds(&super::open_list(context, path, "compound list")?);
        let compounds = self.compounds.as_ref().map(read).transpose()?.unwrap_or_default();
        let mut library = Vec::new();
        for path in &self.libraries {
            let (entries, note) =
                eluate_io::read_library_with_note(context.open(path, "spectral library")?.path())?;
            library.extend(entries);
            note.into_iter().for_each(|note| data.note(note));
        }
        if compounds.is_empty() && library.is_empty() {
            return Ok(None);
        }
        let mut settings = self.settings();
        // GC-MS spectra are matched without any mass window.
        let is_estimated =
            !self.window.is_set() && (data.platform() != Platform::Gcms || !compounds.is_empty());
        let is_measured = is_estimated.then(|| settings.follow_mass_accuracy(data, &compounds, &library));
        let lookup = Lookup::new(&compounds, &library, &settings);
        let found = lookup.run(data, context)?;
        is_measured
            .into_iter()
            .for_each(|is| data.note(window::chosen(found.window, "masses are matched", is)));
        Ok(Some(Outcome { window: found.window, method: lookup.method(&found, data) }))
    }

    fn method(&self, outcome: &Option<Outcome>, _: &Dataset) -> String {
        outcome.as_ref().map(|outcome| outcome.method.clone()).unwrap_or_default()
    }

    fn estimates(&self, outcome: &Option<Outcome>) -> Vec<(&'static str, Json)> {
        outcome.as_ref().map(Outcome::estimates).unwrap_or_default()
    }
}
