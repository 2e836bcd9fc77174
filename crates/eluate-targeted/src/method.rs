//! The compounds of an assay, and how each is quantified.

use eluate_core::{Dataset, Error, Feature, Note, Result, keys, suggest};

use crate::{Equation, position_of, text};

const TYPES: [&str; 5] =
    ["IS", "QuantOwnLabeledAnalogue", "QuantAltLabeledAnalogue", "QuantOther", "Monitored"];
const CALIBRATIONS: [&str; 4] = ["noIS", "backcalculatedIS", "noCalibration", "otherCalibration"];

/// A checked list of compounds.
#[derive(Clone, Debug)]
pub struct Method {
    pub(crate) compounds: Vec<Feature>,
}

impl Method {
    /// Checks compounds that have the metrics `compound_id`, `internal_standard`, `quantification_type`,
    /// `calibration_method`, `unit`, `unit_factor` and `equation`.
    pub fn new(mut compounds: Vec<Feature>) -> Result<Self> {
        for at in 0..compounds.len() {
            let place = format!("compound {:?}", compounds[at].id);
            let is_twin = |other: &Feature| {
                other.id == compounds[at].id
                    || other.get(keys::COMPOUND_ID) == compounds[at].get(keys::COMPOUND_ID)
            };
            if compounds[..at].iter().any(is_twin) {
                return Err(Error::input("its name or its id is there twice")
                    .at(place)
                    .fix("give each its own"));
            }
            settle(&mut compounds[at]).map_err(|error| error.at(place))?;
        }
        Ok(Self { compounds })
    }

    /// What an export says by itself: its compounds, and which are others' internal standards.
    pub fn of_export(export: &Dataset) -> Self {
        let describe = |listed: &Feature| {
            let id = listed.get(keys::COMPOUND_ID);
            let is_standard =
                !id.is_missing() && export.features().iter().any(|other| other.get(keys::STANDARD_ID) == id);
            let mut compound = Feature::new(&listed.id);
            compound.metrics.set(keys::NAME, &*listed.id);
            compound.metrics.set(keys::QUANTIFICATION_TYPE, if is_standard { "IS" } else { "QuantOther" });
            compound
        };
        Self { compounds: export.features().iter().map(describe).collect() }
    }

    /// The compounds with the limits and curves of one batch. The report must list the same ones.
    pub(crate) fn calibrated(&self, report: &[Feature]) -> Result<Vec<Feature>> {
        let strangers = |ours: &[Feature], theirs: &[Feature]| -> Vec<String> {
            let is_absent = |one: &&Feature| position_of(&one.id, theirs).is_none();
            ours.iter().filter(is_absent).map(|compound| compound.id.clone()).collect()
        };
        let sides = [
            ("lacks", strangers(&self.compounds, report)),
            ("has, unlike the method,", strangers(report, &self.compounds)),
        ];
        if let Some((verb, names)) = sides.iter().find(|side| !side.1.is_empty()) {
            return Err(Error::input(format!("the calibration report {verb} {}", Note::list(names)))
                .fix("list the same compounds in both, spelt alike"));
        }
        if report.len() != self.compounds.len() {
            return Err(Error::input(format!(
                "the calibration report has {} rows for {} compounds",
                report.len(),
                self.compounds.len()
            ))
            .fix("give each compound one row"));
        }
        let mut compounds = self.compounds.clone();
        for compound in &mut compounds {
            let Some(row) = position_of(&compound.id, report).map(|at| &report[at]) else { continue };
            let factor = compound.metrics.number(keys::UNIT_FACTOR).unwrap_or(1.0);
            [keys::LLOQ, keys::ULOQ].into_iter().for_each(|limit| {
                compound.metrics.set(limit, row.metrics.number(limit).map(|own| own * factor))
            });
            ["noise_area", "a", "b"]
                .into_iter()
                .for_each(|term| compound.metrics.set(term, row.metrics.number(term)));
            row.facts.iter().for_each(|(name, value)| compound.facts.set(name, value.clone()));
        }
        Ok(compounds)
    }
}

/// Checks one compound, and spells its words in one way.
fn settle(compound: &mut Feature) -> Result<()> {
    let mut word = |metric: &str, known: &[&'static str]| {
        let given = text(compound, metric);
        let unknown = || {
            Error::input(format!("{given:?} is no {}", metric.replace('_', " "))).fix(suggest(&given, known))
        };
        let word = *known.iter().find(|word| word.eq_ignore_ascii_case(&given)).ok_or_else(unknown)?;
        compound.metrics.set(metric, word);
        Ok::<_, Error>(word)
    };
    let (kind, calibration) =
        (word(keys::QUANTIFICATION_TYPE, &TYPES)?, word(keys::CALIBRATION_METHOD, &CALIBRATIONS)?);
    if (word("internal_standard", &["True", "False"])? == "True") != (kind == "IS") {
        return Err(Error::input(format!("IS contradicts the quantification type {kind}"))
            .fix("set IS to True for the type IS only"));
    }
    if (kind == "Monitored") != (calibration == "noCalibration") {
        return Err(Error::input(format!("the type {kind} contradicts the calibration {calibration}"))
            .fix("use noCalibration for Monitored compounds, and for no others"));
    }
    let factor =
        compound.metrics.number(keys::UNIT_FACTOR).filter(|&factor| factor > 0.0).ok_or_else(|| {
            Error::input(format!("the unit factor is {:?}", text(compound, keys::UNIT_FACTOR)))
                .fix("give a positive number")
        })?;
    compound.metrics.set(keys::UNIT_FACTOR, factor);
    compound.metrics.remove("internal_standard");
    match &*text(compound, "equation") {
        "" => Ok(()),
        equation => equation.parse::<Equation>().map(drop),
    }
}
