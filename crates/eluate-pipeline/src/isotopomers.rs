//! The mass isotopomers of a 13C experiment, from files.

use std::path::{Path, PathBuf};

use eluate_compounds::{Formula, Labelling};
use eluate_core::{Binning, Error, Fragment, IntensityMatrix, Note, Progress, Registry, Result, Table};
use eluate_gcms::{IsotopomerSettings, Isotopomers, extract_isotopomers};
use eluate_io::OutputFolder;
use rayon::prelude::*;

use crate::Request;
use crate::choice::Choice;
use crate::job::Job;
use crate::raw_runs::RawRuns;

/// What is to be measured in a 13C experiment.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LabellingRequest {
    /// The runs, or their folder.
    pub inputs: Vec<PathBuf>,
    /// The file that defines the fragments.
    pub ions: PathBuf,
    /// A file that names the runs to use; all if `None`.
    pub runs: Option<PathBuf>,
    /// A file with the formulas of the fragments that are to be corrected for natural abundance.
    pub formulas: Option<PathBuf>,
    /// The share of the material that never met the tracer.
    pub unlabelled: f64,
    /// How peaks are integrated.
    pub settings: IsotopomerSettings,
}

/// One fragment in one run.
struct Row<'a> {
    fragment: &'a Fragment,
    sample: &'a str,
    found: Isotopomers,
    labelling: Option<Labelling>,
}

/// Writes `mid.csv`, with a block for each fragment, and `isotopomers.csv` into `folder`. Gives the warnings.
pub fn isotopomers(
    request: &LabellingRequest,
    folder: &OutputFolder,
    registry: &Registry,
    progress: &dyn Progress,
) -> Result<Vec<Note>> {
    let fragments = eluate_io::read_fragments(&request.ions)?;
    let formulas = request
        .formulas
        .as_deref()
        .map_or(Ok(vec![None; fragments.len()]), |path| formulas(path, &fragments))?;
    if !(0.0..1.0).contains(&request.unlabelled) {
        return Err(
            Error::setting(format!("the unlabelled share is {}", request.unlabelled)).fix("write 1% as 0.01")
        );
    }
    let mut study = Request::new(request.inputs.clone());
    study.sop = Some("gcms-quad".into());
    let engine = crate::Engine::with_readers(registry.clone());
    let Choice { listing, sop, .. } = Choice::of(&study, &engine)?;
    if !listing.has_runs() {
        let error = Error::input("holds no raw runs").fix("give GC-MS runs, or their folder");
        return Err(request.inputs.first().into_iter().fold(error, Error::in_file));
    }
    let job = Job::new(&listing, Some(&[]), sop.extraction()?.0, progress)?;
    let runs = RawRuns::of(&job)?;
    let chosen = chosen(&runs, request.runs.as_deref())?;
    progress.begin("Integrating", chosen.len());
    let measure = |&run: &usize| {
        let found = runs.on_run(run, |run| {
            let matrix = IntensityMatrix::from_run(&run, Binning::NOMINAL)?;
            let found =
                fragments.iter().map(|fragment| extract_isotopomers(&matrix, fragment, &request.settings));
            Ok((found.collect::<Result<Vec<_>>>()?, run.notes))
        });
        progress.advance(&runs.samples()[run].name);
        Ok(found
            .map_err(|error| listing.as_given(error).fix("correct that, or leave the file out"))?
            .unwrap_or_default())
    };
    let measured =
        chosen.par_iter().map(measure).collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;

    let name = |run: usize| &*runs.samples()[run].name;
    let (mut rows, mut notes) = (Vec::new(), Vec::new());
    for (&run, (_, of_file)) in chosen.iter().zip(&measured) {
        notes.extend(of_file.iter().map(|note| Note::warning(format!("{}: {note}", name(run)))));
    }
    for (place, (fragment, formula)) in fragments.iter().zip(&formulas).enumerate() {
        for (&run, (found, _)) in chosen.iter().zip(&measured) {
            let mut found = found[place].clone();
            let correct = |rest| Labelling::correct(&found.shares, rest, request.unlabelled);
            let labelling = formula.as_ref().filter(|_| found.total > 0.0).map(correct).transpose();
            let labelling =
                labelling.map_err(|error| found.warnings.push(error.to_string())).unwrap_or_default();
            let warn =
                |text| Note::warning(format!("{} {} in {}: {text}", fragment.name, fragment.ion, name(run)));
            notes.extend(found.warnings.iter().map(warn));
            rows.push(Row { fragment, sample: name(run), found, labelling });
        }
    }
    let blocks = rows.iter().map(|row| (row.fragment, row.sample, &row.found.shares[..]));
    eluate_io::write_isotopomer_blocks(blocks, folder.path().join("mid.csv"))?;
    eluate_io::write_table(&table(&rows)?, folder.path().join("isotopomers.csv"))?;
    Ok(notes)
}

