//! The steps that go from features to findings: grouping, candidates and statistics.

use std::path::PathBuf;

use eluate_annotate::{Grouping, Identification};
use eluate_chemometrics::Comparison;
use eluate_core::{Dataset, Platform, Result, Source};
use serde::{Deserialize, Serialize};
use toml::Table;

use super::Step;
use super::window::{self, Window};
use crate::job::Job;

/// The names of the two steps' results.
const GROUPING: &str = "grouping";
const IDENTIFICATION: &str = "identification";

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
    const KIND: &str = "group";
    const ABOUT: &str = "Group isotopologues and adducts into compounds";

    fn check(&self) -> Result<()> {
        self.settings().check()
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        let mut settings = self.settings();
        let is_measured = (!self.window.is_set()).then(|| settings.follow_mass_accuracy(data)).transpose()?;
        eluate_annotate::group(data, &settings)?;
        is_measured.into_iter().for_each(|is| window::note(data, GROUPING, "ions are grouped", is));
        Ok(())
    }

    fn method(&self, data: &Dataset) -> String {
        let kept =
            if self.settings.collapse { "; the strongest monoisotopic feature of each was kept" } else { "" };
        format!(
            "Isotopologues and adducts were grouped into compounds by their mass differences (within {}), their co-elution where there are times, and their correlation across samples{kept}. A kind of label was withheld if decoy differences showed over {}% of it to be false.",
            window::described(data, GROUPING),
            100.0 * self.settings.max_false_share
        )
    }

    fn estimates(&self, data: &Dataset) -> Table {
        window::used(data, GROUPING)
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
    const KIND: &str = "identify";
    const ABOUT: &str = "Find candidates in a list of compounds and in spectral libraries";

    fn check(&self) -> Result<()> {
        self.settings().check()
    }

    fn run(&self, data: &mut Dataset, _: &str, job: &Job) -> Result<()> {
        let (mut compounds, mut library) = (Vec::new(), Vec::new());
        if let Some(path) = &self.compounds {
            compounds = eluate_io::read_compounds(&Source::open(path)?)?;
            job.used(path, "compound list");
        }
        for path in &self.libraries {
            let (entries, note) = eluate_io::read_library_with_note(path)?;
            library.extend(entries);
            note.into_iter().for_each(|note| data.note(note));
            job.used(path, "spectral library");
        }
        if compounds.is_empty() && library.is_empty() {
            return Ok(());
        }
        let mut settings = self.settings();
        // GC-MS spectra are matched without any mass window.
        let is_estimated =
            !self.window.is_set() && (data.platform() != Platform::Gcms || !compounds.is_empty());
        let is_measured = is_estimated.then(|| settings.follow_mass_accuracy(data, &compounds, &library));
        eluate_annotate::identify(data, &compounds, &library, &settings)?;
        is_measured.into_iter().for_each(|is| window::note(data, IDENTIFICATION, "masses are matched", is));
        Ok(())
    }

    fn estimates(&self, data: &Dataset) -> Table {
        window::used(data, IDENTIFICATION)
    }

    fn method(&self, data: &Dataset) -> String {
        let listed = self
            .compounds
            .as_ref()
            .map(|_| format!("a list of compounds (within {})", window::described(data, IDENTIFICATION)));
        let spectra = (!self.libraries.is_empty()).then(|| {
            format!(
                "spectral libraries (mean of cosine and entropy similarity at least {}, and a q-value against decoy spectra of at most {})",
                self.settings.min_score, self.settings.max_q
            )
        });
        let sources: Vec<String> = listed.into_iter().chain(spectra).collect();
        if sources.is_empty() {
            String::new()
        } else {
            format!("Candidate identities were taken from {}.", sources.join(" and from "))
        }
    }
}

impl Step for Comparison {
    const KIND: &str = "compare";
    const ABOUT: &str = "Test which features differ between the classes, and fit a PLS-DA";

    fn check(&self) -> Result<()> {
        Comparison::check(self)
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_chemometrics::compare(data, self)
    }

    fn method(&self, data: &Dataset) -> String {
        let Some(result) = data.results().get("statistics") else { return String::new() };
        let [test, rank_test] = ["test", "rank_test"].map(|key| result[key].as_str().unwrap_or_default());
        let model = result["plsda"]["components"].as_u64().map(|components| {
            format!(" A PLS-DA of {components} components was validated by {}-fold cross-validation, with scaling fitted within each fold, and by {} permutations.", self.folds, self.permutations)
        });
        format!(
            "Classes were compared by {test} and by the {rank_test}, with Benjamini-Hochberg correction.{}",
            model.unwrap_or_default()
        )
    }
}
