//! Each fault of real runs, one at a time, in a simulated study.

use eluate_core::{Dataset, Silent};
use eluate_lcms::{Extraction, extract};
use eluate_simulate::{LcmsDesign, LcmsStudy};

use crate::truth::{columns, score, surveys};

/// Five runs of peaks that are well above the noise, so that the fault alone decides.
fn design(fault: impl Fn(&mut LcmsDesign)) -> LcmsDesign {
    let mut design = LcmsDesign::default();
    (design.samples, design.pools, design.blanks, design.batches) = (2, 3, 0, 1);
    (design.compounds, design.noise_points, design.least_height) = (80, 40, 10.0);
    fault(&mut design);
    design
}

fn extracted(design: &LcmsDesign) -> (LcmsStudy, Dataset) {
    let study = LcmsStudy::new(design).unwrap();
    let data =
        extract(study.samples().to_vec(), &surveys(&study), &Extraction::default(), &Silent).unwrap().0;
    (study, data)
}

#[track_caller]
fn assert_right(design: &LcmsDesign, least_good_areas: f64) {
    let score = score(design, &Extraction::default());
    assert!(
        score.found >= 0.98
            && score.false_or_doubled <= 0.02
            && score.areas_within_a_fifth >= least_good_areas,
        "{score:?}"
    );
}

#[test]
fn peaks_five_times_narrower_and_wider_than_usual_are_found_whole() {
    let design = design(|design| {
        (design.width_spread, design.peak_sigma_seconds, design.run_seconds) = (5.0, 3.0, 600.0);
    });
    assert_right(&design, 0.97);
}

#[test]
fn jagged_peaks_are_neither_lost_nor_split() {
    assert_right(&design(|design| (design.jagged_fraction, design.peak_sigma_seconds) = (0.3, 4.0)), 0.97);
}

#[test]
fn wide_jagged_peaks_among_narrow_ones_are_whole() {
    let design = design(|design| {
        (design.jagged_fraction, design.width_spread, design.peak_sigma_seconds) = (0.5, 4.0, 4.0);
        (design.run_seconds, design.isomer_fraction) = (600.0, 0.0);
    });
    assert_right(&design, 0.97);
}

#[test]
fn sheer_fronts_are_found() {
    assert_right(&design(|design| (design.tailing, design.isomer_fraction) = (3.0, 0.0)), 0.97);
}

#[test]
fn spikes_on_the_background_give_no_features() {
    assert_right(&design(|design| (design.spike_fraction, design.background_ions) = (0.005, 100)), 0.97);
}

#[test]
fn the_bumps_of_a_wandering_background_are_of_lower_quality_than_any_peak() {
    let (study, data) =
        extracted(&design(|design| (design.noise_memory, design.background_ions) = (0.8, 100)));
    let ions: Vec<usize> = columns(&study, &data).into_iter().map(Option::unwrap).collect();
    let passes = |column: &usize| data.features()[*column].get("peak_quality").number().unwrap() >= 0.5;
    assert!(ions.iter().all(passes));
    let kept = (0..data.features().len()).filter(passes).count();
    assert!(10 * (kept - ions.len()) <= kept, "{kept} of {} for {} ions", data.features().len(), ions.len());
}

#[test]
fn three_uneven_scans_a_peak_are_enough() {
    let design = design(|design| {
        (design.scans_per_second, design.scan_jitter) = (0.5, 0.3);
        (design.isomer_fraction, design.lost_points) = (0.0, 0.0);
    });
    assert_right(&design, 0.9);
}

#[test]
fn scans_that_are_high_and_low_by_turns_give_whole_peaks_and_a_warning() {
    let design = design(|design| design.alternation = 0.7);
    let score = score(&design, &Extraction::default());
    assert!(score.found >= 0.98 && score.false_or_doubled <= 0.02, "{score:?}");
    assert!(extracted(&design).1.notes().iter().any(|note| note.text.contains("by turns")));
}

#[test]
fn side_lobes_are_excluded_with_that_reason_and_no_ion_is() {
    let (study, data) = extracted(&design(|design| (design.side_lobes, design.mass_error_ppm) = (0.01, 1.0)));
    let ions: Vec<usize> = columns(&study, &data).into_iter().flatten().collect();
    let (real, lobes): (Vec<_>, Vec<_>) =
        data.features().iter().enumerate().partition(|(column, _)| ions.contains(column));
    assert!(real.iter().all(|(_, feature)| feature.is_included()));
    let excluded = lobes.iter().filter(|(_, lobe)| lobe.get("exclusion").to_string().contains("side lobe"));
    assert!(lobes.len() > 50 && excluded.count() as f64 >= 0.98 * lobes.len() as f64);
}

#[test]
fn peaks_that_are_cut_flat_are_marked_and_no_others() {
    let (study, data) = extracted(&design(|design| design.ceiling = 500.0));
    let (marks, mut cut) = (data.layer("saturated").unwrap(), 0);
    for (ion, column) in study.ions().iter().zip(columns(&study, &data)) {
        let overload = ion.height / (500.0 * study.design().noise_mean);
        let marked =
            column.map_or(0, |column| marks.column(column).iter().filter(|&&mark| mark > 0.0).count());
        if overload > 3.0 && !ion.has_isomer {
            assert!(marked >= 4, "{ion:?}");
            cut += 1;
        }
        assert!(overload > 0.5 || marked == 0, "{ion:?}");
    }
    assert!(cut >= 3);
}

#[test]
fn drift_that_grows_over_a_study_is_followed_beyond_the_greatest_shift() {
    let design = design(|design| {
        (design.samples, design.creep_seconds, design.time_drift_seconds) = (9, 100.0, 2.0);
    });
    let mut settings = Extraction::default();
    settings.max_shift = Some(15.0);
    let score = score(&design, &settings);
    assert!(
        score.found >= 0.98 && score.false_or_doubled <= 0.02 && score.areas_within_a_fifth >= 0.97,
        "{score:?}"
    );
}

#[test]
fn each_cell_keeps_its_apex_bounds_and_height() {
    let (study, data) = extracted(&design(|_| {}));
    let [rt, start, end, height] =
        ["rt", "rt_start", "rt_end", "height"].map(|name| data.layer(name).unwrap());
    for (index, column) in columns(&study, &data).into_iter().enumerate() {
        let (ion, cell) = (&study.ions()[index], [0, column.unwrap()]);
        assert!((rt[cell] - study.apex_times()[[0, index]]).abs() < 0.7 * ion.sigma, "{ion:?}");
        assert!(start[cell] < rt[cell] - ion.sigma && rt[cell] + ion.sigma < end[cell], "{ion:?}");
        let true_height = study.areas()[[0, index]] / (ion.sigma * std::f64::consts::TAU.sqrt());
        assert!((0.8..1.5).contains(&(height[cell] / true_height)), "{ion:?}");
    }
}
