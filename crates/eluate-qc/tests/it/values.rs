//! Normalisation, transforms, imputation and averaging.

use eluate_qc::{average, impute, normalise, transform};

use crate::support::{assert_near, has_note, table, with};

const NAN: f64 = f64::NAN;

#[test]
fn each_normalisation_divides_by_what_it_says() {
    let mut raw = table("qab", &[&[3.0, 6.0, 12.0], &[4.0, 8.0, 16.0]]);
    raw.features_mut()
        .iter_mut()
        .zip([30.0, 40.0])
        .for_each(|(feature, level)| feature.facts.set("typical", level));
    raw.samples_mut().iter_mut().for_each(|sample| sample.facts.set("weight", 2.0));
    for (settings, expected) in [
        ("", [6.0; 3]),
        ("'reference': 'qc'", [3.0; 3]),
        ("'reference': 'sample = b2'", [12.0; 3]),
        ("'profile': 'typical'", [30.0; 3]),
        ("'method': 'total_area'", [7.0; 3]),
        ("'method': 'maximum'", [0.75; 3]),
        ("'method': 'euclidean'", [0.6; 3]),
        ("'method': 'feature', 'feature': 'F0'", [1.0; 3]),
        ("'method': 'column', 'column': 'weight'", [1.5, 3.0, 6.0]),
        ("'method': 'none'", [3.0, 6.0, 12.0]),
    ] {
        let mut data = raw.clone();
        normalise(&mut data, &with(settings)).unwrap();
        assert_near(data.values().column(0), &expected);
    }
}

#[test]
fn pqn_on_a_table_with_no_complete_feature_uses_what_each_sample_shares() {
    let mut data = table("qabc", &[&[10.0, 20.0, NAN, NAN], &[5.0, NAN, 15.0, NAN], &[1.0, 2.0, NAN, NAN]]);
    normalise(&mut data, &with("'reference': 'qc'")).unwrap();
    let column =
        |name| data.samples().iter().map(|s| s.metrics.number(name).unwrap_or(NAN)).collect::<Vec<_>>();
    assert_near(&column("pqn"), &[1.0, 2.0, 3.0, NAN]);
    assert_near(&column("pqn_features"), &[3.0, 2.0, 1.0, 0.0]);
    assert!(has_note(&data, "fewer than 20 features") && data.kept_rows() == [0, 1, 2]);
}

#[test]
fn transforms_have_their_values_and_bar_later_ratios() {
    for (settings, expected) in [
        ("", [NAN, 2.0]),
        ("'method': 'sqrt'", [0.0, 10.0]),
        ("'method': 'glog', 'lambda': 400", [1.0, (50.0 + 2600f64.sqrt()).log10()]),
    ] {
        let mut data = table("ab", &[&[0.0, 100.0]]);
        transform(&mut data, &with(settings)).unwrap();
        assert_near(data.values(), &expected);
        assert_eq!(has_note(&data, "missing after the transform"), settings.is_empty());
        assert!(normalise(&mut data, &with("")).is_err());
    }
}

#[test]
fn gaps_take_half_the_minimum_or_the_mean_of_similar_samples() {
    let raw = table("aaabb", &[&[1.0, 1.1, 1.2, 9.0, 9.5], &[NAN, 20.0, 30.0, 4.0, 6.0]]);
    for (settings, expected) in [("", 2.0), ("'method': 'knn', 'neighbours': 2", 25.0)] {
        let mut data = raw.clone();
        impute(&mut data, &with(settings)).unwrap();
        assert_eq!((data.values()[[0, 1]], data.layer("imputed").unwrap().sum()), (expected, 1.0));
    }
}

#[test]
fn replicates_become_their_mean() {
    let mut data = table("aaab", &[&[1.0, NAN, 3.0, 7.0]]);
    average(&mut data, &with("'by': 'class'")).unwrap();
    assert_near(&data.kept_values(), &[2.0, 7.0]);
}

#[test]
fn an_rsd_is_empty_if_many_values_are_censored_and_says_so() {
    let low = f64::NEG_INFINITY;
    let mut data = table(
        "aaaaa",
        &[&[9.0, 10.0, 11.0, NAN, NAN], &[9.0, 10.0, 11.0, low, low], &[7.0, 11.0, 11.0, 11.0, low]],
    );
    eluate_qc::measure(&mut data, &with("")).unwrap();
    assert_near(&crate::support::metric(&data, "rsd_study"), &[10.0, NAN, 20.0]);
    assert_near(&crate::support::metric(&data, "censored_study"), &[0.0, 0.4, 0.2]);
    assert!(has_note(&data, "censored values of 2 features"));
}
