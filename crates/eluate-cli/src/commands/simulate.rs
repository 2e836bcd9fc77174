//! `eluate simulate`

use std::path::{Path, PathBuf};

use eluate::gcms::{Detector, Extraction, peak_table};
use eluate::io::{self, OutputFolder};
use eluate::pipeline::configured;
use eluate::simulate::{
    DimsDesign, DimsStudy, GcmsDesign, GcmsStudy, LcmsDesign, LcmsStudy, simulate_matrix,
};
use eluate::{Dataset, Error, Registry, Result};

use crate::progress::Meter;
use crate::terminal::{commit, counted, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The kind of study
    #[arg(value_enum)]
    platform: Platform,
    /// The folder to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Chooses among the studies of a design; the same seed gives the same files
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// Change the design, as in compounds=40 or noise=constant; OUT/truth/design.json lists the keys
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Instead of a study, rebuild this GC-MS run from its own peaks, and add the design's noise
    #[arg(long, value_name = "RUN")]
    like: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Platform {
    Lcms,
    Gcms,
    Dims,
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let mut settings = arguments.set;
    settings.extend(arguments.seed.map(|seed| format!("seed={seed}")));
    let folder = OutputFolder::begin(&arguments.output)?;
    let truth = folder.path().join("truth");
    std::fs::create_dir(&truth).map_err(|error| Error::io(&arguments.output, &error))?;
    let describe = |data: Dataset| {
        io::write_results(&data, &truth)?;
        Ok(format!(
            "{} with {}",
            counted(data.samples().len(), "run"),
            counted(data.features().len(), "feature")
        ))
    };
    let (design, made) = match (arguments.platform, arguments.like) {
        (Platform::Lcms | Platform::Dims, Some(_)) => {
            return Err(Error::setting("--like rebuilds only GC-MS runs").fix("leave it out"));
        }
        (Platform::Lcms, None) => {
            let study = LcmsStudy::new(&configured(LcmsDesign::default(), &settings)?)?;
            study.write(folder.path(), &Meter::default())?;
            (serde_json::json!(study.design()), describe(study.truth()?)?)
        }
        (Platform::Dims, None) => {
            let design = configured(DimsDesign::default(), &settings)?;
            let study = DimsStudy::new(&design)?;
            study.write(folder.path(), &Meter::default())?;
            (serde_json::json!(design), describe(study.truth()?)?)
        }
        (Platform::Gcms, None) => {
            let design = configured(GcmsDesign::default(), &settings)?;
            let study = GcmsStudy::new(&design)?;
            study.write(folder.path(), &Meter::default())?;
            (serde_json::json!(design), describe(study.truth()?)?)
        }
        (Platform::Gcms, Some(run)) => {
            let design = configured(GcmsDesign::default(), &settings)?;
            let peaks =
                rebuild(&run, &design, folder.path(), registry).map_err(|error| error.in_file(&run))?;
            (serde_json::json!(design), format!("a run with {}", counted(peaks, "peak")))
        }
    };
    std::fs::write(truth.join("design.json"), format!("{design:#}\n"))
        .map_err(|error| Error::io(&arguments.output, &error))?;
    commit(folder)?;
    print(format!("Wrote {made} to {}; the truth is in its folder truth.", arguments.output.display()));
    Ok(())
}

/// Gives the number of peaks.
fn rebuild(run: &Path, design: &GcmsDesign, folder: &Path, registry: &Registry) -> Result<usize> {
    let (settings, run) = (Extraction::default(), registry.open_run(run)?);
    let detector = Detector::new(&settings)?;
    let real = detector.matrix(run)?;
    let (times, masses) = (real.times().to_vec(), real.masses().to_vec());
    let peaks = detector.peaks(real)?;
    let simulated = design.acquire(simulate_matrix(times, masses, &peaks)?, 0)?;
    io::write_mzml(&simulated, folder.join("simulated.mzML"))?;
    io::write_table(&peak_table(&[("simulated", &peaks)])?, folder.join("truth/peaks.csv"))?;
    Ok(peaks.len())
}
