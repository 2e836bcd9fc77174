//! PCA, comparisons and correlations of tables whose structure is known.

#![allow(clippy::unwrap_used)]

mod outputs;

use eluate_chemometrics::{Coefficient, Comparison, Pca, PcaModel, best_partners, compare, correlate, pca};
use eluate_core::ndarray::{Array2, array};
use eluate_core::{Dataset, ErrorKind, Feature, Platform, Sample, Selection};
use eluate_numeric::pearson;

fn scatter(a: usize, b: usize) -> f64 {
    ((a * 7919 + b * 104_729 + a * b * 31) as f64).sin() * 43758.5 % 1.0
}

/// 40 samples, every fifth a pool: a strong drift, a weaker class difference, and noise.
fn study(features: usize) -> Dataset {
    let sample = |row: usize| {
        let name = format!("S{row}");
        let mut sample = if row.is_multiple_of(5) { Sample::pool(name) } else { Sample::study(name) };
        (sample.run_order, sample.class) = (Some(row as f64), Some((row % 2).to_string()));
        sample
    };
    let values = Array2::from_shape_fn((40, features), |(row, column)| {
        let (drift, class) =
            (row as f64 * 0.3 * scatter(100, column), (row % 2) as f64 * 4.0 * scatter(101, column));
        100.0 + drift + class + 0.3 * scatter(row + 1, column)
    });
    let features = (0..features).map(|column| Feature::new(format!("F{column}"))).collect();
    Dataset::new(Platform::Table, (0..40).map(sample).collect(), features, values).unwrap()
}

fn fitted(mut data: Dataset, settings: &Pca) -> Dataset {
    pca(&mut data, settings).unwrap();
    data
}

fn scores<'a>(data: &'a Dataset, name: &str) -> &'a [f64] {
    data.table("pca_scores").unwrap().numbers(name).unwrap()
}

#[test]
fn the_shares_of_variance_follow_the_scaling_power() {
    // Orthogonal columns with standard deviations 4 and 1.
    let values = array![[4.0, 1.0], [4.0, -1.0], [-4.0, 1.0], [-4.0, -1.0]];
    for (power, share) in [(0.0, 16.0 / 17.0), (0.5, 0.8), (1.0, 0.5)] {
        assert!((PcaModel::fit(values.view(), power, 2).unwrap().r2x()[0] - share).abs() < 1e-12);
    }
}

#[test]
fn two_sources_give_two_components_that_follow_their_columns_among_20000_features() {
    let data = fitted(study(20_000), &Pca::default());
    assert_eq!(data.results()["pca"]["components"], 2);
    let tests = data.table("pca_associations").unwrap();
    let text = |name: &str, row: usize| &*tests.text(name).unwrap()[row];
    let flagged: Vec<_> = (0..tests.rows())
        .filter(|&row| text("flagged", row) == "true")
        .map(|row| (text("column", row), text("kind", row), tests.numbers("component").unwrap()[row]))
        .collect();
    assert_eq!(flagged, [("class", "biological", 2.0), ("run_order", "analytical", 1.0)]);
}

#[test]
fn missing_values_hardly_move_the_scores() {
    let (whole, mut gappy) = (fitted(study(60), &Pca::default()), study(60));
    for ((row, column), value) in gappy.values_mut().indexed_iter_mut() {
        if scatter(row + 200, column).abs() < 0.15 || column == 0 {
            *value = f64::NAN;
        }
    }
    let gappy = fitted(gappy, &Pca::default());
    assert_eq!(gappy.results()["pca"]["features"], 59);
    for name in ["pc1", "pc2"] {
        assert!(pearson(scores(&whole, name), scores(&gappy, name)).abs() > 0.99, "{name}");
    }
}

#[test]
fn a_model_of_the_pools_finds_both_kinds_of_outlier_among_other_samples() {
    let mut data = study(60);
    let mut values = data.values_mut();
    values.row_mut(7).indexed_iter_mut().for_each(|(column, value)| *value += 3.0 * scatter(300, column));
    values.row_mut(8).indexed_iter_mut().for_each(|(column, value)| *value += 40.0 * scatter(100, column));
    let mut settings = Pca::default();
    (settings.samples, settings.project, settings.components) =
        (Selection::qc(), Selection::study(), Some(2));
    let data = fitted(data, &settings);
    let result = &data.results()["pca"];
    assert_eq!((&result["samples"], scores(&data, "t2").len()), (&8.into(), 40));
    assert_eq!(result["t2_outliers"], serde_json::json!(["S8"]));
    assert!(result["dmodx_outliers"].as_array().unwrap().contains(&"S7".into()));
}

#[test]
fn a_constant_table_has_no_model() {
    let mut data = study(5);
    data.values_mut().fill(3.0);
    assert_eq!(pca(&mut data, &Pca::default()).unwrap_err().kind(), ErrorKind::Lacking);
}

#[test]
fn a_feature_that_is_censored_throughout_has_no_fold_change() {
    let mut data = study(3);
    data.features_mut()[0].metrics.set("lloq", 0.1);
    data.values_mut().column_mut(0).fill(f64::NEG_INFINITY);
    data.values_mut().column_mut(1).fill(0.1);
    // Unequal classes, and repeat injections, whose means are rounded differently.
    data.samples_mut()[1].exclude("test", "");
    [2, 4, 6].into_iter().for_each(|row| data.samples_mut()[row].facts.set("subject", "one"));
    compare(&mut data, &Comparison::default()).unwrap();
    let table = data.table("statistics").unwrap();
    let known =
        |name: &str| table.numbers(name).unwrap().iter().map(|cell| !cell.is_nan()).collect::<Vec<_>>();
    assert_eq!(["fold_change", "difference"].map(known), [[false, true, true]; 2]);
    assert_eq!(["p_value", "p_rank"].map(known), [[false, false, true]; 2]);
}

#[test]
fn the_best_partners_are_those_of_one_driver_at_a_time() {
    let (data, mut other) = (study(4), study(9));
    other
        .values_mut()
        .indexed_iter_mut()
        .for_each(|((row, column), value)| *value += 9.0 * scatter(row + 50, column));
    other.values_mut().column_mut(5).iter_mut().take(30).for_each(|value| *value = f64::NAN);
    let pairs: Vec<_> = (0..40).map(|row| (row, row)).collect();
    for coefficient in [Coefficient::Pearson, Coefficient::Spearman] {
        let table = best_partners(&data, &other, &pairs, 3, coefficient).unwrap();
        let mut all = Vec::new();
        for column in 0..4 {
            let driver: Vec<_> = data.values().column(column).iter().copied().enumerate().collect();
            let mut p = correlate(&other, &driver, coefficient).unwrap().numbers("p").unwrap().to_vec();
            p.sort_by(f64::total_cmp);
            let found = &table.numbers("p").unwrap()[3 * column..][..3];
            assert!(found.iter().zip(&p).all(|(found, p)| (found / p - 1.0).abs() < 1e-6), "{found:?} {p:?}");
            all.extend(p);
        }
        let q = eluate_chemometrics::benjamini_hochberg(&all);
        let listed = table.numbers("q").unwrap().iter().enumerate();
        assert!(
            listed.into_iter().all(|(line, found)| *found >= q[9 * (line / 3) + line % 3] * (1.0 - 1e-6))
        );
    }
}
