//! What real runs do and plain simulated ones do not.

use eluate_core::ndarray::Array2;
use eluate_core::{Component, Dataset, IntensityMatrix, Run, Sample, Silent};
use eluate_gcms::{Extraction, extract};
use eluate_simulate::{GcmsDesign, GcmsStudy, NoiseModel};

use crate::support::assert_near;

fn extracted(run: &Run) -> Dataset {
    extract(vec![Sample::new("run")], &|_| Ok(Some(run.clone())), &Extraction::default(), &Silent).unwrap().0
}

fn spectra(data: &Dataset) -> Vec<Component> {
    let spectrum = |feature: &eluate_core::Feature| {
        Component::new(
            0,
            feature.rt.unwrap(),
            Component::parse_spectrum(&feature.get("spectrum").to_string()).unwrap(),
        )
    };
    data.features().iter().map(spectrum).collect()
}

/// Asserts that in one pool, 95% of the compounds have a feature with all their ions of a fifth of the base peak,
/// and that there are at most 5% more features than compounds.
#[track_caller]
fn assert_whole_and_single(change: impl Fn(&mut GcmsDesign)) {
    let mut design = GcmsDesign::default();
    (design.samples, design.pools, design.blanks, design.time_drift_seconds) = (0, 1, 0, 0.0);
    (design.noise, design.ion_intensity, design.least_height) = (NoiseModel::Constant, 100.0, 50.0);
    change(&mut design);
    let study = GcmsStudy::new(&design).unwrap();
    let found = spectra(&extracted(&study.run(0).unwrap()));
    let is_whole = |known: &&Component| {
        let least = known.top_ions(1)[0].intensity / 5.0;
        let mut near =
            found.iter().filter(|peak| (peak.rt - known.rt).abs() < 2.0 * design.peak_sigma_seconds);
        near.any(|peak| {
            known
                .ions
                .iter()
                .all(|ion| ion.intensity < least || peak.ions.iter().any(|own| own.mass == ion.mass))
        })
    };
    let (whole, all) = (study.compounds().iter().filter(is_whole).count(), design.compounds);
    assert!(
        20 * whole >= 19 * all && 20 * found.len() <= 21 * all,
        "{whole} of {all} whole, in {}",
        found.len()
    );
}

#[test]
fn an_ion_that_crowded_peaks_share_stays_in_their_spectra() {
    assert_whole_and_single(|design| (design.overlap_fraction, design.run_seconds) = (0.0, 480.0));
}

#[test]
fn peaks_may_tail_and_differ_in_width() {
    assert_whole_and_single(|design| {
        (design.tailing, design.width_spread) = (2.0, 5.0);
        (design.compounds, design.overlap_fraction, design.run_seconds) = (40, 0.0, 1500.0);
    });
}

#[test]
fn a_saturated_ion_stays_with_its_compound() {
    assert_whole_and_single(|design| {
        (design.saturation, design.overlap_fraction, design.run_seconds) = (1500.0, 0.0, 900.0)
    });
}

#[test]
fn slow_scans_of_narrow_peaks_do_not_part_light_ions_from_heavy() {
    assert_whole_and_single(|design| {
        (design.scans_per_second, design.scan_skew) = (1.0, 0.9);
        (design.overlap_fraction, design.run_seconds) = (0.0, 900.0);
    });
}

/// A run of 200 s in which `signal` gives each mass at each time, with noise and a threshold of 450.
fn drawn(masses: &[u32], signal: impl Fn(f64, u32) -> f64) -> Run {
    let times: Vec<f64> = (0..600).map(|scan| f64::from(scan) / 3.0).collect();
    let values =
        Array2::from_shape_fn((times.len(), masses.len()), |(scan, ion)| signal(times[scan], masses[ion]));
    let matrix =
        IntensityMatrix::new(times, masses.iter().copied().map(f64::from).collect(), values).unwrap();
    GcmsDesign::default().acquire(matrix, 0).unwrap()
}

fn full_scan() -> Vec<u32> {
    (50..=300).collect()
}

fn bell(time: f64, apex: f64, sigma: f64) -> f64 {
    (-0.5 * ((time - apex) / sigma).powi(2)).exp()
}

fn fragments(mass: u32) -> f64 {
    [(91, 1e6), (92, 8e4), (106, 5e5), (107, 4e4), (77, 1e5)]
        .iter()
        .find(|ion| ion.0 == mass)
        .map_or(0.0, |ion| ion.1)
}

fn times(run: &Run) -> Vec<f64> {
    extracted(run).features().iter().map(|feature| feature.rt.unwrap().round()).collect()
}

#[test]
fn a_hump_on_a_tail_is_no_compound_but_an_isomer_behind_a_valley_is() {
    let tailing =
        |time: f64| bell(time, 50.0, 1.0) + 0.4 * bell(time, 54.0, 2.5) + 0.42 * bell(time, 59.0, 1.5);
    let isomers = |time: f64| 0.5 * bell(time, 120.0, 1.0) + bell(time, 124.0, 1.0) + bell(time, 160.0, 1.0);
    let run = drawn(&full_scan(), |time, mass| fragments(mass) * (tailing(time) + isomers(time)));
    assert_eq!(times(&run), [50.0, 120.0, 124.0, 160.0]);
}

