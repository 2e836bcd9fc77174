//! `eluate mid`

use std::path::PathBuf;

use eluate::compounds::{Formula, Labelling};
use eluate::io::OutputFolder;
use eluate::pipeline::{LabellingRequest, isotopomers};
use eluate::{Error, Registry, Result};

use crate::progress::Meter;
use crate::terminal::{commit, print, tell_notes};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// GC-MS runs, or their folder
    #[arg(value_name = "INPUT", required_unless_present = "intensities", requires_all = ["ions", "output"])]
    inputs: Vec<PathBuf>,
    /// Lines of name, time, ion and number of masses, such as `Alanine,6.93m,116,6`
    #[arg(long, value_name = "FILE")]
    ions: Option<PathBuf>,
    /// The names of the runs to use, one a line [default: all]
    #[arg(long, value_name = "FILE")]
    runs: Option<PathBuf>,
    /// The seconds around the expected time in which the apex is looked for
    #[arg(long, value_name = "SECONDS", default_value_t = 4.0)]
    window: f64,
    /// The height above which a mass has a shape that can be trusted
    #[arg(long, value_name = "HEIGHT", default_value_t = 4000.0)]
    threshold: f64,
    /// Correct for natural abundance, by lines such as `Alanine,260,C8 H26 N O2 Si2`: the atoms without the
    /// traceable carbons, of which there must be one fewer than masses
    #[arg(long, value_name = "FILE")]
    formulas: Option<PathBuf>,
    /// The share of the material that never met the tracer, such as 0.01
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    unlabelled: f64,
    /// The folder to write
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Instead of reading runs, correct these intensities of M+0 to M+n
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', requires = "formula", conflicts_with_all = ["inputs", "output"])]
    intensities: Vec<f64>,
    /// Their fragment without its n traceable carbons, such as C8H26NO2Si2
    #[arg(long, requires = "intensities")]
    formula: Option<Formula>,
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let (Some(ions), Some(output)) = (arguments.ions, arguments.output) else {
        return correct(&arguments.intensities, &arguments.formula.unwrap_or_default(), arguments.unlabelled);
    };
    let mut request = LabellingRequest::default();
    (request.inputs, request.ions, request.runs) = (arguments.inputs, ions, arguments.runs);
    (request.formulas, request.unlabelled) = (arguments.formulas, arguments.unlabelled);
    (request.settings.window, request.settings.threshold) = (arguments.window, arguments.threshold);
    eluate::pipeline::Request::new(&request.inputs).check_output(&output)?;
    let folder = OutputFolder::begin(&output)?;
    tell_notes(&isotopomers(&request, &folder, registry, &Meter::default())?);
    print(format!("Wrote {}: {}", output.display(), commit(folder)?.join(", ")));
    Ok(())
}

fn correct(intensities: &[f64], rest: &Formula, unlabelled: f64) -> Result<()> {
    let found = Labelling::correct(intensities, rest, unlabelled)
        .map_err(|error| Error::input(error.cause).fix(error.fix))?;
    let (total, natural) = (intensities.iter().sum::<f64>(), rest.isotope_pattern(intensities.len()));
    print("mass    measured     natural    skeleton   corrected");
    for (shift, intensity) in intensities.iter().enumerate() {
        let shares = [intensity / total, natural[shift], found.skeleton[shift], found.distribution[shift]];
        print(format!("M+{shift:<2}{}", shares.map(|share| format!("{share:12.8}")).concat()));
    }
    print(format!("fractional labelling {:.12}", found.fraction));
    Ok(())
}
