//! `eluate dimspy`, which takes the command line of DIMSpy 2.0.

mod arguments;

use std::path::{Path, PathBuf};

pub(crate) use arguments::Arguments;
use arguments::{Delimiter, Function, Noise, Paths, Step, ToText};
use eluate::dims::{self, BlankFraction, BlankFunction, EventChoice, ScanProcessing};
use eluate::io::dimspy::{Contents, MatrixLayout, Separator};
use eluate::pipeline::dimspy::{self, BlankFilter, Listener, SampleFilter, ScanFiles};
use eluate::{Note, Registry, Result};

use crate::progress::Meter;
use crate::terminal::{counted, print, tell_notes};

const LICENCES: &str = "This command is eluate, which is under the MIT licence or the Apache License 2.0, as you \
    choose.\nIt takes the command line and the files of DIMSpy (GPL-3.0; Ralf Weber and Jiarui Zhou), and holds none \
    of its code.\nThermo RAW files are read by OpenTFRaw (Apache-2.0), without Thermo's libraries.";

/// Prints what the steps have to say.
struct Terminal;

impl Listener for Terminal {
    fn notes(&self, notes: &[Note]) {
        tell_notes(notes);
    }

    fn wrote(&self, path: &Path, contents: &Contents) {
        let held = match contents {
            Contents::Lists(lists) => counted(lists.len(), "peak list"),
            Contents::Matrix(matrix) => {
                let (samples, peaks) =
                    (counted(matrix.ids().len(), "sample"), counted(matrix.peaks(), "peak"));
                format!("{samples} and {peaks}, {} of them kept", matrix.kept_peaks().len())
            }
        };
        // A file may still lie in the hidden folder from which it is moved into place.
        let shown: PathBuf =
            path.iter().filter(|part| !part.to_string_lossy().starts_with(".eluate-")).collect();
        print(format!("Wrote {}: {held}.", shown.display()));
    }
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let Some(mut step) = arguments.step else {
        print("Name a step, such as process-scans; --help lists them.");
        return Ok(());
    };
    let Paths { inputs, output, report } = step.paths();
    let Some(output) = output.cloned() else { return take(step, registry) };
    let overwrite = arguments.force.for_inputs(inputs);
    report.iter().try_for_each(|report| overwrite.check(report))?;
    // These may fill a folder, with files whose names show only as they are written.
    if matches!(step, Step::ListsToText(_) | Step::Unzip(_) | Step::MergePeaklists { filelist: Some(_), .. })
    {
        let aside = |hidden: &Path| {
            step.paths().output.into_iter().for_each(|output| *output = hidden.into());
            take(step, registry)
        };
        if output.is_dir() {
            overwrite.files(&output, aside)
        } else {
            overwrite.files_named(&output, aside)
        }?;
    } else {
        overwrite.file(&output, || take(step, registry))?;
    }
    report.iter().for_each(|report| overwrite.record(report));
    Ok(())
}

fn take(step: Step, registry: &Registry) -> Result<()> {
    match step {
        Step::ProcessScans(arguments) => process_scans(&arguments, registry),
        Step::ReplicateFilter(arguments) => filter_replicates(&arguments),
        Step::AlignSamples { files, clustering } => {
            let file_list = clustering.filelist.as_deref();
            dimspy::align_samples(&files.input, file_list, clustering.ppm, &files.output, &Terminal)
        }
        Step::BlankFilter(arguments) => filter_blanks(&arguments),
        Step::SampleFilter(arguments) => filter_samples(&arguments),
        Step::RemoveSamples { files, sample_names } => {
            dimspy::remove_samples(&files.input, &sample_names, &files.output, &Terminal)
        }
        Step::MvSampleFilter { files, max_fraction } => {
            dimspy::remove_sparse_samples(&files.input, max_fraction, &files.output, &Terminal)
        }
        Step::MergePeaklists { files, filelist } => {
            dimspy::merge_lists(&files.input, filelist.as_deref(), &files.output, &Terminal)
        }
        Step::GetPeaklists(files) => dimspy::take_lists(&files.input, &files.output, &Terminal),
        Step::GetAveragePeaklist { files, name_peaklist } => {
            dimspy::average(&files.input, &name_peaklist, &files.output, &Terminal)
        }
        Step::MatrixToText(arguments) => write_matrix(&arguments),
        Step::ListsToText(text) => {
            dimspy::write_lists_text(&text.files.input, separator(&text), &text.files.output)
        }
        Step::CreateSampleList(text) => {
            dimspy::write_sample_list(&text.files.input, separator(&text), &text.files.output)
        }
        Step::Unzip(files) => eluate::io::unpack_zip_into(&files.input, &files.output),
        Step::Licenses => {
            print(LICENCES);
            Ok(())
        }
    }
}

