use eluate_core::{Chromatogram, Dataset, Polarity, Run, Sample, Silent, Spectrum, SpectrumMode};
use eluate_lcms::{Extraction, Survey, extract};
use eluate_numeric::median;
use eluate_simulate::{LcmsDesign, LcmsStudy};

use crate::truth::{columns, surveys};

fn small_study(seed: u64, compounds: usize) -> LcmsStudy {
    let mut design = LcmsDesign::default();
    (design.seed, design.compounds, design.noise_points) = (seed, compounds, 40);
    (design.samples, design.pools, design.blanks, design.batches) = (4, 3, 1, 1);
    LcmsStudy::new(&design).unwrap()
}

fn extracted(study: &LcmsStudy, runs: Vec<Survey>, settings: &Extraction) -> Dataset {
    extract(study.samples().to_vec(), &runs, settings, &Silent).unwrap().0
}

fn standing(data: &Dataset, name: &str) -> String {
    data.samples().iter().find(|sample| sample.name == name).unwrap().get("alignment").to_string()
}

/// One run of 120 scans a second apart, with the points that `points` gives for each time.
fn by_hand(points: impl Fn(f64) -> Vec<(f64, f64)>, label: impl Fn(usize, &mut Spectrum)) -> Dataset {
    let scan = |index: usize| {
        let (mz, intensity) = points(index as f64).into_iter().unzip();
        let mut spectrum = Spectrum::new(index as f64, mz, intensity).unwrap();
        spectrum.mode = SpectrumMode::Centroid;
        label(index, &mut spectrum);
        spectrum
    };
    let survey = Survey::from_run(Run::new((0..120).map(scan).collect())).unwrap();
    let mut settings = Extraction::default();
    (settings.mz_da, settings.peak_width, settings.noise_level) = (Some(0.005), Some(9.0), Some(10.0));
    extract(vec![Sample::study("a")], &vec![survey], &settings, &Silent).unwrap().0
}

fn bell(at: f64, centre: f64, sigma: f64) -> f64 {
    (-0.5 * ((at - centre) / sigma).powi(2)).exp()
}

#[test]
fn alternating_polarities_are_traced_apart() {
    let points = |time: f64| vec![(200.0, if time % 2.0 == 0.0 { 1e5 } else { 2e4 } * bell(time, 60.0, 4.0))];
    let data =
        by_hand(points, |index, scan| scan.polarity = [Polarity::Positive, Polarity::Negative][index % 2]);
    let signs: Vec<_> = data.features().iter().map(|feature| feature.get("polarity").to_string()).collect();
    assert_eq!(signs, ["positive", "negative"]);
    let area = 1e5 * 4.0 * std::f64::consts::TAU.sqrt();
    assert!(
        (data.values()[[0, 0]] / area - 1.0).abs() < 0.03
            && (data.values()[[0, 1]] / area - 0.2).abs() < 0.01
    );
}

#[test]
fn profile_spectra_are_centroided_and_dense_centroids_are_not() {
    let points = |time: f64| {
        let point = |step: i32| {
            (200.0 + 0.008 * f64::from(step), 1e5 * bell(time, 60.0, 4.0) * bell(step.into(), 0.0, 2.0))
        };
        (-12..=12).map(point).collect()
    };
    let profile = by_hand(points, |_, scan| scan.mode = SpectrumMode::Profile);
    assert!(profile.features().len() == 1 && (profile.features()[0].mz.unwrap() - 200.0).abs() < 1e-4);
    assert!(by_hand(points, |_, _| {}).features().len() > 5);
}

#[test]
fn resolved_isomers_stay_apart_and_a_jagged_top_stays_whole() {
    let points = |time: f64| {
        let jagged = if time == 60.0 { 0.7 } else { 1.0 };
        vec![
            (200.0, 1e5 * (bell(time, 45.0, 4.0) + bell(time, 63.0, 4.0))),
            (300.0, 1e5 * jagged * bell(time, 60.0, 4.0)),
        ]
    };
    let places: Vec<_> = by_hand(points, |_, _| {})
        .features()
        .iter()
        .map(|feature| (feature.mz.unwrap().round(), feature.rt.unwrap().round()))
        .collect();
    assert_eq!(places, [(200.0, 45.0), (200.0, 63.0), (300.0, 60.0)]);
}

