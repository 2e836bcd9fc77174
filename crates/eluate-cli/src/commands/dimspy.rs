//! `eluate dimspy`, which takes the command line of DIMSpy 2.0.

mod arguments;
mod inputs;
mod scans;

use std::collections::BTreeMap;
use std::path::Path;

pub(crate) use arguments::Arguments;
use arguments::{Delimiter, Function, ManyFiles, Step, ToText};
use eluate::dims::{self, BlankFraction, BlankFunction, Combination};
use eluate::io::dimspy::{self, Contents, MatrixLayout, Separator, float_text};
use eluate::{Error, Registry, Result};

use crate::terminal::{counted, print, tell_notes};

const LICENCES: &str = "This command is eluate, which is under the MIT licence or the Apache License 2.0, as you \
    choose.\nIt takes the command line and the files of DIMSpy (GPL-3.0; Ralf Weber and Jiarui Zhou), and holds none \
    of its code.\nThermo RAW files are read by OpenTFRaw (Apache-2.0), without Thermo's libraries.";

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let Some(step) = arguments.step else {
        print("Name a step, such as process-scans; --help lists them.");
        return Ok(());
    };
    match step {
        Step::ProcessScans(arguments) => {
            let threads = arguments.clustering.ncpus.map(|count| count.clamp(1, 1024));
            // This fails only where --threads has made the pool already.
            threads
                .into_iter()
                .for_each(|count| _ = rayon::ThreadPoolBuilder::new().num_threads(count).build_global());
            scans::execute(&arguments, registry)
        }
        Step::ReplicateFilter(arguments) => filter_replicates(&arguments),
        Step::AlignSamples { files, clustering } => {
            let mut lists = inputs::lists(&files.input)?;
            inputs::apply_file_list(&mut lists, clustering.filelist.as_deref())?;
            let empty: Vec<_> =
                lists.iter().filter(|list| list.kept_rows().is_empty()).map(|list| &list.id).collect();
            inputs::warn("left out, as they have no peak that passes", &empty);
            save(&Contents::Matrix(dims::align(&lists, clustering.ppm)?), &files.output)
        }
        Step::BlankFilter(arguments) => filter_blanks(&arguments),
        Step::SampleFilter(arguments) => {
            let mut matrix = inputs::matrix(&arguments.files.input, arguments.labels.as_deref())?;
            dims::flag_fraction(&mut matrix, arguments.min_fraction, arguments.within)?;
            if let Some(limit) = arguments.rsd_threshold {
                dims::flag_rsd(&mut matrix, "intensity", arguments.qc_label.as_deref(), limit)?;
            }
            save(&Contents::Matrix(matrix), &arguments.files.output)
        }
        Step::RemoveSamples { files, sample_names } => remove_samples(&files, &sample_names),
        Step::MvSampleFilter { files, max_fraction } => {
            let mut matrix = inputs::matrix(&files.input, None)?;
            dims::remove_sparse_samples(&mut matrix, max_fraction)?;
            save(&Contents::Matrix(matrix), &files.output)
        }
        Step::MergePeaklists { files, filelist } => merge(&files, filelist.as_deref()),
        Step::GetPeaklists(files) => save(&Contents::Lists(inputs::all_lists(&files.input)?), &files.output),
        Step::GetAveragePeaklist { files, name_peaklist } => {
            let list = dims::average_peak_list(&inputs::matrix(&files.input, None)?, &name_peaklist)?;
            save(&Contents::Lists(vec![list]), &files.output)
        }
        Step::MatrixToText(arguments) => write_matrix(&arguments),
        Step::ListsToText(text) => {
            let lists = inputs::lists(&text.files.input)?;
            make_folder(&text.files.output)?;
            dimspy::write_lists_text(&lists, separator(&text), &text.files.output)
        }
        Step::CreateSampleList(text) => dimspy::write_sample_list(
            &inputs::contents(&text.files.input)?.labels(),
            separator(&text),
            &text.files.output,
        ),
        Step::Unzip(files) => eluate::io::unpack_zip_into(&files.input, &files.output),
        Step::Licenses => {
            print(LICENCES);
            Ok(())
        }
    }
}

fn save(contents: &Contents, path: &Path) -> Result<()> {
    tell_notes(&dimspy::write_hdf5(contents, path)?);
    let held = match contents {
        Contents::Lists(lists) => counted(lists.len(), "peak list"),
        Contents::Matrix(matrix) => {
            let (samples, peaks) = (counted(matrix.ids().len(), "sample"), counted(matrix.peaks(), "peak"));
            format!("{samples} and {peaks}, {} of them kept", matrix.kept_peaks().len())
        }
    };
    print(format!("Wrote {}: {held}.", path.display()));
    Ok(())
}

fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::io(path, &error))
}

fn separator(text: &ToText) -> Separator {
    if text.delimiter == Delimiter::Comma { Separator::Comma } else { Separator::Tab }
}

fn filter_replicates(arguments: &arguments::ReplicateFilter) -> Result<()> {
    let mut filter = dims::ReplicateFilter::default();
    (filter.replicates, filter.min_present) = (arguments.replicates, arguments.min_peak_present);
    (filter.max_rsd, filter.ppm) = (arguments.rsd_threshold, arguments.clustering.ppm);
    let mut lists = inputs::lists(&arguments.files.input)?;
    inputs::apply_file_list(&mut lists, arguments.clustering.filelist.as_deref())?;
    let samples = dims::filter_replicates(&lists, &filter)?;
    if let Some(path) = &arguments.report {
        dimspy::write_rows(&replicate_report(&samples, filter.replicates), Separator::Tab, path)?;
    }
    let best = samples.into_iter().filter_map(|ranked| Some(ranked.into_iter().next()?.list));
    save(&Contents::Lists(best.collect()), &arguments.files.output)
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

fn filter_blanks(arguments: &arguments::BlankFilter) -> Result<()> {
    let mut filter = BlankFraction::default();
    (filter.min, filter.fold) = (arguments.min_fraction, arguments.min_fold_change);
    filter.level = match arguments.function {
        Function::Mean => BlankFunction::Mean,
        Function::Median => BlankFunction::Median,
        Function::Max => BlankFunction::Max,
    };
    let mut matrix = inputs::matrix(&arguments.files.input, arguments.labels.as_deref())?;
    dims::flag_blanks(&mut matrix, &arguments.blank_label, &filter, arguments.remove_blank_samples)?;
    save(&Contents::Matrix(matrix), &arguments.files.output)
}

fn remove_samples(files: &ManyFiles, names: &[String]) -> Result<()> {
    let mut contents = match &files.input[..] {
        [only] => inputs::contents(only)?,
        several => Contents::Lists(
            several.iter().map(|path| inputs::lists(path)).collect::<Result<Vec<_>>>()?.concat(),
        ),
    };
    let ids: Vec<String> = contents.labels().iter().map(|label| label.0.into()).collect();
    inputs::warn(
        "there are no samples called",
        &names.iter().filter(|name| !ids.contains(name)).collect::<Vec<_>>(),
    );
    match &mut contents {
        Contents::Lists(lists) => lists.retain(|list| !names.contains(&list.id)),
        Contents::Matrix(matrix) => matrix.remove_samples(|row| names.contains(&ids[row]))?,
    }
    save(&contents, &files.output)
}

fn merge(files: &ManyFiles, file_list: Option<&Path>) -> Result<()> {
    let mut lists = inputs::all_lists(&files.input)?;
    let file_list = inputs::apply_file_list(&mut lists, file_list)?;
    let Some(file_list) = file_list.filter(|list| list.rows()[0].get("multilist").is_some()) else {
        return save(&Contents::Lists(lists), &files.output);
    };
    let mut parts: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for list in lists {
        let number = list.datum("multilist").and_then(eluate::Datum::integer);
        let first = file_list.rows().iter().find(|row| row.integer("multilist") == number);
        let name = match first.and_then(|row| row.get("multilistLabel")) {
            Some(label) => label.replace(['/', '\\', ':'], "_"),
            None => format!("merged_peaklist_{:03}", number.unwrap_or(0)),
        };
        parts.entry(name).or_default().push(list);
    }
    make_folder(&files.output)?;
    parts.into_iter().try_for_each(|(name, lists)| {
        save(&Contents::Lists(lists), &files.output.join(format!("{name}.hdf5")))
    })
}

fn write_matrix(arguments: &arguments::MatrixToText) -> Result<()> {
    let matrix = inputs::matrix(&arguments.text.files.input, None)?;
    let mut layout = MatrixLayout::default();
    layout.separator = separator(&arguments.text);
    layout.samples_in_columns = arguments.representation_samples == "columns";
    if arguments.comprehensive {
        layout.statistics = Some(dims::peak_statistics(&matrix, &arguments.class_label_rsd)?);
    }
    dimspy::write_matrix_text(&matrix, &arguments.attribute_name, &layout, &arguments.text.files.output)
}
