//! What `convert` keeps of a run, and whether other programs accept its mzML.

use eluate::{Precursor, Run, Spectrum};

use crate::support::{Desk, python, reference};

/// Electrospray at unit resolution and from low masses, which only its ionization tells from GC-MS.
fn electrospray() -> Run {
    let scan =
        |at: u32| Spectrum::new(f64::from(at), (50..120).map(f64::from).collect(), vec![10.0; 70]).unwrap();
    let mut run = Run::new((0..300).map(scan).collect());
    run.header.facts.set("ionization", "ESI");
    run
}

#[test]
fn conversion_keeps_the_ion_source_the_activation_the_zone_and_the_source_files() {
    let desk = Desk::new();
    let mut fragments = Spectrum::new(400.0, vec![60.0], vec![1.0]).unwrap();
    let mut precursor = Precursor::new(100.0);
    (precursor.activation, precursor.collision_energy) = (Some(1_000_422), Some(30.0));
    (fragments.ms_level, fragments.precursor) = (2, Some(precursor));
    let mut run = electrospray();
    (run.header.acquired, run.header.utc_offset_minutes) = ("2024-10-27T02:40:00".parse().ok(), Some(120));
    eluate::io::write_mzml(&run, desk.path("survey.mzML")).unwrap();
    let spectra = run.spectra().iter().cloned().chain([fragments]).collect();
    eluate::io::write_mzml(&run.with_spectra(spectra), desk.path("first.mzML")).unwrap();

    desk.run(&["convert", "first.mzML", "second.mzML"]);
    desk.run(&["convert", "second.mzML", "third.mzML"]);
    let text = desk.text("third.mzML");
    for kept in [
        "electrospray ionization",
        "beam-type collision-induced",
        "02:40:00+02:00",
        "name=\"first.mzML\"",
        "name=\"second.mzML\"",
    ] {
        assert!(text.contains(kept), "{kept}");
    }
    desk.run(&["convert", "survey.mzML", "again.mzML"]);
    assert!(!eluate::gcms::is_gcms(&eluate::io::registry().open_run(desk.path("again.mzML")).unwrap()));
}

#[test]
#[ignore = "needs the reference data, and Python with pyOpenMS"]
fn converted_runs_pass_the_semantic_validation_of_openms() {
    let desk = Desk::new();
    let first_in = |folder: &str, ending: &str| {
        let paths = std::fs::read_dir(reference(folder)).unwrap().map(|entry| entry.unwrap().path());
        paths
            .filter(|path| path.to_string_lossy().to_lowercase().contains(ending))
            .min()
            .unwrap()
            .to_string_lossy()
            .into_owned()
    };
    let structures = ["mse", "sid", "sim10", "precursor-offset"]
        .map(|name| reference(&format!("cases/scan-structures/{name}.mzML.gz")));
    let others = [first_in("data/lcms/faahko", ".cdf"), first_in("studies/mrm/lipids", ".mzml")];
    let converted: Vec<_> = (structures.iter().chain(&others).enumerate())
        .map(|(at, input)| {
            desk.run(&["convert", input, &format!("{at}.mzML")]);
            desk.path(&format!("{at}.mzML"))
        })
        .collect();
    python("mzml_check.py", &converted);
}
