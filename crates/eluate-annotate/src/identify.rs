//! Matches features to a list of compounds and to spectral libraries.

mod agreement;
mod by_mass;
mod by_spectrum;
mod expected;

use eluate_compounds::Reference;
use eluate_core::{
    Context, Dataset, Error, Feature, MzTolerance, Note, Platform, Polarity, Result, Step, keys,
};
use eluate_signal::SideLobe;
use serde::{Deserialize, Serialize};

use crate::accuracy::{da_for, tolerance_for, window_for_masses};
use crate::candidates::{Candidate, store};
use crate::decoys;
use by_spectrum::Library;
use expected::{Catalogue, Expected};

/// Settings for [`identify`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Identification {
    /// How far a feature's m/z may be from a compound's ion or a spectrum's precursor, in ppm.
    pub ppm: f64,
    /// The same in Da; the wider counts. It is widened for runs of unit resolution.
    pub da: f64,
    /// How far it may elute from the time in the list, in seconds.
    pub rt_window: f64,
    /// How far its retention index may be from a library's, where both have one.
    pub ri_window: f64,
    /// How far apart fragments may be, in Da. By default 0.02, or 0.5 for GC-MS.
    pub fragment_da: Option<f64>,
    /// The least mean of the cosine and the entropy similarity.
    pub min_score: f64,
    /// The fewest ions that two spectra must share.
    pub min_shared: usize,
    /// The most candidates that are kept for a feature.
    pub max_candidates: usize,
    /// The polarity of the features that state none.
    pub polarity: Option<Polarity>,
    /// The highest q-value of a library's candidate. It sets the score that is needed, beyond `min_score`.
    pub max_q: f64,
    /// A kind of match to the list is withheld if decoys show more than this share of it to be false.
    pub max_false_share: f64,
}

impl Default for Identification {
    fn default() -> Self {
        Self {
            ppm: 15.0,
            da: 0.003,
            rt_window: 15.0,
            ri_window: 30.0,
            fragment_da: None,
            min_score: 0.6,
            min_shared: 1,
            max_candidates: 5,
            polarity: None,
            max_q: 0.05,
            max_false_share: 0.5,
        }
    }
}

impl Identification {
    /// Fails if a setting is out of range.
    pub fn check(&self) -> Result<()> {
        MzTolerance::new(self.ppm, self.da)?;
        let is_positive = [self.rt_window, self.ri_window, self.fragment_da.unwrap_or(1.0)]
            .iter()
            .all(|window| *window > 0.0);
        if !(is_positive && (0.0..=1.0).contains(&self.min_score) && self.max_candidates > 0) {
            return Err(Error::setting(
                "the windows and max_candidates must be positive, and min_score from 0 to 1",
            ));
        }
        decoys::check_share("max_q", self.max_q)?;
        decoys::check_share("max_false_share", self.max_false_share)
    }

    /// Sets `ppm` and `da` from how far the study's ions lie from small formulas and from `compounds`, with room
    /// for masses that were typed there or in `library`. If too few ions show it, they stay as they are and the
    /// answer is `false`.
    pub fn follow_mass_accuracy(
        &mut self,
        data: &Dataset,
        compounds: &[Reference],
        library: &[Reference],
    ) -> bool {
        let (listed, precursors) = (Catalogue::of_list(compounds), Catalogue::of_library(library));
        let mut usual: Vec<f64> = listed.ions.iter().filter(|ion| ion.is_usual).map(|ion| ion.mz).collect();
        // Isomers are one piece of evidence.
        usual.dedup();
        let room = listed.typing_error().max(precursors.typing_error());
        let measured = window_for_masses(data, self.polarity, &usual);
        measured.map(|ppm| (self.ppm, self.da) = (ppm, da_for(ppm + room / da_for(1.0)))).is_some()
    }
}

/// What all searches share.
#[derive(Clone, Copy)]
struct Search<'a> {
    settings: &'a Identification,
    tolerance: MzTolerance,
}

