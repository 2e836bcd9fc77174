//! The typed outputs of the steps: their values, reading them back, and placing new samples.

use eluate_chemometrics::{Comparison, ComparisonOutput, Pca, PcaOutput, pca_warnings};
use eluate_core::ndarray::{Array2, Axis, array};
use eluate_core::{Context, Dataset, Feature, Platform, Sample, Scale, Step};

use super::study;

fn are_close(a: &Array2<f64>, b: &Array2<f64>) -> bool {
    a.dim() == b.dim() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9)
}

#[test]
fn a_pca_of_orthogonal_columns_gives_them_back_as_scores() {
    let values = array![[15.0, 1.0], [9.0, 4.0], [9.0, -2.0], [7.0, 1.0]];
    let samples = ["a", "b", "c", "d"].map(Sample::study).to_vec();
    let mut data =
        Dataset::new(Platform::Table, samples, ["x", "y"].map(Feature::new).to_vec(), values).unwrap();
    let mut settings = Pca::default();
    settings.scaling = 0.0;
    let pca = data.apply(&settings).unwrap();
    assert_eq!((pca.samples.join(""), pca.features.join("")), ("abcd".into(), "xy".into()));
    assert!(are_close(&pca.scores.mapv(f64::abs), &array![[5.0, 0.0], [1.0, 3.0], [1.0, 3.0], [3.0, 0.0]]));
    assert!((pca.r2x[0] - 36.0 / 54.0).abs() < 1e-12);
    assert!(data.history()[0].method.contains("with centring only had 2 components (R²X 1.00, 4-fold"));

    let new = pca.project(array![[12.0, 1.0], [f64::NAN, f64::NAN]].view()).unwrap();
    assert!((new.scores[[0, 0]] - 2.0).abs() < 1e-9 && new.scores[[0, 1]].abs() < 1e-9);
    assert!(new.scores[[1, 0]].is_nan() && new.t2[1].is_nan());
}

#[test]
fn a_dataset_is_projected_by_its_ids_and_only_on_the_same_scale() {
    let mut data = study(6);
    let pca = data.apply(&Pca::default()).unwrap();
    let with = |columns: &[usize]| {
        let features = columns.iter().map(|&column| data.features()[column].clone()).collect();
        Dataset::new(
            Platform::Table,
            data.samples().to_vec(),
            features,
            data.values().select(Axis(1), columns),
        )
        .unwrap()
    };
    let mut shuffled = with(&[5, 3, 1, 0, 2, 4]);
    assert!(are_close(&pca.project_dataset(&shuffled).unwrap().scores, &pca.scores));
    assert!(pca.project_dataset(&with(&[0, 1, 2, 3, 5])).unwrap_err().to_string().contains("of the PCA: F4"));
    shuffled.set_scale(Scale::SquareRoot);
    assert!(pca.project_dataset(&shuffled).unwrap_err().to_string().contains("have square roots"));
}

#[test]
fn stored_pcas_come_back_in_the_order_of_fitting_with_or_without_a_history() {
    let (mut data, mut settings) = (study(30), Pca::default());
    data.set_result("other", serde_json::json!({ "t2_critical": 1.0 }));
    settings.output = "pca_unrecorded".into();
    settings.run(&mut data, &Context::default()).unwrap();
    settings.output = "pca_first".into();
    data.apply(&settings).unwrap();
    let last = data.apply(&Pca::default()).unwrap();

    let all = PcaOutput::all_stored(&data);
    assert_eq!(all.iter().map(|pca| &*pca.name).collect::<Vec<_>>(), ["pca_unrecorded", "pca_first", "pca"]);
    assert_eq!(
        (&all[2].scores, &all[2].loadings, &all[2].associations),
        (&last.scores, &last.loadings, &last.associations)
    );
    assert!(all[2].project(data.values()).unwrap_err().to_string().contains("no model"));
    assert!(all[0].back_scaled_loadings(&data).is_none());
    let spread = data.values().column(3).std(1.0);
    assert!(
        (all[2].back_scaled_loadings(&data).unwrap()[[3, 1]] - spread * last.loadings[[3, 1]]).abs() < 1e-12
    );
}

#[test]
fn a_drift_that_is_left_gets_a_warning() {
    let mut data = study(30);
    assert!(pca_warnings(&data).is_empty());
    data.apply(&Pca::default()).unwrap();
    let last = pca_warnings(&data).pop().unwrap().text;
    assert!(last.starts_with("PC1 of the final data") && last.ends_with("follows run order"), "{last}");
}

#[test]
fn a_comparison_gives_fold_changes_only_on_a_linear_scale() {
    let sample = |row: usize| {
        let mut sample = Sample::study(format!("S{row}"));
        sample.class = Some(if row < 3 { "treated" } else { "control" }.into());
        sample
    };
    let values = array![[7.0, 1.0], [8.0, 2.0], [9.0, 3.0], [1.0, 3.0], [2.0, 1.0], [3.0, 2.0]];
    let features = ["up", "level"].map(Feature::new).to_vec();
    let mut data = Dataset::new(Platform::Table, (0..6).map(sample).collect(), features, values).unwrap();
    let found = data.apply(&Comparison::default()).unwrap().unwrap();
    assert_eq!(found.summary.classes, ["control", "treated"]);
    assert_eq!((&found.fold_change, &found.means), (&array![4.0, 1.0], &array![[2.0, 8.0], [2.0, 2.0]]));
    // t = 6 / sqrt(2 / 3), with 4 degrees of freedom.
    assert!((found.p_value[0] - 0.001826).abs() < 1e-6 && found.q_value[0] == 2.0 * found.p_value[0]);
    assert_eq!(
        format!("{:?}", ComparisonOutput::stored(&data).unwrap().summary),
        format!("{:?}", found.summary)
    );
    assert_eq!(ComparisonOutput::stored(&data).unwrap().heat_map.values, found.heat_map.values);

    data.set_scale(Scale::Logarithm { base: 2.0 });
    let logged = data.apply(&Comparison::default()).unwrap().unwrap();
    assert!(logged.fold_change[0].is_nan() && logged.difference[0] == 6.0);
    data.samples_mut()[..3].iter_mut().for_each(|sample| sample.exclude("test", ""));
    assert!(data.apply(&Comparison::default()).unwrap().is_none());
}
