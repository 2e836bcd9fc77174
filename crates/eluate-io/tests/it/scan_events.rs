//! What tells one scan's event from another's, and ion mobility.

use eluate_core::{Analyser, Precursor, Run, ScanKind, Spectrum};

use crate::runs::{array, mzml, points, scan, term};
use crate::support::{Folder, run};

fn all_points(run: &Run) -> Vec<Vec<(f64, f64)>> {
    run.ms1().map(|scan| scan.points().collect()).collect()
}

#[test]
fn an_array_of_mobilities_is_summed() {
    let arrays = points(&[200.0, 300.0, 200.0], &[10.0, 5.0, 30.0]) + &array(1_002_816, &[1.0, 1.0, 1.1]);
    let run = run(mzml("", &[scan(&term(1_000_511, "1"), 1.0, &arrays)])).unwrap();
    assert_eq!(all_points(&run), [[(200.0, 40.0), (300.0, 5.0)]]);
    assert!(run.notes[0].text.contains("ion mobility was summed"));
}

#[test]
fn the_spectra_of_mobility_bins_are_summed_frame_by_frame() {
    let bin = |(minutes, drift, height): (f64, &str, f32)| {
        scan(&(term(1_000_511, "1") + &term(1_002_476, drift)), minutes, &points(&[200.0], &[height]))
    };
    let bins = [(1.0, "0.1", 10.0), (1.0, "0.2", 30.0), (2.0, "0.1", 1.0), (2.0, "0.2", 2.0)].map(bin);
    let run = run(mzml("", &bins)).unwrap();
    assert_eq!(all_points(&run), [[(200.0, 40.0)], [(200.0, 3.0)]]);
    assert!(run.notes[0].text.contains("ion mobility was summed"));
}

#[test]
fn settings_and_isolation_survive_being_written_as_mzml() {
    let mut scans = [1.0, 2.0].map(|time| Spectrum::new(time, vec![200.0], vec![1.0]).unwrap());
    let settings = &mut scans[0].settings;
    (settings.kind, settings.analyser, settings.preset) = (ScanKind::Sim, Analyser::IonTrap, Some(3));
    (settings.energy, settings.source_voltage, settings.compensation_voltage) =
        (Some(35.0), Some(40.0), Some(-45.0));
    let mut precursor = Precursor::new(300.1);
    (precursor.isolation_target, precursor.isolation_offsets) = (Some(301.1), Some((0.4, 0.6)));
    (scans[1].ms_level, scans[1].precursor) = (2, Some(precursor));
    scans[1].settings.analyser = Analyser::FourierTransform;
    let folder = Folder::new();
    let path = folder.path().join("run.mzML");
    eluate_io::write_mzml(&Run::new(scans.to_vec()), &path).unwrap();
    let read = eluate_io::registry().open_run(path).unwrap();
    let about =
        |scans: &[Spectrum]| scans.iter().map(|scan| (scan.settings, scan.precursor)).collect::<Vec<_>>();
    assert_eq!(about(read.spectra()), about(&scans));
}

#[test]
fn mzxml_tells_sim_scans_and_faims_voltages() {
    let text = r#"<mzXML><msRun><scan num="1" msLevel="1" peaksCount="0" retentionTime="PT1S" scanType="SIM"
        compensationVoltage="-45"><peaks precision="32"></peaks></scan></msRun></mzXML>"#;
    let settings = run(text).unwrap().spectra()[0].settings;
    assert_eq!((settings.kind, settings.compensation_voltage), (ScanKind::Sim, Some(-45.0)));
}
