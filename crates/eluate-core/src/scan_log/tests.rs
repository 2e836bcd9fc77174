use super::*;
use crate::{Analyser, Severity};

const FULL: &str = "FTMS + p ESI Full ms [100.00-1000.00]";

/// Scans a second apart, each described by `describe`.
fn survey_of(count: usize, describe: impl Fn(usize, &mut Spectrum)) -> SurveyScans {
    let mut log = ScanLog::default();
    for index in 0..count {
        let mut spectrum = Spectrum::new(index as f64, vec![150.0, 180.0], vec![1.0, 1.0]).unwrap();
        describe(index, &mut spectrum);
        log.push(&spectrum);
    }
    log.survey()
}

fn in_turn(filters: &[&str]) -> SurveyScans {
    survey_of(20 * filters.len(), |index, scan| scan.filter = Some(filters[index % filters.len()].into()))
}

fn singly(scans: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    scans.map(|scan| vec![scan]).collect()
}

fn set_aside(survey: &SurveyScans) -> &str {
    survey.note.as_ref().unwrap().text.split_once("Set aside: ").unwrap().1
}

fn function(number: usize, scan: &mut Spectrum) {
    scan.id = format!("function={number} process=0 scan=1");
}

#[test]
fn the_filter_string_tells_the_survey_wherever_it_stands_in_the_cycle() {
    for (other, named) in [
        ("FTMS + p ESI SIM ms [148.00-152.00]", "SIM scans."),
        ("FTMS + p ESI SIM ms [1100.00-1104.00]", "SIM scans."),
        ("ITMS + p ESI Full ms [50.00-2000.00]", "ion-trap full scans (m/z 50 to 2000)."),
        ("FTMS + p ESI d Z ms [148.00-158.00]", "zoom or data-dependent scans."),
        (
            "FTMS + p ESI sid=35.00 Full ms [50.00-99.00]",
            "full scans with a fragmentation energy of 35 (m/z 50 to 99).",
        ),
        ("FTMS + p ESI Full ms [300.00-600.00]", "full scans (m/z 300 to 600)."),
    ] {
        let survey = in_turn(&[other, FULL]);
        assert_eq!(survey.cycles, singly((1..40).step_by(2)), "{other}");
        assert_eq!(set_aside(&survey), named);
        assert_eq!(survey.note.unwrap().severity, Severity::Info);
    }
}

#[test]
fn terms_tell_the_survey_where_there_is_no_filter_string() {
    let others: [fn(&mut Spectrum); 7] = [
        |scan| scan.settings.fragments_in_source = true,
        |scan| scan.settings.kind = ScanKind::Sim,
        |scan| scan.settings.analyser = Analyser::IonTrap,
        |scan| scan.settings.energy = Some(20.0),
        |scan| scan.settings.source_voltage = Some(-80.0),
        |scan| scan.settings.preset = Some(2),
        |scan| scan.id = "sample=1 period=1 cycle=1 experiment=2".into(),
    ];
    for other in others {
        let survey = survey_of(40, |index, scan| {
            (scan.settings.source_voltage, scan.settings.preset) = (Some(-30.0), Some(1));
            if index % 2 == 0 {
                other(scan);
            }
        });
        assert_eq!(survey.cycles, singly((1..40).step_by(2)), "{}", set_aside(&survey));
    }
}

#[test]
fn one_faims_voltage_is_used_with_a_warning() {
    let survey =
        in_turn(&["FTMS + p NSI cv=-65.00 Full ms [100-900]", "FTMS + p NSI cv=-45.00 Full ms [100-900]"]);
    assert_eq!(survey.cycles, singly((1..40).step_by(2)));
    assert!(set_aside(&survey).contains("FAIMS voltage of -65"));
    assert_eq!(survey.note.unwrap().severity, Severity::Warning);
}

#[test]
fn a_lock_mass_that_comes_and_goes_makes_no_second_event() {
    let survey = in_turn(&[FULL, "FTMS + p ESI Full lock ms [100.00-1000.00]"]);
    assert_eq!((survey.cycles, survey.note), (singly(0..40), None));
}

