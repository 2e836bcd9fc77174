//! Groups isotopologues and adducts into compounds.

use eluate_core::{
    Context, Dataset, Error, MzTolerance, Note, Polarity, Result, Step, keys, spectrum_to_text,
};
use serde::{Deserialize, Serialize};

use crate::accuracy::{da_for, tolerance_for, window_for_differences};
use crate::adducts::Molecule;
use crate::decoys;
use crate::ions::{Ion, Ions};
use crate::isotopes::{Envelope, Member};
use crate::trial::Trial;

/// Settings for [`group`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Grouping {
    /// How far a mass difference may be from the exact one, in ppm of the m/z.
    pub ppm: f64,
    /// The same in Da; the wider counts. It is widened for runs of unit resolution.
    pub da: f64,
    /// How far apart the ions may elute, in seconds. By default 0.4 peak widths, or 2 s if those are unknown.
    pub rt_window: Option<f64>,
    /// The least correlation of their logarithms across the samples, unless their ratio is steady.
    pub min_correlation: f64,
    /// The polarity of the features that state none.
    pub polarity: Option<Polarity>,
    /// Keep only the strongest monoisotopic feature of each compound.
    pub collapse: bool,
    /// The least height, in units of the noise, of a peak that is strong enough to be fragmented.
    pub min_snr_for_msn: f64,
    /// A kind of label is withheld if decoys show more than this share of it to be false.
    pub max_false_share: f64,
}

impl Default for Grouping {
    fn default() -> Self {
        Self {
            ppm: 10.0,
            da: 0.002,
            rt_window: None,
            min_correlation: 0.7,
            polarity: None,
            collapse: false,
            min_snr_for_msn: 50.0,
            max_false_share: 0.5,
        }
    }
}

impl Grouping {
    /// Fails if a setting is out of range.
    pub fn check(&self) -> Result<()> {
        MzTolerance::new(self.ppm, self.da)?;
        if self.rt_window.is_some_and(|window| window.is_nan() || window <= 0.0)
            || !(-1.0..=1.0).contains(&self.min_correlation)
        {
            return Err(Error::setting("rt_window must be positive, and min_correlation from -1 to 1"));
        }
        decoys::check_share("max_false_share", self.max_false_share)
    }

    /// Sets `ppm` and `da` from how well the study's 13C isotopologues keep their spacing.
    /// If too few show it, they stay as they are and the answer is `false`.
    pub fn follow_mass_accuracy(&mut self, data: &Dataset) -> Result<bool> {
        let all = Ion::all_of(data, self);
        let measured = window_for_differences(
            data,
            Ions::among(&all, data, self, tolerance_for(data, self.ppm, self.da)?),
        );
        Ok(measured.map(|ppm| (self.ppm, self.da) = (ppm, da_for(ppm))).is_some())
    }
}

/// Sets each feature's `compound_group`, and where the data show them its `isotope`, `charge`, `adduct`,
/// `isotope_elements` and `neutral_mass`. Each kind of label is tested against decoys. Features whose raw data were seen also get `fit_for_identification`.
pub fn group(data: &mut Dataset, settings: &Grouping) -> Result<()> {
    data.apply(settings).map(drop)
}

/// What a [`Grouping`] came to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grouped {
    /// How many groups there are.
    pub compounds: usize,
    /// How many of them have two or more adducts, and so a neutral mass.
    pub with_neutral_mass: usize,
    /// The window that was used, which is wider than the settings' at unit resolution.
    pub window: MzTolerance,
}

impl Step for Grouping {
    const KIND: &str = "group";
    const ABOUT: &str = "Group isotopologues and adducts into compounds";
    type Output = Grouped;

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Grouped> {
        let all = Ion::all_of(data, self);
        let ions = Ions::among(&all, data, self, tolerance_for(data, self.ppm, self.da)?);
        if ions.all.is_empty() {
            return Err(Error::lacking("no feature has an m/z").fix("give the features an `mz` column"));
        }
        let mut trial = Trial::new(ions, self.max_false_share);
        let envelopes = trial.envelopes();
        let molecules = trial.molecules(&envelopes);
        let mut molecule_of = vec![None; envelopes.len()];
        molecules
            .iter()
            .for_each(|molecule| molecule.ions.iter().for_each(|ion| molecule_of[ion.0] = Some(molecule)));
        let mut count = 0;
        for (at, molecule) in molecule_of
            .into_iter()
            .enumerate()
            .filter(|(at, molecule)| molecule.is_none_or(|molecule| molecule.ions[0].0 == *at))
        {
            count += 1;
            let members: Vec<usize> =
                molecule.map_or(vec![at], |molecule| molecule.ions.iter().map(|ion| ion.0).collect());
            for (place, &member) in members.iter().enumerate() {
                describe(
                    data,
                    &ions,
                    &envelopes[member],
                    molecule.map(|molecule| (molecule, place)),
                    count,
                    self,
                );
            }
            if self.collapse {
                collapse(data, &ions, members.iter().flat_map(|&member| &envelopes[member].members));
            }
        }
        if ions.all.iter().any(|ion| ion.polarity == Polarity::Unknown) {
            let note = Note::info("the polarity is not known, so only isotopologues are grouped");
            data.note(note.advise("give it with ⟨set⟩ group.polarity=positive or negative"));
        }
        let labels = decoys::report(data, &trial.tallies, "to see them, give ⟨set⟩ group.max_false_share=1");
        let result = serde_json::json!({
            "compounds": count,
            "with_neutral_mass": molecules.len(),
            "ppm": ions.tolerance.ppm(),
            "da": ions.tolerance.da(),
            "labels": labels,
        });
        data.set_result(keys::GROUPING, result);
        Ok(Grouped { compounds: count, with_neutral_mass: molecules.len(), window: ions.tolerance })
    }

