//! `eluate convert`

use std::path::{Path, PathBuf};

use eluate::gcms::{Detector, Extraction};
use eluate::{Binning, Error, IntensityMatrix, Registry, Result, Run, Span, TimeUnit, io};

use crate::terminal::{print, tell_notes};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A raw run in any format that is read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write; for a form with several files, the start of their names
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The form to write [default: by OUT's ending: .mzML, .csv for leco, .dat for ascii]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Form>,
    /// The first scan to keep, as a number from 1 or a time such as 6.5m
    #[arg(long, value_name = "SCAN|TIME")]
    from: Option<Span>,
    /// The last scan to keep
    #[arg(long, value_name = "SCAN|TIME")]
    to: Option<Span>,
    /// For a chromatogram, the mass or the precursor to trace [default: the total ion current]
    #[arg(long, value_name = "MZ")]
    ion: Option<f64>,
    /// For a transition's chromatogram, the product of the precursor that --ion names
    #[arg(long, value_name = "MZ", requires = "ion")]
    product: Option<f64>,
    /// For a chromatogram, write minutes instead of seconds
    #[arg(long)]
    minutes: bool,
    /// Keep the profiles of a Thermo RAW file [default: the instrument's own centroids, where it stores them]
    #[arg(long)]
    keep_profiles: bool,
    #[command(flatten)]
    matrix: MatrixArguments,
    #[command(flatten)]
    force: super::Force,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Form {
    /// Indexed mzML
    Mzml,
    /// LECO's CSV: a row for each scan, a column for each mass
    Leco,
    /// The matrix and its axes as OUT.im.csv, OUT.mz.csv and OUT.rt.csv
    Csv,
    /// The same with blanks between the numbers, as .dat files
    Ascii,
    /// The points of each scan as OUT.I.csv and OUT.mz.csv
    Scans,
    /// One chromatogram, as lines of time and intensity
    Chromatogram,
}

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Binning (any of these bins mzML and scans too)")]
struct MatrixArguments {
    /// The width of a bin [default: 1]
    #[arg(long, value_name = "DA")]
    bin_width: Option<f64>,
    /// How far below its mass a bin starts [default: 0.3 of its width, or half with --float-bins]
    #[arg(long, value_name = "DA")]
    bin_left: Option<f64>,
    /// Put the first bin at the lowest m/z instead of at a whole mass
    #[arg(long)]
    float_bins: bool,
    /// The lowest mass to keep
    #[arg(long, value_name = "MZ")]
    min_mass: Option<f64>,
    /// The highest mass to keep
    #[arg(long, value_name = "MZ")]
    max_mass: Option<f64>,
    /// Masses to set to zero
    #[arg(long, value_name = "MZ,...", value_delimiter = ',')]
    null_masses: Vec<f64>,
    /// Smooth each ion and remove its baseline, as the SOP pyms does
    #[arg(long)]
    filter: bool,
    /// Change a parameter of that filter, such as smoothing=median or baseline_window=2m
    #[arg(long, value_name = "KEY=VALUE", requires = "filter")]
    set: Vec<String>,
}

impl Arguments {
    fn time_unit(&self) -> TimeUnit {
        if self.minutes { TimeUnit::Minutes } else { TimeUnit::Seconds }
    }
}

impl MatrixArguments {
    fn bin(&self, run: &Run) -> Result<IntensityMatrix> {
        let width = self.bin_width.unwrap_or(1.0);
        let binning = match self.float_bins {
            true => Binning::float(width, self.bin_left.unwrap_or(0.5 * width)),
            false => Binning::integer(width, self.bin_left.unwrap_or(0.3 * width)),
        };
        let mut matrix = IntensityMatrix::from_run(run, binning?)?;
        if self.min_mass.or(self.max_mass).is_some() {
            matrix = matrix.crop_masses(self.min_mass.unwrap_or(0.0), self.max_mass.unwrap_or(f64::MAX))?;
        }
        self.null_masses.iter().for_each(|&mass| matrix.null_mass(mass));
        if self.filter {
            Detector::new(&eluate::pipeline::configured(Extraction::pyms(), &self.set)?)?
                .filter(&mut matrix)?;
        }
        Ok(matrix)
    }
}

fn form_by_ending(path: &Path) -> Option<Form> {
    match &*path.extension()?.to_string_lossy().to_lowercase() {
        "mzml" => Some(Form::Mzml),
        "csv" => Some(Form::Leco),
        "dat" => Some(Form::Ascii),
        _ => None,
    }
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let Arguments { input, output, ion, .. } = &arguments;
    let unknown = || {
        Error::setting("has no ending that tells its form")
            .in_file(output)
            .fix("end it in .mzML, or give --format")
    };
    let traced = ion.map(|_| Form::Chromatogram);
    let form = arguments.format.or(traced).or(form_by_ending(output)).ok_or_else(unknown)?;
    if form != Form::Chromatogram && (ion.is_some() || arguments.minutes) {
        return Err(
            Error::setting("--ion and --minutes are for a chromatogram").fix("give --format chromatogram")
        );
    }
    let overwrite = arguments.force.for_inputs([input]);
    if !matches!(form, Form::Csv | Form::Ascii | Form::Scans) {
        overwrite.check(output)?;
    }
    let mut run =
        registry.open_run(input)?.trim(arguments.from, arguments.to).map_err(|error| error.in_file(input))?;
    if form == Form::Mzml {
        io::add_source_file(&mut run.header, input, registry)?;
    }
    let run = if arguments.keep_profiles { run } else { run.with_vendor_peaks()? };
    tell_notes(&run.notes);
    let (files, ()) = overwrite.files_named(output, |output| {
        match run.spectra().is_empty() && run.is_of_transitions() {
            true => convert_transitions(&run, form, &arguments, output),
            false => convert_scans(run, form, &arguments, output),
        }
    })?;
    let files: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();
    print(format!("Wrote {}", files.join(", ")));
    Ok(())
}

fn convert_scans(run: Run, form: Form, arguments: &Arguments, output: &Path) -> Result<()> {
    let Arguments { input, matrix, ion, .. } = arguments;
    if arguments.product.is_some() {
        return Err(Error::setting("has no transitions").in_file(input).fix("leave out --product"));
    }
    let is_raw = *matrix == MatrixArguments::default();
    let binned = |run: &Run| matrix.bin(run).map_err(|error| error.in_file(input));
    let scans = |run: Run| match is_raw {
        true => Ok(run),
        false => binned(&run)?.to_run().map(|mut binned| {
            binned.header = run.header;
            binned
        }),
    };
    let root = if form_by_ending(output).is_some() { output.with_extension("") } else { output.into() };
    match form {
        Form::Mzml => io::write_mzml(&scans(run)?, output),
        Form::Leco => io::write_leco_csv(&binned(&run)?, output),
        Form::Csv => io::write_matrix_csv(&binned(&run)?, root).map(drop),
        Form::Ascii => io::write_matrix_ascii(&binned(&run)?, root).map(drop),
        Form::Scans => io::write_scans_csv(&scans(run)?, root).map(drop),
        Form::Chromatogram => {
            let trace = match ion {
                Some(mass) => binned(&run)?.ion_chromatogram(*mass)?,
                None => scans(run)?.total_ion_chromatogram(None),
            };
            io::write_chromatogram(&trace, arguments.time_unit(), output)
        }
    }
}

/// A run of transitions has no scans to bin: it is written as mzML, as a table of its points, or as one chromatogram.
fn convert_transitions(run: &Run, form: Form, arguments: &Arguments, output: &Path) -> Result<()> {
    let input = &arguments.input;
    let no_scans = || {
        Error::setting("holds transitions, and no scans to bin")
            .in_file(input)
            .fix("write it as .mzML or .csv, or one transition with --ion and --product")
    };
    match (form, arguments.format) {
        _ if arguments.matrix != MatrixArguments::default() => return Err(no_scans()),
        (Form::Mzml, _) => io::write_mzml(run, output)?,
        (Form::Leco, None) | (Form::Csv, _) => io::write_table(&run.transition_points()?, output)?,
        (Form::Chromatogram, _) => {
            let trace = run.transition_chromatogram(arguments.ion.ok_or_else(no_scans)?, arguments.product);
            io::write_chromatogram(
                &trace.map_err(|error| error.in_file(input))?,
                arguments.time_unit(),
                output,
            )?;
        }
        _ => return Err(no_scans()),
    }
    Ok(())
}