#[test]
fn functions_in_succession_are_one_run_without_their_high_energy_and_lock_mass() {
    // Functions 1 and 3 are the low energy of each half. The lock mass begins the run, and is gentler than all.
    let is_lock_mass = |index: usize| index.is_multiple_of(50);
    let survey = survey_of(400, |index, scan| {
        function(if is_lock_mass(index) { 5 } else { 2 * (index / 200) + 2 - index % 2 }, scan);
        scan.settings.source_voltage = Some(if is_lock_mass(index) { 10.0 } else { 30.0 });
    });
    assert_eq!(survey.cycles, singly((1..400).step_by(2)));
    assert!(["function 2", "function 4", "function 5"].iter().all(|name| set_aside(&survey).contains(name)));
}

#[test]
fn a_lone_lock_mass_scan_before_the_run_is_no_segment() {
    let survey = survey_of(30, |index, scan| function(if index == 0 { 3 } else { 1 }, scan));
    assert_eq!(survey.cycles, singly(1..30));
}

#[test]
fn where_segments_overlap_the_first_is_used() {
    let is_second = |index: usize| index > 60 || (index > 50 && index % 2 == 1);
    let survey = survey_of(120, |index, scan| function(1 + usize::from(is_second(index)), scan));
    assert_eq!(survey.cycles, singly((0..120).filter(|&index| index > 60 || !is_second(index))));
}

#[test]
fn a_segment_between_two_of_another_range_is_kept() {
    let survey = survey_of(90, |index, scan| {
        scan.filter =
            Some(if index / 30 == 1 { "FTMS + p ESI Full ms [120.00-800.00]" } else { FULL }.into());
    });
    assert_eq!((survey.cycles, survey.note), (singly(0..90), None));
}

#[test]
fn any_number_of_windows_side_by_side_make_one_spectrum_and_are_cut_where_they_overlap() {
    let survey = survey_of(120, |index, scan| {
        let low = 100.0 + 80.0 * (index % 12) as f64;
        // The limits move a little with the calibration.
        scan.scan_window = Some((low, low + 100.0 + 1e-3 * (index / 12) as f64));
    });
    assert_eq!((survey.cycles.len(), &survey.cycles[1]), (10, &(12..24).collect()));
    assert_eq!((survey.bounds.unwrap()[13].clone(), survey.note), (190.0..270.0, None));
}

#[test]
fn a_run_of_sim_alone_keeps_every_window() {
    let survey = in_turn(&["FTMS + p ESI SIM ms [148.00-152.00]", "FTMS + p ESI SIM ms [149.00-153.00]"]);
    assert_eq!((&survey.cycles[0], survey.bounds.unwrap()[0].end, survey.note), (&vec![0, 1], 150.5, None));
}

#[test]
fn limits_that_follow_the_points_are_no_windows() {
    let own_ends = survey_of(100, |index, scan| {
        let highest = if index == 50 { 900.0 } else { 180.0 };
        *scan = scan.with_points(vec![150.0, highest], vec![1.0, 1.0]).unwrap();
        scan.scan_window = Some((150.0, highest));
    });
    // As in a file from which points were removed after its conversion.
    let former_ends = survey_of(100, |index, scan| {
        scan.scan_window = Some((60.0, 500.0 + 50.0 * (index * index % 7) as f64))
    });
    for survey in [own_ends, former_ends] {
        assert_eq!((survey.cycles, survey.note), (singly(0..100), None));
    }
}

#[test]
fn a_description_of_its_own_for_every_scan_loses_none() {
    for count in [50, MOST_EVENTS + 1] {
        let survey = survey_of(count, |index, scan| scan.filter = Some(format!("scan {index}")));
        assert_eq!((survey.cycles, survey.note), (singly(0..count), None));
    }
}

#[test]
fn full_scans_for_only_a_part_of_the_run_are_a_warning() {
    let survey =
        survey_of(100, |index, scan| scan.settings.kind = [ScanKind::Full, ScanKind::Sim][index / 50]);
    assert_eq!((survey.cycles, survey.note.unwrap().severity), (singly(0..50), Severity::Warning));
}