impl Search<'_> {
    /// The ions of `catalogue` at the feature's m/z, or `shift` above it, that have its polarity.
    /// An isotopologue or a side lobe has none. A decoy search may ask for a wider `window`.
    fn near<'c, 'r>(
        self,
        catalogue: &'c Catalogue<'r>,
        feature: &Feature,
        shift: f64,
        window: Option<f64>,
    ) -> impl Iterator<Item = &'c Expected<'r>> + use<'c, 'r> {
        let is_monoisotopic = feature.metrics.number(keys::ISOTOPE).is_none_or(|neutrons| neutrons == 0.0);
        let is_lobe = feature.exclusions.iter().any(|exclusion| exclusion.rule == SideLobe::RULE);
        let mz = feature.mz.filter(|_| is_monoisotopic && !is_lobe).unwrap_or(f64::NAN);
        let polarity = crate::ions::polarity_of(feature, self.settings.polarity);
        catalogue.within(mz + shift, self.tolerance.at(mz).max(window.unwrap_or(0.0)), polarity)
    }
}

/// Finds candidates for each feature among `compounds`, by mass and time, and in `library`, by spectrum.
///
/// They are stored in the table `candidates`, and the best with its evidence in the metric `candidate`.
/// What does not beat its decoys is withheld. Where a candidate refutes a feature's `adduct`, that is removed.
pub fn identify(
    data: &mut Dataset,
    compounds: &[Reference],
    library: &[Reference],
    settings: &Identification,
) -> Result<()> {
    data.apply(&Lookup::new(compounds, library, settings)).map(drop)
}

/// [`identify`] as a step.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Lookup<'a> {
    #[serde(flatten)]
    settings: &'a Identification,
    #[serde(skip)]
    compounds: &'a [Reference],
    #[serde(skip)]
    library: &'a [Reference],
}

/// What a [`Lookup`] came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Identified {
    /// For each feature, the name of its best candidate.
    pub names: Vec<Option<String>>,
    /// The mass window that was used, which is wider than the settings' at unit resolution.
    pub window: MzTolerance,
}

impl<'a> Lookup<'a> {
    /// Among `compounds` by mass and time, and in `library` by spectrum. Either may be empty.
    pub fn new(compounds: &'a [Reference], library: &'a [Reference], settings: &'a Identification) -> Self {
        Self { settings, compounds, library }
    }

    /// What was searched, in the words of a paper.
    fn sources(&self, window: MzTolerance) -> Vec<String> {
        let Identification { min_score, max_q, .. } = self.settings;
        let list = (!self.compounds.is_empty()).then(|| format!("a list of compounds (within {window})"));
        let spectra = (!self.library.is_empty()).then(|| {
            format!(
                "spectral libraries (mean of cosine and entropy similarity at least {min_score}, and a q-value \
                 against decoy spectra of at most {max_q})"
            )
        });
        list.into_iter().chain(spectra).collect()
    }
}

impl Step for Lookup<'_> {
    const KIND: &'static str = "identify";
    const ABOUT: &'static str = "Find candidates in a list of compounds and in spectral libraries";
    type Output = Identified;

    fn validate(&self) -> Result<()> {
        self.settings.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Identified> {
        look_up(data, self)
    }

    fn method(&self, identified: &Identified, _: &Dataset) -> String {
        match self.sources(identified.window).join(" and from ") {
            sources if sources.is_empty() => sources,
            sources => format!("Candidate identities were taken from {sources}."),
        }
    }
}

fn look_up(data: &mut Dataset, &Lookup { settings, compounds, library }: &Lookup) -> Result<Identified> {
    let search = Search { settings, tolerance: tolerance_for(data, settings.ppm, settings.da)? };
    let (listed, spectra) = (Catalogue::of_list(compounds), Library::of(library, data.platform()));
    let (by_mass, mut tallies) = by_mass::search(search, data.features(), &listed);
    let mut by_spectrum = by_spectrum::search(search, data.features(), &spectra);
    let false_by_mass = by_mass::false_by_mass_alone(&tallies);
    tallies.append(&mut by_spectrum.tallies);
    let both = by_spectrum.found.into_iter().zip(by_mass);
    let mut found: Vec<_> =
        both.map(|(spectral, listed)| ranked(spectral.into_iter().chain(listed).collect())).collect();
    agreement::reconcile(data, &mut found, false_by_mass);
    found.iter_mut().for_each(|own| own.truncate(settings.max_candidates));
    store(data, &found)?;

    let matched = found.iter().filter(|own| !own.is_empty()).count();
    let total = found.len();
    let text = format!(
        "{matched} of {total} features have a candidate, which may be an isomer or a close relative of the true compound"
    );
    data.note(Note::info(text).advise("see candidates.csv"));
    let advice =
        "to see them, give ⟨set⟩ identify.max_q=1 for spectra, or identify.max_false_share=1 for a list";
    let result = serde_json::json!({
        "ppm": search.tolerance.ppm(),
        "da": search.tolerance.da(),
        "least_score": by_spectrum.least_score,
        "labels": decoys::report(data, &tallies, advice),
    });
    data.set_result(keys::IDENTIFICATION, result);
    check_list(data, compounds);
    check_repeats(data, &found);
    if !library.is_empty() {
        check_library(data, library.len(), spectra.usable());
    }
    let names = found.iter().map(|own| own.first().map(|best| best.reference.name.clone())).collect();
    Ok(Identified { names, window: search.tolerance })
}

