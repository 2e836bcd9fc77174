//! `eluate run`

use std::path::{Path, PathBuf};

use eluate::io::{OutputFolder, Study};
use eluate::pipeline::Engine;
use eluate::pipeline::{self, Request, Shard};
use eluate::{Error, Result, SampleType};

use crate::progress::Meter;
use crate::terminal::{counted, print, tell_notes};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The folder to write; an earlier result there is replaced
    #[arg(short, long, value_name = "OUT", required_unless_present_any = ["dry_run", "shard"])]
    output: Option<PathBuf>,
    #[command(flatten)]
    processing: Processing,
    /// Add the inputs to this earlier result, whose features keep their names and values. Give its own runs too, to
    /// measure the new features in them
    #[arg(long, value_name = "RESULT")]
    extend: Option<PathBuf>,
    /// Apply the edits that were saved from the report: features accepted, rejected or named, and changed bounds
    #[arg(long, value_name = "FILE")]
    review: Option<PathBuf>,
    /// Say which steps the sample sheet allows, and process nothing
    #[arg(long)]
    dry_run: bool,
    /// Do only this share of the work on each file, into the cache: I/N, or `auto` under Slurm or MPI. Run all
    /// shards twice, then gather them with the same command without --shard
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with_all = ["dry_run", "no_cache"])]
    shard: Option<Shard>,
}

fn shard(text: &str) -> Result<Shard> {
    if text == "auto" {
        return Shard::from_scheduler();
    }
    let numbers =
        text.split_once('/').and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
    let (number, count) = numbers.ok_or_else(|| Error::setting("write it as in 2/8, or as `auto`"))?;
    Shard::new(number, count)
}

/// What names a study.
#[derive(clap::Args)]
pub(crate) struct StudyArguments {
    /// A folder, files, a zip, a feature table or an earlier result
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A sample sheet; repeat it to join several [default: samples.csv or filelist.txt beside the data]
    #[arg(long, value_name = "SHEET")]
    samples: Vec<PathBuf>,
    /// The sheet to read within a workbook
    #[arg(long, value_name = "NAME")]
    worksheet: Option<String>,
    /// The format of a table, if it is not recognised rightly
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// Read facts from the samples' names: `npc`, or a regular expression with named groups
    #[arg(long, value_name = "PATTERN")]
    name_pattern: Option<String>,
    /// Exclude a file that cannot be read, and go on
    #[arg(long)]
    skip_bad_files: bool,
}

impl StudyArguments {
    pub fn request(self) -> Request {
        let mut request = Request::new(self.inputs);
        request.sheets = self.samples;
        let texts =
            [("worksheet", self.worksheet), ("format", self.format), ("name_pattern", self.name_pattern)];
        // A JSON string is a TOML string too.
        let setting = |(key, text): (&str, Option<String>)| {
            Some(format!("extract.{key}={}", serde_json::Value::from(text?)))
        };
        request.settings.extend(texts.into_iter().filter_map(setting));
        request.settings.extend(self.skip_bad_files.then(|| "extract.skip_bad_files=true".into()));
        request
    }
}

/// How a study is processed.
#[derive(clap::Args)]
pub(crate) struct Processing {
    /// The SOP to follow [default: chosen by the input; see `eluate sop list`]
    #[arg(long, value_name = "NAME|FILE")]
    sop: Option<String>,
    /// Change one parameter of the SOP; can be repeated
    #[arg(long, value_name = "STEP.KEY=VALUE")]
    set: Vec<String>,
    /// Stop after this step; `extract` gives the table before any correction or filter
    #[arg(long, value_name = "STEP")]
    until: Option<String>,
    /// Do not write report.html
    #[arg(long)]
    no_report: bool,
    /// Neither use nor keep the work done on each file
    #[arg(long)]
    no_cache: bool,
    /// Where the work done on each file is kept [default: ELUATE_CACHE, or the user's cache folder]
    #[arg(long, value_name = "DIR", conflicts_with = "no_cache")]
    cache: Option<PathBuf>,
}

impl Processing {
    pub fn complete(&self, mut request: Request) -> Request {
        (request.sop, request.until) = (self.sop.clone(), self.until.clone());
        request.settings.extend(self.set.iter().cloned());
        request.cache = self.cache.clone().or_else(pipeline::default_cache).filter(|_| !self.no_cache);
        request
    }

