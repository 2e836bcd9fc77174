//! The steps that go from features to findings: grouping, candidates and statistics.

use std::path::PathBuf;

use eluate_annotate::{Grouping, Identification};
use eluate_chemometrics::Comparison;
use eluate_core::{Dataset, Result, Source};
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;

impl Step for Grouping {
    const KIND: &str = "group";
    const ABOUT: &str = "Group isotopologues and adducts into compounds";

    fn check(&self) -> Result<()> {
        Grouping::check(self)
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_annotate::group(data, self)
    }

    fn method(&self, _: &Dataset) -> String {
        let kept = if self.collapse { "; the strongest monoisotopic feature of each was kept" } else { "" };
        format!(
            "Isotopologues and adducts were grouped into compounds by their mass differences, their co-elution where there are times, and their correlation across samples{kept}."
        )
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
    settings: Identification,
}

impl Step for Identify {
    const KIND: &str = "identify";
    const ABOUT: &str = "Find candidates in a list of compounds and in spectral libraries";

    fn check(&self) -> Result<()> {
        self.settings.check()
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
            Ok(())
        } else {
            eluate_annotate::identify(data, &compounds, &library, &self.settings)
        }
    }

    fn method(&self, _: &Dataset) -> String {
        let listed = self.compounds.as_ref().map(|_| {
            format!("a list of compounds (within {} ppm or {} Da)", self.settings.ppm, self.settings.da)
        });
        let spectra = (!self.libraries.is_empty()).then(|| {
            format!(
                "spectral libraries (mean of cosine and entropy similarity at least {})",
                self.settings.min_score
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
