//! Sample facts that are coded in file names.

use std::sync::LazyLock;

use eluate_core::{AssayRole, Error, Note, Result, Sample, SampleType};
use regex::{Captures, Regex};

use super::overlay::overlay;
use crate::columns;
use crate::grid::{Cell, Field, Grid};

static NPC: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let pattern = r"(?x-u) ^
        (?<baseName> (?<study>\w+?) _ (?<chromatography>H|R|L|BA) (?<ionisation>POS|NEG) _ (?<instrument>\w+?\d\d) _
            (?<groupingKind>Blank|E?IC|[A-Z]{1,3}) (?<groupingNo>\d+) (?: (?<injectionKind>SRDB|SRD|W|S|E) (?<injectionNo>\d\d?) )?
            (?: _ (?<reference>SR|LTR|MR) )? )
        (?<exclusion>_[xX])? (?: _[a-wyzA-WYZ] | _rerun\d* )? (?: _\d+ )? (?<exclusion2>_[xX])? $";
    Regex::new(pattern).ok()
});

/// The last injection of each step of the NPC dilution series, with its percentage.
const NPC_DILUTIONS: [(u32, f64); 7] =
    [(10, 1.0), (20, 10.0), (25, 20.0), (28, 40.0), (31, 60.0), (36, 80.0), (46, 100.0)];

/// An NPC name without its marks for re-runs and skipped injections.
pub(super) fn npc_base_name(name: &str) -> Option<&str> {
    Some(NPC.as_ref()?.captures(name)?.name("baseName")?.as_str())
}

/// A convention by which the names of samples say what they are.
///
/// ```
/// use eluate_core::Sample;
///
/// let mut samples = [Sample::new("B2_014_QC")];
/// let pattern = eluate_io::NamePattern::new(r"B(?<batch>\d+)_(?<run_order>\d+)_(?<sample_type>\w+)")?;
/// pattern.describe(&mut samples)?;
/// assert!(samples[0].is_qc() && samples[0].run_order == Some(14.0));
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NamePattern(Option<Regex>);

impl NamePattern {
    /// The National Phenome Centre's names, such as `Study_RPOS_ToF10_B1S1_SR`.
    pub fn npc() -> Self {
        Self(None)
    }

    /// A regular expression, each of whose named groups is read as that column of a sheet.
    ///
    /// One with a group `groupingKind` is nPYc's `filenameSpec`, whose groups mean what they do in [`npc`](Self::npc).
    pub fn new(pattern: &str) -> Result<Self> {
        let example = r"write it like B(?<batch>\d+)_(?<class>\w+)";
        let wrong = |error| Error::setting(format!("the name pattern cannot be read: {error}")).fix(example);
        let regex = Regex::new(pattern).map_err(wrong)?;
        if regex.capture_names().flatten().next().is_none() {
            return Err(Error::setting("the name pattern has no named group").fix(example));
        }
        Ok(Self(Some(regex)))
    }

    /// Fills in what the names say. Those that do not fit are named in a warning; if none fits, it is an error.
    pub fn describe(&self, samples: &mut [Sample]) -> Result<Vec<Note>> {
        let regex = self.0.as_ref().or_else(|| NPC.as_ref());
        let found: Vec<_> = samples.iter().map(|sample| regex?.captures(&sample.name)).collect();
        let unfit: Vec<_> = samples
            .iter()
            .zip(&found)
            .filter(|(_, found)| found.is_none())
            .map(|(sample, _)| &sample.name)
            .collect();
        let complaint = format!("the name pattern does not fit {}", Note::list(&unfit));
        if !unfit.is_empty() && unfit.len() == samples.len() {
            return Err(Error::setting(complaint).fix("correct the pattern, or give a sample sheet"));
        }
        let notes =
            (!unfit.is_empty()).then(|| Note::warning(complaint).advise("describe these in a sample sheet"));
        let rows = match &self.0 {
            Some(regex) if regex.capture_names().all(|name| name != Some("groupingKind")) => {
                by_groups(regex, &found)?
            }
            _ => found.iter().map(|parts| parts.as_ref().map(npc).unwrap_or_default()).collect(),
        };
        samples.iter_mut().zip(&rows).for_each(|(sample, row)| overlay(sample, row));
        Ok(notes.into_iter().collect())
    }
}

fn part<'t>(parts: &Captures<'t>, name: &str) -> &'t str {
    parts.name(name).map_or("", |part| part.as_str())
}

fn by_groups(regex: &Regex, found: &[Option<Captures>]) -> Result<Vec<Sample>> {
    let grid = Grid::default();
    let field = |(column, name)| {
        let text =
            |parts: &Option<Captures<'_>>| parts.as_ref().map_or("", |parts| part(parts, name)).to_owned();
        (column, name, found.iter().map(text).collect::<Vec<_>>())
    };
    let groups: Vec<_> = regex.capture_names().flatten().enumerate().map(field).collect();
    let fields = groups.iter().map(|(column, name, texts)| {
        Field::new(
            &grid,
            name,
            (1..).zip(texts).map(|(row, text)| Cell { text, row, column: *column }).collect(),
        )
    });
    let mut rows = vec![Sample::default(); found.len()];
    let in_names =
        |error: Error| error.at("the name pattern, with a row for each sample and a column for each group");
    columns::describe(&mut rows, fields.collect(), None).map_err(in_names)?;
    Ok(rows)
}

fn npc(parts: &Captures) -> Sample {
    let [group, kind, reference] =
        ["groupingKind", "injectionKind", "reference"].map(|name| part(parts, name));
    let [number, well] = ["groupingNo", "injectionNo"].map(|name| part(parts, name).parse::<u32>().ok());
    let is_batch_edge = group == "B" && matches!(kind, "S" | "E");
    let (sample_type, role) = match (group, kind, reference) {
        ("IC" | "EIC", ..) => (SampleType::Pool, AssayRole::Assay),
        ("Blank", ..) | (_, "SRDB", _) => (SampleType::Blank, AssayRole::Assay),
        (_, "SRD", _) => (SampleType::Pool, AssayRole::LinearityReference),
        (.., "LTR") => (SampleType::ExternalReference, AssayRole::PrecisionReference),
        (.., "MR") => (SampleType::MethodReference, AssayRole::PrecisionReference),
        _ if is_batch_edge || reference == "SR" => (SampleType::Pool, AssayRole::PrecisionReference),
        _ => (SampleType::Study, AssayRole::Assay),
    };
    let mut sample = Sample::of_kind("", sample_type, role);
    sample.batch =
        number.filter(|_| group == "B" && kind.starts_with(['S', 'E'])).map(|batch| batch.to_string());
    let step = well.filter(|well| kind == "SRD" && (1..=92).contains(well)).map(|well| (well - 1) % 46 + 1);
    sample.dilution =
        step.and_then(|step| NPC_DILUTIONS.iter().find(|(last, _)| step <= *last)).map(|found| found.1);
    sample.facts.set("base_name", part(parts, "baseName"));
    for name in ["study", "chromatography", "ionisation", "instrument"] {
        sample.facts.set(name, part(parts, name));
    }
    sample.facts.set("plate", number.map(f64::from));
    sample.facts.set("well", well.map(f64::from));
    if parts.name("exclusion").or(parts.name("exclusion2")).is_some() {
        sample.exclude("skipped", "marked as skipped in its name");
    }
    sample
}
