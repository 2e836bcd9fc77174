//! The files of a result.

use eluate_core::{Note, Progress, Result};
use eluate_io::{OutputFolder, Study};
use eluate_report::{Report, ReportOptions};

/// Writes all the files of a result, with the report or not, and puts `folder` in place. Gives their names,
/// and a warning for each edited file of an earlier result that was kept.
pub fn save(
    study: &Study,
    folder: OutputFolder,
    with_report: bool,
    progress: &dyn Progress,
) -> Result<(Vec<String>, Vec<Note>)> {
    let report = || if with_report { write_report(study, &folder) } else { Ok(()) };
    let (tables, report) = rayon::join(|| write(study, &folder), report);
    tables.and(report)?;
    progress.go_on()?;
    folder.commit_with_notes()
}

/// Writes the tables, `summary.json`, `sop.toml` and `study.eluate`. They appear when `folder` is committed.
pub fn write(study: &Study, folder: &OutputFolder) -> Result<()> {
    let tables = || eluate_io::write_results(&study.curated, folder.path());
    let (tables, stored) = rayon::join(tables, || study.write(folder.path().join("study.eluate")));
    tables.and(stored)?;
    folder.write("summary.json", format!("{:#}\n", study.summary))?;
    folder.write("sop.toml", &study.sop)
}

/// Writes `report.html`.
pub fn write_report(study: &Study, folder: &OutputFolder) -> Result<()> {
    folder.write("report.html", Report::of_study(study, &ReportOptions::default()).to_html()?)
}
