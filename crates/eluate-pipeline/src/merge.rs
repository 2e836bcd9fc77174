//! Joining earlier results into one study.

use std::path::Path;
use std::time::Instant;

use eluate_align::Merging;
use eluate_chemometrics::{Comparison, LinearModel, Pca};
use eluate_core::{
    Dataset, Error, MzTolerance, Note, Polarity, Progress, ReadOptions, Result, Step, StepRecord, counted,
};
use eluate_io::Study;
use eluate_qc::Metrics;

use crate::choice::Choice;
use crate::job::Job;
use crate::listing::{Listing, Role};
use crate::process::{process, record};
use crate::sop::EXTRACT;
use crate::summary::Timings;
use crate::{Engine, Request, Sop};

/// The kind of the first step in the history of a merged result.
pub(crate) const MERGE: &str = "merge";
/// Features of different results differ in mass by this many times what the peaks of one infusion do, as nothing
/// aligns them.
pub(crate) const INFUSION_DRIFT: f64 = 2.0;
/// Unless it is given, a shift is looked for up to this many times the tolerance in time, or a minute.
const SHIFT_IN_WIDTHS: f64 = 6.0;
/// The kinds of step that only describe a table, and so may follow a join of curated ones.
const DESCRIBING: [&str; 4] = [Metrics::KIND, Pca::KIND, Comparison::KIND, LinearModel::KIND];

/// How [`Engine::merge_with`] joins results. A tolerance that is `None` is the widest of those that they were
/// extracted with.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MergeOptions {
    /// How far apart the m/z of one feature may be, in parts per million.
    pub ppm: Option<f64>,
    /// The same in Da; the wider of the two counts.
    pub da: Option<f64>,
    /// How far apart its retention times may be after alignment, in seconds.
    pub rt: Option<f64>,
    /// The largest shift in retention time between results that is aligned, in seconds.
    pub max_shift: Option<f64>,
    /// Whether the final values are joined, and no step is run.
    pub as_curated: bool,
    /// Whether the results are of the same specimens, whose final values are put side by side.
    pub by_sample: bool,
    /// The column of the sheets that then names the specimens; their names if `None`.
    pub pair_by: Option<String>,
}

impl MergeOptions {
    /// The tolerances that are given, and for the others those of `parts`.
    pub(crate) fn merging(&self, parts: &[(&str, &Dataset)]) -> Merging {
        let widest = |of: fn(&StepRecord) -> Option<f64>| {
            parts.iter().filter_map(|part| of(part.1.history().first()?)).reduce(f64::max)
        };
        let ppm = widest(|step| match &*step.kind {
            MERGE => setting(step, &["ppm"]),
            _ => setting(step, &["mz_ppm"]).or(setting(step, &["ppm"]).map(|ppm| INFUSION_DRIFT * ppm)),
        });
        let da = widest(|step| {
            setting(step, &["mz_da", "da"]).or(setting(step, &["bin_width"]).map(|width| width / 2.0))
        });
        let rt = widest(|step| setting(step, &["rt", "peak_width", "rt_tolerance"]));
        let mut merging = Merging::default();
        merging.da = self.da.or(da).unwrap_or(if ppm.is_some() { 0.0 } else { merging.da });
        merging.ppm = self.ppm.or(ppm).unwrap_or(merging.ppm);
        merging.rt = self.rt.or(rt).unwrap_or(merging.rt);
        // Between sittings, times move further than within one.
        let usual = merging.max_shift.max(SHIFT_IN_WIDTHS * merging.rt);
        merging.max_shift = self
            .max_shift
            .unwrap_or(widest(|step| setting(step, &["max_shift"])).map_or(usual, |own| own.max(usual)));
        merging
    }
}

/// The largest of those settings that a step had.
fn setting(step: &StepRecord, keys: &[&str]) -> Option<f64> {
    keys.iter().filter_map(|&key| step.parameters[key].as_f64()).reduce(f64::max)
}

