//! The runs agree with the truth that is stated for them.

use eluate_core::Sample;
use eluate_simulate::{LcmsDesign, LcmsStudy};

#[test]
fn summed_points_give_the_stated_areas() {
    let mut design = LcmsDesign::default();
    (design.noise_points, design.point_noise, design.lost_points) = (0, 0.0, 0.0);
    let study = LcmsStudy::new(&design).unwrap();
    let (run, apexes) = (study.run(2).unwrap(), study.apex_times());
    let strong = study.ions().iter().enumerate().filter(|(_, ion)| ion.height > 1e4 && !ion.has_isomer);
    assert!(strong.clone().count() > 50);
    for (column, ion) in strong {
        let scans = run.ms1().filter(|scan| (scan.rt - apexes[[2, column]]).abs() < 6.0 * ion.sigma);
        let points = scans.flat_map(|scan| scan.points()).filter(|(mz, _)| (mz / ion.mz - 1.0).abs() < 3e-5);
        let area = points.map(|(_, intensity)| intensity).sum::<f64>() / design.scans_per_second;
        assert!((area / study.areas()[[2, column]] - 1.0).abs() < 0.01, "{ion:?}");
    }
}

#[test]
fn the_default_study_is_the_hard_case() {
    let study = LcmsStudy::new(&LcmsDesign::default()).unwrap();
    let count = |wanted: fn(&Sample) -> bool| study.samples().iter().filter(|sample| wanted(sample)).count();
    assert_eq!([count(Sample::is_study), count(Sample::is_qc), count(Sample::is_blank)], [12, 6, 2]);
    let least = study.ions().iter().map(|ion| ion.height).fold(f64::MAX, f64::min);
    assert!((300.0..330.0).contains(&least));
    let times = study.apex_times();
    let spread = times.column(0).fold(0.0, |a, b| b.max(a)) - times.column(0).fold(f64::MAX, |a, b| b.min(a));
    assert!(spread > 2.0 * 2.355 * 1.5, "{spread}");
    for (ion, in_blank) in study.ions().iter().zip(study.areas().row(0)) {
        assert_eq!(*in_blank > 0.0, ion.is_contaminant);
    }
}

#[test]
fn the_seed_decides_the_runs() {
    let run = |seed| {
        let mut design = LcmsDesign::default();
        (design.seed, design.run_seconds, design.compounds) = (seed, 80.0, 10);
        LcmsStudy::new(&design).unwrap().run(1).unwrap()
    };
    assert!(run(5) == run(5) && run(5) != run(6));
}

#[test]
fn an_impossible_design_names_its_field() {
    let mut design = LcmsDesign::default();
    design.point_noise = f64::NAN;
    assert!(LcmsStudy::new(&design).unwrap_err().to_string().contains("point_noise"));
}
