//! Matches features to a list of compounds and to spectral libraries.

use eluate_compounds::{Adduct, Reference, Similarity};
use eluate_core::{
    Dataset, Error, Feature, MzTolerance, Note, Platform, Polarity, Result, spectrum_from_text,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::adducts::adducts_of;
use crate::candidates::{Candidate, store};
use crate::ions::{polarity_of, tolerance_for};
use crate::monitored::Monitored;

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
            min_shared: 2,
            max_candidates: 5,
            polarity: None,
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
        Ok(())
    }
}

/// An ion that a reference would give.
struct Expected<'a> {
    mz: f64,
    reference: &'a Reference,
    adduct: Option<Adduct>,
    is_positive: Option<bool>,
}

struct Search<'a> {
    settings: &'a Identification,
    tolerance: MzTolerance,
    /// Each in order of m/z.
    listed: Vec<Expected<'a>>,
    precursors: Vec<Expected<'a>>,
    /// For GC-MS, whose spectra have no precursor.
    whole_spectra: Option<Vec<&'a Reference>>,
}

/// Finds candidates for each feature among `compounds`, by mass and time, and in `library`, by spectrum.
///
/// They are stored in the table `candidates`, and the best with its evidence in the metric `candidate`.
pub fn identify(
    data: &mut Dataset,
    compounds: &[Reference],
    library: &[Reference],
    settings: &Identification,
) -> Result<()> {
    settings.check()?;
    let is_gc = data.platform() == Platform::Gcms;

    let mut listed: Vec<Expected> = compounds.iter().flat_map(ions_of).collect();
    let mut precursors: Vec<Expected> = library.iter().filter_map(as_given).collect();
    [&mut listed, &mut precursors].into_iter().for_each(|ions| ions.sort_by(|a, b| a.mz.total_cmp(&b.mz)));
    let whole_spectra =
        is_gc.then(|| library.iter().filter(|entry| entry.mz.is_none() || entry.may_be_ei).collect());
    let search = Search {
        settings,
        tolerance: tolerance_for(data, settings.ppm, settings.da)?,
        listed,
        precursors,
        whole_spectra,
    };
    let found: Vec<_> = data.features().par_iter().map(|feature| search.candidates(feature)).collect();
    store(data, &found)?;

    let matched = found.iter().filter(|own| !own.is_empty()).count();
    data.note(Note::info(format!(
        "{matched} of {} features have a candidate; see candidates.csv",
        found.len()
    )));
    let (listed, measured) =
        (compounds.iter().map(|compound| compound.rt), data.features().iter().map(|feature| feature.rt));
    let last = listed.flatten().reduce(f64::max).zip(measured.flatten().reduce(f64::max));
    if last.is_some_and(|(listed, measured)| 20.0 * listed < measured) {
        let note =
            Note::warning("the times in the list of compounds were read as seconds, but look like minutes");
        data.note(note.advise("if they are, head their column `rt (min)`"));
    }
    let passed = library.len() - search.whole_spectra.as_ref().map_or(search.precursors.len(), Vec::len);
    if (1..library.len()).contains(&passed) {
        let why = if is_gc { "are MS2 spectra" } else { "have no precursor m/z" };
        data.note(Note::info(format!(
            "{passed} of {} library entries {why}, and were passed over",
            library.len()
        )));
    }
    if !library.is_empty() && data.features().iter().all(|feature| feature.get("spectrum").is_missing()) {
        data.note(
            Note::warning("no feature has a spectrum to look up in the library")
                .advise("include runs with MS2 scans"),
        );
    } else if !library.is_empty()
        && search.whole_spectra.as_ref().map_or(search.precursors.len(), Vec::len) == 0
    {
        let text = if is_gc {
            "the library holds only MS2 spectra"
        } else {
            "the library's spectra have no precursor m/z"
        };
        data.note(Note::warning(text).advise("use EI spectra for GC-MS, and MS2 spectra for LC-MS"));
    }
    Ok(())
}

fn as_given(reference: &Reference) -> Option<Expected<'_>> {
    Some(Expected { mz: reference.mz?, reference, adduct: None, is_positive: reference.is_positive })
}