fn formulas(path: &Path, fragments: &[Fragment]) -> Result<Vec<Option<Formula>>> {
    let listed = eluate_io::read_fragment_formulas(path)?;
    let formula = |fragment: &Fragment| {
        let line =
            listed.iter().find(|line| line.0.eq_ignore_ascii_case(&fragment.name) && line.1 == fragment.ion);
        let absent = || {
            Error::input(format!("has no line for {} {}", fragment.name, fragment.ion))
                .fix("add one, or take the fragment out")
        };
        let parsed = line.ok_or_else(absent)?.2.parse::<Formula>();
        parsed.map(Some).map_err(|error| Error::input(error.cause).fix(error.fix))
    };
    fragments.iter().map(formula).collect::<Result<_>>().map_err(|error| error.in_file(path))
}

/// The positions of the runs that the file at `list` names, in order of name.
fn chosen(runs: &RawRuns, list: Option<&Path>) -> Result<Vec<usize>> {
    let Some(list) = list else { return Ok((0..runs.samples().len()).collect()) };
    let names = eluate_io::read_name_list(list)?;
    let place = |name: &String| {
        let bare = eluate_io::sample_name(name.as_ref());
        let absent = || Error::input(format!("names {name:?}, which is not among the runs")).in_file(list);
        let position =
            |is_same: &dyn Fn(&str) -> bool| runs.samples().iter().position(|sample| is_same(&sample.name));
        let found = position(&|own| own == name || own == bare)
            .or_else(|| position(&|own| own.eq_ignore_ascii_case(&bare)));
        found.ok_or_else(|| absent().fix("check its spelling"))
    };
    Ok(names.iter().map(place).collect::<Result<std::collections::BTreeSet<_>>>()?.into_iter().collect())
}

fn table(rows: &[Row]) -> Result<Table> {
    let numbers = |of: &dyn Fn(&Row) -> Option<f64>| {
        rows.iter().map(|row| of(row).unwrap_or(f64::NAN)).collect::<Vec<_>>()
    };
    let mut table = Table::published()
        .with_text("name", rows.iter().map(|row| &row.fragment.name))?
        .with_numbers("ion", rows.iter().map(|row| row.fragment.ion.into()))?
        .with_numbers("rt", rows.iter().map(|row| row.fragment.rt))?
        .with_text("sample", rows.iter().map(|row| row.sample))?
        .with_numbers("total", rows.iter().map(|row| row.found.total))?
        .with_numbers("first_scan", numbers(&|row| Some(*row.found.scans.as_ref()?.start() as f64)))?
        .with_numbers("last_scan", numbers(&|row| Some(*row.found.scans.as_ref()?.end() as f64)))?;
    let shifts = 0..rows.iter().map(|row| row.fragment.size).max().unwrap_or(0);
    for shift in shifts.clone() {
        let share = |row: &Row| row.found.shares.get(shift).copied().filter(|_| row.found.total > 0.0);
        table = table.with_numbers(format!("M+{shift}"), numbers(&share))?;
    }
    if rows.iter().any(|row| row.labelling.is_some()) {
        for shift in shifts {
            let share = |row: &Row| row.labelling.as_ref()?.distribution.get(shift).copied();
            table = table.with_numbers(format!("corrected_M+{shift}"), numbers(&share))?;
        }
        table = table
            .with_numbers("carbons", rows.iter().map(|row| (row.fragment.size - 1) as f64))?
            .with_numbers("fractional_labelling", numbers(&|row| Some(row.labelling.as_ref()?.fraction)))?;
    }
    table.with_text("warnings", rows.iter().map(|row| row.found.warnings.join("; ")))
}
