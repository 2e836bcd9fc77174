//! Simulated studies, in which four in ten compounds overlap the one before.

use eluate_core::{Component, Dataset, Silent, Value};
use eluate_gcms::{Extraction, Fingerprint, extract};
use eluate_numeric::{median, quantile};
use eluate_simulate::{GcmsDesign, GcmsStudy, NoiseModel};

fn design(seed: u64) -> GcmsDesign {
    let mut design = GcmsDesign::default();
    (design.seed, design.samples, design.pools, design.blanks) = (seed, 4, 2, 1);
    design
}

fn extracted(study: &GcmsStudy, settings: &Extraction) -> Dataset {
    extract(study.samples().to_vec(), &|row| study.run(row).map(Some), settings, &Silent).unwrap().0
}

/// For each feature, the compound within 4 s whose spectrum is most like its own, if any is.
fn identities(data: &Dataset, study: &GcmsStudy) -> Vec<Option<usize>> {
    let mut settings = Extraction::default();
    settings.spectrum_power = 1.0;
    let identities = data.features().iter().map(|feature| {
        let Value::Text(spectrum) = feature.get("spectrum") else { return None };
        let own = Fingerprint::new(&Component::new(0, 0.0, Component::parse_spectrum(&spectrum)?), &settings);
        let near = study
            .compounds()
            .iter()
            .enumerate()
            .filter(|(_, known)| (known.rt - feature.rt.unwrap()).abs() < 4.0);
        let cosines = near.map(|(number, known)| (number, Fingerprint::new(known, &settings).cosine(&own)));
        cosines.filter(|found| found.1 > 0.7).max_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0)
    });
    identities.collect()
}

/// The share of compounds that are found, and of features that are false or doubled.
fn score(study: &GcmsStudy, settings: &Extraction) -> (f64, f64) {
    let identities = identities(&extracted(study, settings), study);
    let found = identities.iter().flatten().collect::<std::collections::HashSet<_>>().len() as f64;
    (found / study.compounds().len() as f64, 1.0 - found / identities.len() as f64)
}

fn cases(seed: u64) -> [(&'static str, GcmsDesign, Extraction); 4] {
    let (mut constant, mut slow, mut fast, mut tof) =
        (design(seed), design(seed), design(seed), Extraction::default());
    constant.noise = NoiseModel::Constant;
    (slow.scans_per_second, slow.peak_sigma_seconds, slow.run_seconds) = (1.0, 1.5, 900.0);
    (fast.scans_per_second, fast.peak_sigma_seconds, fast.run_seconds, fast.threshold) =
        (10.0, 0.6, 200.0, 0.0);
    (fast.compounds, tof.points, tof.scans) = (50, 15, 3);
    let quad = Extraction::default;
    [
        ("quadrupole", design(seed), quad()),
        ("constant noise", constant, quad()),
        ("slow scans", slow, quad()),
        ("TOF", fast, tof),
    ]
}

#[test]
fn overlapping_compounds_are_found_once() {
    for (name, design, settings) in cases(1) {
        let (found, wrong) = score(&GcmsStudy::new(&design).unwrap(), &settings);
        assert!(found >= 0.95 && wrong <= 0.05, "{name}: {found} found, {wrong} false or doubled");
    }
}

/// The figures of `docs/gcms.md`.
#[test]
#[ignore = "takes a minute"]
fn the_default_beats_the_pyms_recipe_over_five_studies() {
    for case in 0..4 {
        let mut means = [(0.0, 0.0); 2];
        for seed in 11..16 {
            let (_, design, settings) = &cases(seed)[case];
            for (mean, settings) in means.iter_mut().zip([settings, &Extraction::pyms()]) {
                let (found, wrong) = score(&GcmsStudy::new(design).unwrap(), settings);
                *mean = (mean.0 + found / 5.0, mean.1 + wrong / 5.0);
            }
        }
        println!("{}: default {:.3?}, pyms {:.3?}", cases(0)[case].0, means[0], means[1]);
        assert!(means[0].0 >= means[1].0.max(0.95) && means[0].1 <= 0.05);
    }
}

#[test]
fn areas_are_true_and_absent_compounds_stay_near_nothing() {
    let study = GcmsStudy::new(&design(2)).unwrap();
    let (data, truth) = (extracted(&study, &Extraction::default()), study.truth().unwrap());
    let (mut errors, mut absent) = (Vec::new(), Vec::new());
    for (column, number) in identities(&data, &study).into_iter().enumerate() {
        let (Some(number), mass) = (number, data.features()[column].mz) else { continue };
        let compound = &study.compounds()[number];
        let ion = compound.ions.iter().find(|ion| Some(ion.mass) == mass).unwrap();
        for (found, total) in data.values().column(column).iter().zip(truth.values().column(number)) {
            match total.is_nan() {
                true => absent.push(found.max(0.0) / ion.area),
                false => errors.push((found.max(0.0) / (total * ion.area / compound.area) - 1.0).abs()),
            }
        }
    }
    let figures = (median(&errors), quantile(&errors, 0.95), quantile(&absent, 0.95));
    println!("{figures:?}");
    assert!(figures.0 < 0.03 && figures.1 < 0.12 && figures.2 < 0.05, "{figures:?}");
}

#[test]
fn a_gap_is_filled_from_the_raw_data_by_the_same_rule() {
    let study = GcmsStudy::new(&design(3)).unwrap();
    let mut strict = Extraction::default();
    strict.min_snr = 40.0;
    let (all, few) = (extracted(&study, &Extraction::default()), extracted(&study, &strict));
    let mut ratios = Vec::new();
    for ((row, column), _) in few.layer("filled").unwrap().indexed_iter().filter(|cell| *cell.1 == 1.0) {
        let own = &few.features()[column];
        let same = all
            .features()
            .iter()
            .position(|other| other.mz == own.mz && (other.rt.unwrap() - own.rt.unwrap()).abs() < 1.0);
        let detected = same.filter(|&same| all.layer("filled").unwrap()[[row, same]] == 0.0);
        ratios.extend(detected.map(|same| few.values()[[row, column]] / all.values()[[row, same]]));
    }
    assert!(ratios.len() >= 5 && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05), "{ratios:?}");
}