/// By the kind of evidence, and then by score.
fn ranked(mut found: Vec<Candidate>) -> Vec<Candidate> {
    found.sort_by(|a, b| b.weight().cmp(&a.weight()).then(b.score.total_cmp(&a.score)));
    // A library has one compound at many energies; the best stands for all.
    let mut seen = std::collections::HashSet::new();
    found.retain(|candidate| seen.insert((&candidate.reference.name, candidate.similarity.is_some())));
    found
}

/// A compound elutes once from a GC column, so a repeated name shows false ones that decoys cannot.
fn check_repeats(data: &mut Dataset, found: &[Vec<Candidate>]) {
    let kept = found.iter().zip(data.features()).filter(|(_, feature)| feature.is_included());
    let named: Vec<&Reference> = kept.filter_map(|(own, _)| Some(own.first()?.reference)).collect();
    let entries =
        named.iter().map(|&entry| std::ptr::from_ref(entry)).collect::<std::collections::HashSet<_>>().len();
    if data.platform() == Platform::Gcms && entries < named.len() {
        let (repeats, named) = (named.len() - entries, named.len());
        let text = format!(
            "at least {repeats} of the {named} best candidates are wrong, whatever their q-values: another peak has the same library entry"
        );
        data.note(Note::warning(text).advise("use retention indices, and look at the other candidates"));
    }
}

fn check_list(data: &mut Dataset, compounds: &[Reference]) {
    let indefinite = compounds.iter().filter(|compound| compound.formula.is_none() && compound.mz.is_none());
    let names: Vec<&str> = indefinite.map(|compound| &*compound.name).collect();
    if !names.is_empty() {
        let text = format!("not looked for, as their formulas give no one mass: {}", Note::list(&names));
        data.note(Note::warning(text).advise("give each an m/z, or a formula without R, X or n"));
    }
    let (listed, measured) =
        (compounds.iter().map(|compound| compound.rt), data.features().iter().map(|feature| feature.rt));
    let last = listed.flatten().reduce(f64::max).zip(measured.flatten().reduce(f64::max));
    if last.is_some_and(|(listed, measured)| 20.0 * listed < measured) {
        let note =
            Note::warning("the times in the list of compounds were read as seconds, but look like minutes");
        data.note(note.advise("if they are, head their column `rt (min)`"));
    }
}

fn check_library(data: &mut Dataset, entries: usize, usable: usize) {
    let is_gc = data.platform() == Platform::Gcms;
    if (1..entries).contains(&usable) {
        let why = if is_gc { "are MS2 spectra" } else { "have no precursor m/z" };
        let passed = entries - usable;
        data.note(Note::info(format!("{passed} of {entries} library entries {why}, and were passed over")));
    }
    if data.features().iter().all(|feature| feature.get(keys::SPECTRUM).is_missing()) {
        data.note(
            Note::warning("no feature has a spectrum to look up in the library")
                .advise("include runs with MS2 scans"),
        );
    } else if usable == 0 {
        let text = if is_gc {
            "the library holds only MS2 spectra"
        } else {
            "the library's spectra have no precursor m/z"
        };
        data.note(Note::warning(text).advise("use EI spectra for GC-MS, and MS2 spectra for LC-MS"));
    }
}
