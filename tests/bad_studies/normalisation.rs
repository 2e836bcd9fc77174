//! Whether PQN does good, and the precision of material that was not fitted.

use super::{Study, normal};

const PLAN: &str = "qabrbaqbarabqabrabqbarbaqabrabqbarbaq";

/// The second reference lies far below the study in 10 of 24 compounds, and far above it in 10. Its median quotient
/// is therefore that of the other four, which are erratic in it.
fn with_a_misleading_median() -> Study {
    let is_reference = |row: usize| PLAN.as_bytes()[row] == b'r';
    Study::new(PLAN, 24).with(|row, column, value| match column {
        _ if !is_reference(row) => value,
        0..10 => value / 20.0,
        10..20 => value * 20.0,
        _ => value * (0.3 * normal(8, row, 0)).exp(),
    })
}

#[test]
fn pqn_is_skipped_where_it_harms_a_second_reference() {
    let judged = with_a_misleading_median().run(&[]);
    judged.assert_says("PQN would raise the median RSD of the second reference material");
    assert!((8.0..13.0).contains(&judged.verdict("rsd_second_reference")));
    assert_eq!(judged.problem("the pools by only"), None);
    let forced = with_a_misleading_median().run(&["normalise.judge=false"]);
    assert!(forced.verdict("rsd_second_reference") > 20.0);
    forced.assert_says("the pools by only");
}

#[test]
fn pqn_stays_where_the_samples_differ_much_in_dilution() {
    let is_study = |row: usize| b"ab".contains(&PLAN.as_bytes()[row]);
    let dilution = |row: usize| if is_study(row) { normal(9, row, 0).exp() } else { 1.0 };
    let found = with_a_misleading_median().with(|row, _, value| value * dilution(row)).run(&[]);
    found.assert_says("but lowers that of the study samples");
    assert!(found.verdict("rsd_study") < 25.0);
}

#[test]
fn classes_that_differ_in_their_divisors_are_named() {
    assert_eq!(Study::new(PLAN, 60).run(&[]).problem("divisors"), None);
    let study = Study::new(PLAN, 60)
        .with(|row, _, value| if PLAN.as_bytes()[row] == b'b' { 1.5 * value } else { value });
    let found = study.run(&[]);
    let problem = found.problem("the classes differ in their divisors: those of b are ").unwrap();
    let fold: f64 = problem.split(" are ").nth(1).unwrap()[..4].parse().unwrap();
    assert!((fold - 1.5).abs() < 0.06, "{problem}");
}

#[test]
fn repeats_are_known_by_their_subject_and_class() {
    let mut study = Study::new("qaabbqaabbqaabbqaabbq", 200);
    for first in [1, 3, 6, 8, 11, 13, 16, 18] {
        let repeated = study.values[first]
            .iter()
            .zip(0..)
            .map(|(value, at)| value * (0.07 * normal(6, first, at)).exp());
        study.values[first + 1] = repeated.collect();
        [first, first + 1].into_iter().for_each(|row| study.sheet[row][3] = format!("P{}", first / 5));
    }
    let found = study.run(&[]);
    // Only one of each two has the 7%, so their standard deviation is that over the root of 2.
    assert!((found.verdict("rsd_repeats") - 4.9).abs() < 0.4, "{}", found.verdict("rsd_repeats"));
    assert!(found.summary["verdict"]["summary"].as_str().unwrap().contains("between repeats of one subject"));
}

#[test]
fn metrics_after_a_correction_replace_those_from_before_it() {
    let desk = Study::ordinary().desk();
    let steps = "[[step]]\nname = 'before'\nkind = 'metrics'\n[[step]]\nname = 'correct'\n[[step]]\nname = 'metrics'\n";
    desk.write("own.toml", steps);
    let found = super::Curated::of(desk, "in", &["--sop=own.toml"]);
    assert!((found.verdict("rsd_qc") - found.median_of_features("rsd_held_out")).abs() < 1e-9);
    assert!(found.verdict("rsd_qc") < 0.9 * found.verdict("rsd_uncorrected"));
}
