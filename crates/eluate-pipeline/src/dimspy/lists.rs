//! The steps that take peak lists.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use eluate_core::{Datum, Error, Result};
use eluate_dims::{Combination, ReplicateFilter};
use eluate_io::dimspy::{self, Contents, Separator, float_text};

use super::inputs;
use super::listener::{Listener, save, warn};

/// Joins the technical replicates of each sample, and writes how well they agree to `report`.
pub fn filter_replicates(
    input: &Path,
    file_list: Option<&Path>,
    filter: &ReplicateFilter,
    report: Option<&Path>,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut lists = inputs::lists(input)?;
    inputs::apply_file_list(listener, &mut lists, file_list)?;
    let samples = eluate_dims::filter_replicates(&lists, filter)?;
    if let Some(path) = report {
        dimspy::write_rows(&replicate_report(&samples, filter.replicates), Separator::Tab, path)?;
    }
    let best = samples.into_iter().filter_map(|ranked| Some(ranked.into_iter().next()?.list));
    save(listener, &Contents::Lists(best.collect()), output)
}

fn replicate_report(samples: &[Vec<Combination>], count: usize) -> Vec<Vec<String>> {
    let headings = format!("set rank name peaks peaks_{count}oo{count} median_rsd_{count}oo{count} score");
    let mut rows: Vec<Vec<String>> = vec![headings.split(' ').map(String::from).collect()];
    for (set, ranked) in (1usize..).zip(samples) {
        for (rank, one) in (1usize..).zip(ranked) {
            let [set, rank, peaks, common] =
                [set, rank, one.peaks, one.common_peaks].map(|number| number.to_string());
            rows.push(vec![
                set,
                rank,
                one.list.id.clone(),
                peaks,
                common,
                float_text(one.median_rsd),
                float_text(one.score),
            ]);
        }
    }
    if samples.iter().all(|ranked| ranked.len() == 1) {
        rows.iter_mut().for_each(|row| *row = row[2..6].to_vec());
    }
    rows
}

/// Aligns peak lists into a matrix.
pub fn align_samples(
    input: &Path,
    file_list: Option<&Path>,
    ppm: f64,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut lists = inputs::lists(input)?;
    inputs::apply_file_list(listener, &mut lists, file_list)?;
    let empty: Vec<_> =
        lists.iter().filter(|list| list.kept_rows().is_empty()).map(|list| &list.id).collect();
    warn(listener, "left out, as they have no peak that passes", &empty);
    save(listener, &Contents::Matrix(eluate_dims::align(&lists, ppm)?), output)
}

/// Removes the samples called `names` from files of peak lists, or from one matrix.
pub fn remove_samples(
    paths: &[PathBuf],
    names: &[String],
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut contents = match paths {
        [only] => inputs::contents(only)?,
        several => Contents::Lists(
            several.iter().map(|path| inputs::lists(path)).collect::<Result<Vec<_>>>()?.concat(),
        ),
    };
    let ids: Vec<String> = contents.labels().iter().map(|label| label.0.into()).collect();
    let unknown: Vec<_> = names.iter().filter(|name| !ids.contains(name)).collect();
    warn(listener, "there are no samples called", &unknown);
    match &mut contents {
        Contents::Lists(lists) => lists.retain(|list| !names.contains(&list.id)),
        Contents::Matrix(matrix) => matrix.remove_samples(|row| names.contains(&ids[row]))?,
    }
    save(listener, &contents, output)
}

/// Puts the peak lists of several files into one.
///
/// If the file list has a column `multilist`, `output` is a folder with a file for each of its values.
pub fn merge_lists(
    paths: &[PathBuf],
    file_list: Option<&Path>,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut lists = inputs::all_lists(paths)?;
    let file_list = inputs::apply_file_list(listener, &mut lists, file_list)?;
    let Some(file_list) = file_list.filter(|list| list.rows()[0].get("multilist").is_some()) else {
        return save(listener, &Contents::Lists(lists), output);
    };
    let mut parts: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for list in lists {
        let number = list.datum("multilist").and_then(Datum::integer);
        let first = file_list.rows().iter().find(|row| row.integer("multilist") == number);
        let name = match first.and_then(|row| row.get("multilistLabel")) {
            Some(label) => label.replace(['/', '\\', ':'], "_"),
            None => format!("merged_peaklist_{:03}", number.unwrap_or(0)),
        };
        parts.entry(name).or_default().push(list);
    }
    make_folder(output)?;
    parts.into_iter().try_for_each(|(name, lists)| {
        save(listener, &Contents::Lists(lists), &output.join(format!("{name}.hdf5")))
    })
}

/// Takes each sample's peak list out of matrices or files of lists.
pub fn take_lists(paths: &[PathBuf], output: &Path, listener: &dyn Listener) -> Result<()> {
    save(listener, &Contents::Lists(inputs::all_lists(paths)?), output)
}

/// Writes each peak list as text into `folder`.
pub fn write_lists_text(input: &Path, separator: Separator, folder: &Path) -> Result<()> {
    let lists = inputs::lists(input)?;
    make_folder(folder)?;
    dimspy::write_lists_text(&lists, separator, folder)
}

/// Writes the IDs and tags of peak lists, or of the samples of a matrix, as text.
pub fn write_sample_list(input: &Path, separator: Separator, output: &Path) -> Result<()> {
    dimspy::write_sample_list(&inputs::contents(input)?.labels(), separator, output)
}

fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::io(path, &error))
}