/// The m/z that the list gives, or else each adduct of its formula.
fn ions_of(reference: &Reference) -> Vec<Expected<'_>> {
    let named = reference.adduct.as_deref().and_then(Adduct::named);
    let sign = |adduct: Option<Adduct>| adduct.map(|adduct| adduct.charge() > 0).or(reference.is_positive);
    if let Some(mz) = reference.mz {
        return vec![Expected { mz, reference, adduct: named, is_positive: sign(named) }];
    }
    let Some(mass) = reference.formula.as_ref().map(|formula| formula.monoisotopic_mass()) else {
        return Vec::new();
    };
    let all = Adduct::POSITIVE
        .iter()
        .chain(Adduct::NEGATIVE)
        .filter(|adduct| named.is_none_or(|only| only == **adduct));
    all.map(|&adduct| Expected {
        mz: adduct.mz(mass),
        reference,
        adduct: Some(adduct),
        is_positive: sign(Some(adduct)),
    })
    .collect()
}

impl<'a> Search<'a> {
    fn candidates(&self, feature: &Feature) -> Vec<Candidate<'a>> {
        if feature.metrics.number("isotope").is_some_and(|neutrons| neutrons > 0.0) {
            return Vec::new();
        }
        let mut found: Vec<_> = self
            .near(&self.listed, feature)
            .filter_map(|(ion, candidate)| self.by_mass(feature, ion, candidate))
            .collect();
        let spectrum = spectrum_from_text(&feature.get("spectrum").to_string()).unwrap_or_default();
        let entries: Vec<Candidate> = match &self.whole_spectra {
            Some(entries) => entries.iter().filter_map(|entry| self.within_index(feature, entry)).collect(),
            None => self.near(&self.precursors, feature).map(|near| near.1).collect(),
        };
        let monitored = Monitored::of(feature);
        found.extend(
            entries.into_iter().filter_map(|entry| self.by_spectrum(&spectrum, monitored.as_ref(), entry)),
        );
        found.sort_by(|a, b| {
            b.similarity.is_some().cmp(&a.similarity.is_some()).then(b.score.total_cmp(&a.score))
        });
        // A library has one compound at many energies; the best stands for all.
        let mut seen = std::collections::HashSet::new();
        found.retain(|candidate| seen.insert((&candidate.reference.name, candidate.similarity.is_some())));
        found.truncate(self.settings.max_candidates);
        found
    }

    fn near<'s>(
        &'s self,
        ions: &'s [Expected<'a>],
        feature: &Feature,
    ) -> impl Iterator<Item = (&'s Expected<'a>, Candidate<'a>)> {
        let (mz, polarity) = (feature.mz.unwrap_or(f64::NAN), polarity_of(feature, self.settings.polarity));
        let window = self.tolerance.at(mz);
        let near = ions[ions.partition_point(|ion| ion.mz < mz - window)..]
            .iter()
            .take_while(move |ion| ion.mz <= mz + window);
        near.filter(move |ion| {
            polarity == Polarity::Unknown
                || ion.is_positive.is_none_or(|is| is == (polarity == Polarity::Positive))
        })
        .map(move |ion| {
            (
                ion,
                Candidate {
                    expected_mz: ion.mz,
                    mz_error_ppm: 1e6 * (mz / ion.mz - 1.0),
                    ..Candidate::of(ion.reference)
                },
            )
        })
    }

    /// The score is the product of how well the mass, the time and the isotopes fit, lowered for a rare ion.
    fn by_mass(
        &self,
        feature: &Feature,
        ion: &Expected<'a>,
        mut candidate: Candidate<'a>,
    ) -> Option<Candidate<'a>> {
        candidate.rt_error =
            feature.rt.zip(ion.reference.rt).map_or(f64::NAN, |(found, expected)| found - expected);
        let charge = feature.metrics.number("charge").map(f64::abs);
        let is_other_charge =
            charge.zip(ion.adduct).is_some_and(|(charge, adduct)| charge != f64::from(adduct.charge().abs()));
        if candidate.rt_error.abs() > self.settings.rt_window || is_other_charge {
            return None;
        }
        candidate.adduct = ion.adduct.map(Adduct::name).or(candidate.adduct);
        candidate.isotope_fit = isotope_fit(feature, ion).unwrap_or(f64::NAN);
        let closeness = |error: f64, window: f64| 1.0 - 0.5 * (error / window).powi(2);
        let is_main = |adduct: Adduct| {
            [Polarity::Positive, Polarity::Negative].iter().any(|&polarity| adducts_of(polarity)[0] == adduct)
        };
        let is_expected = ion
            .adduct
            .is_none_or(|adduct| is_main(adduct) || feature.get("adduct").to_string() == adduct.name());
        let factors = [
            closeness(candidate.mz_error_ppm * ion.mz / 1e6, self.tolerance.at(ion.mz)),
            closeness(candidate.rt_error, self.settings.rt_window),
            candidate.isotope_fit,
            if is_expected { 1.0 } else { 0.7 },
        ];
        candidate.score = factors.into_iter().filter(|factor| factor.is_finite()).product();
        Some(candidate)
    }

    fn within_index(&self, feature: &Feature, entry: &'a Reference) -> Option<Candidate<'a>> {
        let ri_error =
            feature.get("ri").number().zip(entry.ri).map_or(f64::NAN, |(found, expected)| found - expected);
        (ri_error.is_nan() || ri_error.abs() <= self.settings.ri_window)
            .then(|| Candidate { ri_error, ..Candidate::of(entry) })
    }

    fn by_spectrum(
        &self,
        spectrum: &[(f64, f64)],
        monitored: Option<&Monitored>,
        mut candidate: Candidate<'a>,
    ) -> Option<Candidate<'a>> {
        let window =
            self.settings.fragment_da.unwrap_or(if self.whole_spectra.is_some() { 0.499 } else { 0.02 });
        // The precursor is shared by all isomers, and ions outside the scanned range are no difference.
        let known = &candidate.reference.spectrum[..];
        let (known, min_shared) = match monitored {
            Some(monitored) => (&monitored.part_of(known, window)?[..], 1),
            None => (known, self.settings.min_shared.max(1)),
        };
        let (low, high) = match candidate.reference.mz.filter(|_| self.whole_spectra.is_none()) {
            _ if monitored.is_some() => (0.0, f64::INFINITY),
            Some(precursor) => (0.0, precursor - 1.6),
            None => (spectrum.first()?.0.max(known.first()?.0).min(90.0) - window, f64::INFINITY),
        };
        let within = |points: &[(f64, f64)]| {
            points.partition_point(|point| point.0 < low)
                ..points.partition_point(|point| point.0 <= high.max(low))
        };
        let similarity = Similarity::of(&spectrum[within(spectrum)], &known[within(known)], window);
        (candidate.score, candidate.similarity) =
            (similarity.cosine.midpoint(similarity.entropy), Some(similarity));
        (candidate.score >= self.settings.min_score && similarity.shared >= min_shared).then_some(candidate)
    }
}

/// The share of the envelope that agrees with the formula's, over the isotopologues that were seen.
fn isotope_fit(feature: &Feature, ion: &Expected) -> Option<f64> {
    let seen =
        spectrum_from_text(&feature.get("isotope_pattern").to_string()).filter(|points| points.len() > 1)?;
    let (formula, adduct) = (ion.reference.formula.as_ref()?, ion.adduct.unwrap_or(Adduct::POSITIVE[0]));
    let pattern = adduct.isotope_pattern(formula, 6);
    let neutrons = |mz: f64| ((mz - seen[0].0) * f64::from(adduct.charge().abs())).round() as usize;
    let expected: Vec<f64> =
        seen.iter().map(|point| pattern.get(neutrons(point.0)).copied().unwrap_or(0.0)).collect();
    let totals = [seen.iter().map(|point| point.1).sum::<f64>(), expected.iter().sum()];
    Some(seen.iter().zip(&expected).map(|(point, share)| (point.1 / totals[0]).min(share / totals[1])).sum())
}