fn separator(text: &ToText) -> Separator {
    if text.delimiter == Delimiter::Comma { Separator::Comma } else { Separator::Tab }
}

fn process_scans(arguments: &arguments::ProcessScans, registry: &Registry) -> Result<()> {
    if let Some(count) = arguments.clustering.ncpus {
        // This fails only where --threads has made the pool already.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(count.clamp(1, 1024)).build_global();
    }
    let files = ScanFiles {
        inputs: &arguments.files.input,
        file_list: arguments.clustering.filelist.as_deref(),
        report: arguments.report.as_deref(),
        output: &arguments.files.output,
    };
    dimspy::process_scans(&files, &scan_settings(arguments)?, registry, Meter::default(), &Terminal)
}

fn scan_settings(arguments: &arguments::ProcessScans) -> Result<ScanProcessing> {
    let events = |words: &[String]| {
        words.chunks(3).map(|event| event.join(" ").parse()).collect::<Result<Vec<EventChoice>>>()
    };
    let mut settings = ScanProcessing::default();
    settings.noise = match arguments.function_noise {
        Noise::Median => dims::Noise::Median,
        Noise::Mean => dims::Noise::Mean,
        Noise::Mad => dims::Noise::Mad,
        Noise::Packets => dims::Noise::NoisePackets,
    };
    (settings.min_snr, settings.ppm) = (arguments.snr_threshold, Some(arguments.clustering.ppm));
    (settings.min_scans, settings.min_fraction) = (arguments.min_scans, arguments.min_fraction);
    (settings.max_scan_rsd, settings.ringing) = (arguments.rsd_threshold, arguments.ringing_threshold);
    (settings.stitch, settings.strict_events) = (!arguments.skip_stitching, true);
    settings.include_events = events(&arguments.include_scan_events)?;
    settings.exclude_events = events(&arguments.exclude_scan_events)?;
    settings.remove_mz = arguments.remove_mz_range.as_chunks().0.to_vec();
    Ok(settings)
}

fn filter_replicates(arguments: &arguments::ReplicateFilter) -> Result<()> {
    let mut filter = dims::ReplicateFilter::default();
    (filter.replicates, filter.min_present) = (arguments.replicates, arguments.min_peak_present);
    (filter.max_rsd, filter.ppm) = (arguments.rsd_threshold, arguments.clustering.ppm);
    let (files, file_list) = (&arguments.files, arguments.clustering.filelist.as_deref());
    let report = arguments.report.as_deref();
    dimspy::filter_replicates(&files.input, file_list, &filter, report, &files.output, &Terminal)
}

fn filter_blanks(arguments: &arguments::BlankFilter) -> Result<()> {
    let mut fraction = BlankFraction::default();
    (fraction.min, fraction.fold) = (arguments.min_fraction, arguments.min_fold_change);
    fraction.level = match arguments.function {
        Function::Mean => BlankFunction::Mean,
        Function::Median => BlankFunction::Median,
        Function::Max => BlankFunction::Max,
    };
    let filter = BlankFilter {
        class: &arguments.blank_label,
        fraction,
        remove_blanks: arguments.remove_blank_samples,
    };
    let files = &arguments.files;
    dimspy::filter_blanks(&files.input, arguments.labels.as_deref(), &filter, &files.output, &Terminal)
}

fn filter_samples(arguments: &arguments::SampleFilter) -> Result<()> {
    let filter = SampleFilter {
        min_fraction: arguments.min_fraction,
        within_class: arguments.within,
        max_rsd: arguments.rsd_threshold,
        qc_class: arguments.qc_label.as_deref(),
    };
    let files = &arguments.files;
    dimspy::filter_samples(&files.input, arguments.labels.as_deref(), &filter, &files.output, &Terminal)
}

fn write_matrix(arguments: &arguments::MatrixToText) -> Result<()> {
    let mut layout = MatrixLayout::default();
    layout.separator = separator(&arguments.text);
    layout.samples_in_columns = arguments.representation_samples == "columns";
    let rsd_classes = arguments.comprehensive.then_some(&arguments.class_label_rsd[..]);
    let files = &arguments.text.files;
    dimspy::write_matrix_text(&files.input, &arguments.attribute_name, layout, rsd_classes, &files.output)
}