#[test]
fn a_clear_peak_of_little_but_one_ion_is_found() {
    let naphthalene = |time: f64, mass: u32| if mass == 128 { 1e5 * bell(time, 100.0, 1.0) } else { 0.0 };
    let run =
        drawn(&full_scan(), |time, mass| fragments(mass) * bell(time, 50.0, 1.0) + naphthalene(time, mass));
    assert_eq!(times(&run), [50.0, 100.0]);
}

#[test]
fn an_ion_that_slips_into_the_next_bin_keeps_its_area() {
    let peak = |time: f64, mass: u32| {
        fragments(mass) * [50.0, 90.0, 130.0, 170.0].map(|apex| bell(time, apex, 1.5)).iter().sum::<f64>()
    };
    let slipping = |time: f64, mass: u32| match (mass, [148.0, 151.0, 152.0].contains(&(3.0 * time).round()))
    {
        (91 | 106, true) => 0.0,
        (92 | 107, true) => peak(time, mass) + peak(time, mass - 1),
        _ => peak(time, mass),
    };
    let data = extracted(&drawn(&full_scan(), slipping));
    let [feature, _, _, _] = data.features() else { panic!("{:?}", spectra(&data)) };
    let area = fragments(feature.mz.unwrap() as u32) * 1.5 * std::f64::consts::TAU.sqrt();
    assert_near(data.values()[[0, 0]] / area, 1.0, 0.03);
    let isotope = spectra(&data)[0].ions.iter().find(|ion| ion.mass == 92.0).unwrap().intensity;
    assert_near(isotope, 8.0, 1.0);
}

#[test]
fn bleed_that_rises_to_the_end_of_the_run_is_no_peak() {
    let bleed = |time: f64, mass: u32| {
        if [73, 207, 208, 281].contains(&mass) { 1e5 * (time / 200.0).powi(4) } else { 0.0 }
    };
    let run = drawn(&full_scan(), |time, mass| fragments(mass) * bell(time, 50.0, 1.0) + bleed(time, mass));
    assert_eq!(times(&run), [50.0]);
}

#[test]
fn in_selected_ions_one_is_a_peak_and_is_no_siloxane() {
    let signal = |time: f64, mass: u32| 3e3 + if mass == 281 { 1e5 * bell(time, 100.0, 1.0) } else { 0.0 };
    let mut data = extracted(&drawn(&[91, 204, 281], signal));
    assert_eq!(data.apply(&eluate_gcms::Bleed::default()).unwrap(), [0; 0]);
    let [feature] = data.features() else { panic!("{:?}", spectra(&data)) };
    let facts = ["spectrum", "monitored_masses", "bleed"].map(|column| feature.get(column).to_string());
    assert_eq!(facts, ["281:100", "91 204 281", "false"]);
}

#[test]
fn a_thinned_run_is_seen_through_its_placeholders() {
    let signal = |time: f64, mass: u32| match mass {
        77 | 91 | 106 => 3e3 + 10.0 * fragments(mass) * bell(time, 100.0, 1.0),
        _ => 0.0,
    };
    let thinned = drawn(&[77, 91, 106], signal);
    let mut matrix = IntensityMatrix::from_run(&thinned, Extraction::default().binning().unwrap()).unwrap();
    let kept: Vec<bool> = matrix.masses().iter().map(|&mass| signal(0.0, mass as u32) > 0.0).collect();
    for (cell, &is_kept) in matrix.cells_mut().iter_mut().zip(kept.iter().cycle()) {
        *cell = if is_kept { *cell } else { 1.0 };
    }
    let data = extracted(&matrix.to_run().unwrap());
    let [feature] = data.features() else { panic!("{:?}", spectra(&data)) };
    assert_eq!(feature.get("monitored_masses").to_string(), "77 91 106");
}

#[test]
fn switching_a_mass_on_and_off_makes_no_peak_and_adds_no_area() {
    let windows = [(91, 0.0..50.0), (106, 50.0..100.0), (204, 100.0..150.0), (217, 150.0..200.0)];
    let signal =
        |time: f64, mass: u32| match windows.iter().any(|(own, times)| *own == mass && times.contains(&time))
        {
            true => 1e4 + 2e5 * [25.0, 60.0, 175.0].map(|apex| bell(time, apex, 1.0)).iter().sum::<f64>(),
            false => 0.0,
        };
    let mut design = GcmsDesign::default();
    (design.noise, design.noise_scale, design.threshold) = (NoiseModel::Constant, 100.0, 10.0);
    let times: Vec<f64> = (0..600).map(|scan| f64::from(scan) / 3.0).collect();
    let values = Array2::from_shape_fn((600, 4), |(scan, ion)| signal(times[scan], windows[ion].0));
    let matrix = IntensityMatrix::new(times, vec![91.0, 106.0, 204.0, 217.0], values).unwrap();
    let data = extracted(&design.acquire(matrix, 0).unwrap());
    let masses: Vec<String> =
        data.features().iter().map(|feature| feature.get("monitored_masses").to_string()).collect();
    assert_eq!(masses, ["91", "106", "217"]);
    data.values().iter().for_each(|area| assert_near(area / (2e5 * std::f64::consts::TAU.sqrt()), 1.0, 0.03));
}