#[test]
fn the_reference_is_a_pool_unless_the_user_names_one() {
    let study = small_study(1, 60);
    let mut settings = Extraction::default();
    let data = extracted(&study, surveys(&study), &settings);
    let reference =
        data.samples().iter().find(|sample| standing(&data, &sample.name) == "reference").unwrap();
    assert!(reference.is_qc() && data.notes().iter().any(|note| note.text.contains(&reference.name)));
    settings.reference = Some("sample_002".into());
    assert_eq!(standing(&extracted(&study, surveys(&study), &settings), "sample_002"), "reference");
}

#[test]
fn a_run_of_something_else_is_flagged_and_adds_no_features() {
    let study = small_study(1, 60);
    let row = study.samples().iter().position(|sample| sample.name == "sample_003").unwrap();
    let mut runs = surveys(&study);
    runs[row] = Survey::from_run(small_study(2, 200).run(1).unwrap()).unwrap();
    let data = extracted(&study, runs, &Extraction::default());
    assert_eq!(standing(&data, "sample_003"), "failed");
    assert!(data.features().len() <= study.ions().len());
}

#[test]
fn a_blank_borrows_its_correction_and_is_still_measured() {
    let study = small_study(1, 100);
    let data = extracted(&study, surveys(&study), &Extraction::default());
    assert_eq!(standing(&data, "blank_01"), "borrowed");
    let ratio =
        |(ion, column): (usize, Option<usize>)| Some(data.values()[[0, column?]] / study.areas()[[0, ion]]);
    let contaminants =
        columns(&study, &data).into_iter().enumerate().filter(|(ion, _)| study.ions()[*ion].is_contaminant);
    let ratios: Vec<f64> = contaminants.filter_map(ratio).collect();
    assert!(ratios.len() > 3 && (median(&ratios) - 1.0).abs() < 0.1, "{ratios:?}");
}

#[test]
fn filled_cells_are_marked_and_on_the_scale_of_detected_ones() {
    let study = small_study(1, 100);
    let mut settings = Extraction::default();
    // So strict that weak ions are detected in their best runs only.
    (settings.min_snr, settings.min_fraction) = (30.0, 0.0);
    let data = extracted(&study, surveys(&study), &settings);
    let filled = data.layer("filled").unwrap();
    let mut ratios = Vec::new();
    for (ion, column) in columns(&study, &data).into_iter().enumerate() {
        let rows = (1..study.samples().len())
            .filter_map(|row| column.filter(|&at| filled[[row, at]] == 1.0).map(|at| (row, at)));
        ratios.extend(rows.map(|(row, at)| data.values()[[row, at]] / study.areas()[[row, ion]]));
    }
    assert!(ratios.len() > 5 && (median(&ratios) - 1.0).abs() < 0.1, "{ratios:?}");
}

#[test]
fn a_run_without_survey_scans_is_refused_for_what_it_holds() {
    let said = |run: Run| Survey::from_run(run).map(drop).unwrap_err().to_string();
    let mut transitions = Run::new(Vec::new());
    transitions.chromatograms.push(Chromatogram::new("SRM 205 > 188", [(1.0, 5.0)]));
    let message = said(transitions);
    assert!(message.contains("SRM") && message.contains("quantify") && !message.contains('0'), "{message}");
    let mut fragments = Spectrum::new(1.0, vec![100.0], vec![5.0]).unwrap();
    fragments.ms_level = 2;
    assert!(said(Run::new(vec![fragments])).contains("MS level filter"));
    assert!(said(Run::new(Vec::new())).contains("acquisition"));
}
