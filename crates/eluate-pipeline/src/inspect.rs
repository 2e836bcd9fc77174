//! What a file holds.

use std::path::Path;

use eluate_core::{Dataset, NmrSpectrum, ReadOptions, Reader, Registry, Result, Run, Source};
use eluate_gcms::{ScanSummary, is_gcms};
use eluate_io::dimspy::{self, Contents};
use eluate_io::{BrukerExperiment, RunSummary, Study, TableSummary};
use serde_json::{Map, Value as Json, json};

/// The format of a run, table, sheet or result, and the figures that describe it.
pub fn inspect(path: &Path, options: &ReadOptions, registry: &Registry) -> Result<Map<String, Json>> {
    let source = Source::open(path)?.with_options(options.clone());
    let table = |data: &Dataset| json!(TableSummary::of(data));
    let (format, figures) = if Study::recognises(&source) {
        ("eluate study", table(&Study::read(path)?.curated))
    } else if let Some(folder) = experiment_at(path) {
        (BrukerExperiment::FORMAT, describe_experiment(folder, path)?)
    } else {
        let reader = registry.identify(&source)?;
        let figures = match reader {
            Reader::Run(_) => describe_run(&registry.read_run(&source)?.with_vendor_peaks()?),
            Reader::Table(_) => table(&registry.read_table(&source)?),
            Reader::Sheet(_) => json!({ "samples": registry.read_sheet(&source)?.len() }),
            _ if reader.format().name() == eluate_io::TARGETED_METHOD => {
                json!({ "features": eluate_io::read_targeted_method(&source)?.len() })
            }
            _ if reader.format().name() == eluate_io::CALIBRATION_REPORT => {
                json!({ "features": eluate_io::read_calibration_report(&source)?.len() })
            }
            _ if reader.format().name() == dimspy::FORMAT => describe_peaks(&dimspy::read(&source)?),
            other => return Err(other.refuse(&source, "a run, a table or a sheet")),
        };
        (reader.format().name(), figures)
    };
    let mut fields = Map::from_iter([("format".into(), format.into())]);
    fields.extend(figures.as_object().cloned().unwrap_or_default());
    Ok(fields)
}

fn describe_run(run: &Run) -> Json {
    let pace = is_gcms(run).then(|| json!(ScanSummary::of(run)));
    let parts = [json!(RunSummary::of(run))].into_iter().chain(pace);
    Json::Object(parts.flat_map(|part| part.as_object().cloned().unwrap_or_default()).collect())
}

fn describe_peaks(contents: &Contents) -> Json {
    match contents {
        Contents::Lists(lists) => {
            json!({ "holds": "peak lists", "lists": lists.len(), "peaks": lists.iter().map(|list| list.mz().len()).sum::<usize>() })
        }
        Contents::Matrix(matrix) => {
            json!({ "holds": "a peak matrix", "samples": matrix.ids().len(), "peaks": matrix.peaks() })
        }
    }
}

/// The Bruker experiment that is this folder, or has this file.
pub(crate) fn experiment_at(path: &Path) -> Option<&Path> {
    if path.join("acqus").is_file() { Some(path) } else { BrukerExperiment::folder_of(path) }
}

/// The spectrum that `given` means in the experiment at `folder`, and whether it was transformed from the decay.
pub(crate) fn spectrum_at(
    experiment: &BrukerExperiment,
    folder: &Path,
    given: &Path,
) -> Result<(NmrSpectrum, bool)> {
    let numbered = given
        .parent()
        .filter(|_| given.ends_with("1r"))
        .and_then(|parent| parent.file_name()?.to_str()?.parse().ok());
    let pdata = numbered.unwrap_or(1);
    let has_fid = experiment.fid_path().exists();
    let is_transformed = has_fid && (given.ends_with("fid") || !experiment.spectrum_path(pdata).exists());
    let spectrum = match is_transformed {
        true => eluate_nmr::transform(&experiment.fid(pdata)?, &Default::default())
            .map_err(|error| error.in_file(folder))?,
        false => experiment.spectrum(pdata)?,
    };
    Ok((spectrum, is_transformed))
}

fn describe_experiment(folder: &Path, given: &Path) -> Result<Json> {
    let experiment = BrukerExperiment::open(folder)?;
    let (spectrum, is_transformed) = spectrum_at(&experiment, folder, given)?;
    let has_fid = experiment.fid_path().exists();
    let values = spectrum.intensity();
    let tallest = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0);
    Ok(json!({
        "pulse_program": experiment.pulse_program(),
        "acquired": experiment.header().acquired,
        "source": if is_transformed { "fid" } else { "1r" },
        "has_fid": has_fid,
        "frequency_mhz": spectrum.frequency_mhz(),
        "points": values.len(),
        "ppm_first": spectrum.ppm(0),
        "ppm_last": spectrum.ppm(values.len() - 1),
        "intensity_max": values[tallest],
        "ppm_of_max": spectrum.ppm(tallest),
        "intensity_sum": values.iter().sum::<f64>(),
    }))
}