    fn method(&self, grouped: &Grouped, _: &Dataset) -> String {
        let kept = if self.collapse { "; the strongest monoisotopic feature of each was kept" } else { "" };
        format!(
            "Isotopologues and adducts were grouped into compounds by their mass differences (within {}), their \
             co-elution where there are times, and their correlation across samples{kept}. A kind of label was \
             withheld if decoy differences showed over {}% of it to be false.",
            grouped.window,
            100.0 * self.max_false_share
        )
    }
}

/// The share of false adducts that grouping estimated; 0 if it gave none.
pub(crate) fn false_adducts(data: &Dataset) -> f64 {
    let kinds = data.results().get(keys::GROUPING).and_then(|result| result["labels"].as_array());
    let adducts = kinds.into_iter().flatten().find(|kind| kind["kind"] == crate::trial::ADDUCTS);
    adducts.and_then(|kind| kind["false_share"].as_f64()).unwrap_or_default()
}

fn describe(
    data: &mut Dataset,
    ions: &Ions,
    envelope: &Envelope,
    molecule: Option<(&Molecule, usize)>,
    number: usize,
    settings: &Grouping,
) {
    let adduct = molecule.map(|(molecule, place)| molecule.ions[place].1);
    let head = &ions.all[envelope.head()];
    let sign = if head.polarity == Polarity::Negative { -1 } else { 1 };
    let charge = adduct.map(|adduct| adduct.charge()).or(envelope.charge.map(|charge| sign * charge));
    for &Member { ion, neutrons, .. } in &envelope.members {
        let feature = &mut data.features_mut()[ions.all[ion].column];
        let seen_in_scans = eluate_core::spectrum_from_text(&feature.get(keys::ISOTOPE_PATTERN).to_string())
            .map_or(0, |points| points.len());
        let is_strong = feature.metrics.number(keys::SNR).map(|snr| snr >= settings.min_snr_for_msn);
        let metrics = &mut feature.metrics;
        metrics.set(keys::COMPOUND_GROUP, format!("C{number:05}"));
        metrics.set(keys::ISOTOPE, neutrons);
        metrics.set("isotope_elements", envelope.elements.as_deref());
        metrics.set(keys::CHARGE, charge.map(f64::from));
        metrics.set(keys::ADDUCT, adduct.map(|adduct| adduct.name()));
        metrics.set("neutral_mass", molecule.map(|(molecule, _)| molecule.mass));
        metrics.set("neutral_mass_alternative", molecule.and_then(|(molecule, _)| molecule.alternative));
        if let Some(is_strong) = is_strong {
            metrics.set(
                keys::FIT_FOR_IDENTIFICATION,
                is_strong && neutrons == 0 && seen_in_scans.max(envelope.length()) > 1,
            );
        }
        if neutrons == 0 && envelope.length() > seen_in_scans.max(1) {
            let mut members: Vec<&Ion> =
                envelope.members.iter().map(|member| &ions.all[member.ion]).collect();
            members.sort_by(|a, b| a.mz.total_cmp(&b.mz));
            let points = members.iter().map(|member| (member.mz, 100.0 * member.level / head.level));
            feature.facts.set(keys::ISOTOPE_PATTERN, spectrum_to_text(points));
        }
    }
}

fn collapse<'a>(data: &mut Dataset, ions: &Ions, members: impl Iterator<Item = &'a Member>) {
    let mut kept: Vec<_> = members.map(|member| (&ions.all[member.ion], member.neutrons)).collect();
    kept.retain(|(ion, _)| data.features()[ion.column].is_included());
    kept.sort_by(|a, b| a.1.cmp(&b.1).then(b.0.level.total_cmp(&a.0.level)));
    let Some(((main, _), others)) = kept.split_first() else { return };
    let reason = format!("another ion of {}", data.features()[main.column].id);
    others.iter().for_each(|(ion, _)| data.features_mut()[ion.column].exclude("collapse", &reason));
}