pub(crate) fn merge(
    request: &Request,
    options: &MergeOptions,
    engine: &Engine,
    progress: &dyn Progress,
) -> Result<Study> {
    let began = Instant::now();
    let (studies, mut sop) = read_all(request, engine)?;
    let is_final = options.as_curated || options.by_sample;
    let parts = studies
        .iter()
        .map(|(label, study)| (&**label, if is_final { &study.curated } else { &study.extracted }));
    let parts: Vec<(&str, &Dataset)> = parts.collect();
    let merging = options.merging(&parts);
    let Merging { ppm, da, rt, .. } = merging;
    let within = format!("within {ppm} ppm or {da} Da and {rt} s");
    let (mut data, method) = match options.by_sample {
        true => side_by_side(&parts, options, &merging, &within)?,
        false => {
            let mut data = eluate_align::merge(&parts, &merging)?;
            data.note(Note::info(format!("features were matched {within}")));
            (data, format!("{} tables were merged, {within}.", parts.len()))
        }
    };
    // Each part's batches are settled, and must not be inferred again across parts.
    for key in ["batch_gap_hours", "new_batch_at", "name_pattern", "raw_folder"] {
        sop.extract.remove(key);
    }
    if options.as_curated {
        sop.end_at(EXTRACT)?;
    } else if options.by_sample && request.sop.is_none() {
        // The PCA of the data before curation has no place here.
        let last_pca =
            sop.steps.iter().rfind(|step| step.kind.name == Pca::KIND).map(|step| step.name.clone());
        sop.steps.retain(|step| {
            DESCRIBING.contains(&step.kind.name)
                && (step.kind.name != Pca::KIND || Some(&step.name) == last_pca.as_ref())
        });
    }
    let parameters = toml::Table::try_from(&merging).unwrap_or_default();
    record(&mut data, EXTRACT, MERGE, &parameters, Ok(method));
    let listing = Listing::of(&request.inputs, engine.readers(), &ReadOptions::default())?;
    let job = Job::new(&listing, Some(&request.sheets), sop.extraction()?.0, progress)?;
    process(&job, sop, Some(Study::new(data.clone(), data)), Timings::since(began))
}

/// The joined table with its ions linked, and its sentence for the methods.
fn side_by_side(
    parts: &[(&str, &Dataset)],
    options: &MergeOptions,
    merging: &Merging,
    within: &str,
) -> Result<(Dataset, String)> {
    let mut data = eluate_align::merge_by_sample(parts, options.pair_by.as_deref())?;
    let mut method =
        format!("The curated tables of {} assays of the same specimens were joined.", parts.len());
    let has = |polarity: Polarity| {
        data.features().iter().any(|feature| feature.mz.is_some() && feature.polarity() == polarity)
    };
    if has(Polarity::Positive) && has(Polarity::Negative) {
        let tolerance = MzTolerance::new(merging.ppm, merging.da)?;
        let links = eluate_annotate::link_polarities(&mut data, tolerance, merging.rt, merging.max_shift);
        data.note(Note::info(format!(
            "both polarities show {}; see linked_feature in features.csv",
            counted(links, "compound")
        )));
        method += &format!(
            " Positive and negative ions were linked by their neutral masses and times ({within}) and their correlation."
        );
    } else if has(Polarity::Unknown) {
        let note = Note::info("no ions were linked, as their polarities are not known");
        data.note(note.advise("give the results folders named like `serum_pos` and `serum_neg`"));
    }
    Ok((data, method))
}

/// Each result after its name, in order of that, and the SOP of the request or else of the first.
fn read_all(request: &Request, engine: &Engine) -> Result<(Vec<(String, Study)>, Sop)> {
    let mut inputs = Vec::new();
    for input in &request.inputs {
        let path = input.canonicalize().map_err(|error| Error::io(input, &error))?;
        let listing = Listing::of(std::slice::from_ref(input), engine.readers(), &ReadOptions::default())?;
        if listing.with_role(Role::Study).next().is_none() {
            let fix = "process it with `eluate run` first, and merge the output folders";
            return Err(Error::input("is not a result of eluate").in_file(input).fix(fix));
        }
        inputs.push((label(&path), input));
    }
    inputs.sort();
    if let Some(pair) = inputs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let cause = format!("has the same name as {}", pair[0].1.display());
        return Err(Error::input(cause).in_file(pair[1].1).fix("give each result once, under its own name"));
    }
    let (mut studies, mut first_sop) = (Vec::new(), None);
    for (label, input) in inputs {
        let Choice { sop, earlier, .. } =
            Choice::of(&Request { inputs: vec![input.into()], ..request.clone() }, engine)?;
        studies.push((
            label,
            earlier.ok_or_else(|| Error::input("holds raw runs beside a result").in_file(input))?,
        ));
        first_sop.get_or_insert(sop);
    }
    Ok((studies, first_sop.ok_or_else(|| Error::input("no result was given"))?))
}

/// The name of a result: its folder's, or its file's if that was renamed.
fn label(path: &Path) -> String {
    let name = match path.parent() {
        _ if path.is_dir() => path.file_name(),
        Some(folder) if path.ends_with("study.eluate") => folder.file_name(),
        _ => path.file_stem(),
    };
    name.unwrap_or_default().to_string_lossy().into_owned()
}