    /// Runs the study into `folder`, which is to become `output`, and prints what happened.
    pub fn process(
        &self,
        request: Request,
        folder: OutputFolder,
        output: &Path,
        engine: &Engine,
    ) -> Result<()> {
        let study = engine.run(&self.complete(request), &Meter::default())?;
        self.deliver(&study, folder, output)
    }

    /// Writes a finished study, and prints what happened.
    pub fn deliver(&self, study: &Study, folder: OutputFolder, output: &Path) -> Result<()> {
        let written = pipeline::save(study, folder, !self.no_report, &eluate::Silent);
        let (files, notes) = written.map_err(|error| error.after(study.curated.notes().to_vec()))?;
        tell_notes(study.curated.notes());
        tell_notes(&notes);
        print_summary(study);
        let top: Vec<_> = files.iter().map(String::as_str).filter(|name| !name.contains('/')).collect();
        print(format!("Wrote {}: {}", output.display(), top.join(", ")));
        Ok(())
    }
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    let mut request = arguments.study.request();
    (request.extend, request.review) = (arguments.extend, arguments.review);
    if let Some(shard) = arguments.shard {
        let is_last = engine.run_shard(&arguments.processing.complete(request), shard, &Meter::default())?;
        let state = if is_last { "Now that all shards are done" } else { "When every shard has run twice" };
        print(format!(
            "Shard {shard} has done what it can. {state}, gather them by running without --shard."
        ));
        return Ok(());
    }
    let Some(output) = arguments.output.filter(|_| !arguments.dry_run) else {
        return dry_run(&arguments.processing.complete(request), engine);
    };
    request.check_output(&output)?;
    arguments.processing.process(request, OutputFolder::begin(&output)?, &output, engine)
}

fn print_summary(study: &Study) {
    let data = &study.curated;
    let files = study.summary["inputs"].as_array().map_or(0, Vec::len);
    print(format!(
        "Read {}; followed the SOP {}.",
        counted(files, "file"),
        study.summary["sop"].as_str().unwrap_or("as given")
    ));
    let [reused, computed] =
        ["reused", "computed"].map(|key| study.summary["cache"][key].as_u64().unwrap_or(0));
    if reused > 0 {
        print(format!("The cache held {reused} of the {} results for single files.", reused + computed));
    }
    let width = data.history().iter().map(|step| step.name.len()).max().unwrap_or(0);
    let mut before = None;
    for step in data.history() {
        let is_idle = before.replace((step.samples, step.features)) == Some((step.samples, step.features))
            && step.method.is_empty();
        if step.skipped.is_some() {
            print(format!("  {:width$}  skipped", step.name));
        } else if !is_idle {
            print(format!(
                "  {:width$}  {}, {}",
                step.name,
                counted(step.samples, "sample"),
                counted(step.features, "feature")
            ));
        }
    }
    print(format!(
        "Kept {} of {} and {} of {}.",
        data.kept_rows().len(),
        counted(data.samples().len(), "sample"),
        data.kept_columns().len(),
        counted(data.features().len(), "feature"),
    ));
}

fn dry_run(request: &Request, engine: &Engine) -> Result<()> {
    let plan = engine.plan(request)?;
    tell_notes(&plan.notes);
    let kept = || plan.samples.iter().filter(|sample| sample.is_included());
    let count =
        |kind: &SampleType| (kept().filter(|sample| sample.sample_type == Some(*kind)).count(), kind.name());
    let kinds: Vec<_> = SampleType::ALL
        .iter()
        .map(count)
        .filter(|kind| kind.0 > 0)
        .map(|(count, name)| format!("{count} {name}"))
        .collect();
    print(format!(
        "The SOP {} would run on {} ({}):",
        plan.sop,
        counted(kept().count(), "sample"),
        kinds.join(", ")
    ));
    let width = plan.steps.iter().map(|step| step.0.len()).max().unwrap_or(0);
    for (name, lack) in &plan.steps {
        print(format!(
            "  {name:width$}  {}",
            lack.as_ref().map_or("can run".into(), |lack| format!("would be skipped: {lack}"))
        ));
    }
    Ok(())
}
