//! Labels and candidates on real runs and real libraries.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;

use eluate::annotate::{Identification, identify};
use eluate::compounds::Reference;
use eluate::{Dataset, Feature, Platform, Sample};
use eluate::{ndarray::Array2, spectrum_to_text};

use crate::support::{Desk, reference};

#[test]
#[ignore = "needs the reference data"]
fn at_unit_resolution_isotopologues_beat_their_decoys_and_adducts_do_not() {
    let desk = Desk::new();
    let said = desk.run(&["run", &reference("data/lcms/faahko"), "--no-report", "-o", "out"]).stderr;
    assert!(said.lines().any(|line| line.contains("withheld") && line.contains("adducts")), "{said}");
    let features = desk.csv("out/features.csv");
    assert!(features.texts("isotope").iter().filter(|&&extra| extra == "1").count() > 200);
    assert!(!desk.text("out/features.csv").contains("[M+"));
}

#[test]
#[ignore = "needs the reference data"]
fn proline_is_named_by_its_one_fragment() {
    let (desk, library) = (Desk::new(), reference("studies/libraries/ms2_open.msp.gz"));
    let setting = format!("identify.libraries={library}");
    desk.run(&["run", &reference("studies/lcms/proline"), "--set", &setting, "--no-report", "-o", "out"]);
    let candidates = desk.csv("out/candidates.csv");
    assert!(candidates.texts("name")[0].to_lowercase().contains("proline"));
    assert_eq!(candidates.numbers("shared_ions")[0], 1.0);
}

/// The first block of each entry's InChIKey, which stereoisomers share.
fn skeletons(path: &str) -> HashMap<String, String> {
    let mut text = String::new();
    eluate::Source::open(path).unwrap().reader().unwrap().read_to_string(&mut text).unwrap();
    let pair = |entry: &str| {
        let field = |name: &str| entry.lines().find_map(|line| line.strip_prefix(name));
        Some((field("DB#: ")?.into(), field("InChIKey: ")?.get(..14)?.into()))
    };
    text.split("\n\n").filter_map(pair).collect()
}

/// Of the best candidates for one laboratory's spectra: how many there are, and the shares that have another formula
/// and another skeleton. The library is the other laboratories', without half of this one's compounds.
#[expect(clippy::print_stdout, reason = "these are the figures of the manual")]
fn looked_up(file: &str, laboratory: &str, platform: Platform, max_q: f64) -> (usize, f64, f64) {
    let path = reference(&format!("studies/libraries/{file}"));
    let keys = skeletons(&path);
    let key = |entry: &Reference| keys.get(entry.id.as_ref().unwrap());
    let entries = eluate::io::read_library(&path).unwrap().into_iter().filter(|entry| key(entry).is_some());
    let (own, mut library): (Vec<_>, Vec<_>) =
        entries.partition(|entry| entry.id.as_ref().unwrap().contains(laboratory));
    let own = eluate::numeric::thinned(&own, 2000);
    let absent: BTreeSet<_> = own.iter().map(key).collect::<BTreeSet<_>>().into_iter().step_by(2).collect();
    library.retain(|entry| !absent.contains(&key(entry)));

    let feature = |(at, entry): (usize, &Reference)| {
        let mut feature = Feature::new(at.to_string());
        feature.mz = entry.mz;
        feature.facts.set("spectrum", spectrum_to_text(entry.spectrum.iter().copied()));
        feature.facts.set("polarity", if entry.is_positive == Some(false) { "negative" } else { "positive" });
        feature
    };
    let features = own.iter().enumerate().map(feature).collect();
    let mut data =
        Dataset::new(platform, vec![Sample::study("a")], features, Array2::ones((1, own.len()))).unwrap();
    let mut settings = Identification::default();
    (settings.max_q, settings.max_candidates) = (max_q, 1);
    identify(&mut data, &[], &library, &settings).unwrap();

    let table = data.table("candidates").unwrap();
    let column = |name: &str| table.columns().find(|column| column.0 == name).unwrap().1;
    let named = data.features().iter().filter(|feature| !feature.get("candidate").is_missing()).count();
    let (mut formulas, mut skeletons) = (0.0, 0.0);
    for row in 0..named {
        let [at, formula, id] = ["feature", "formula", "id"].map(|name| column(name).get(row).to_string());
        let truth = &own[at.parse::<usize>().unwrap()];
        let is_same = keys.get(&id) == key(truth);
        skeletons += f64::from(!is_same);
        formulas +=
            f64::from(!is_same && truth.formula.as_ref().is_none_or(|own| own.to_string() != formula));
    }
    println!(
        "{file}, {laboratory}, q {max_q}: {named} of {} named, {formulas} of another formula, {skeletons} wrong",
        own.len()
    );
    (named, formulas / named as f64, skeletons / named as f64)
}

#[test]
#[ignore = "needs the reference data"]
fn the_q_value_bounds_the_share_of_ms2_candidates_with_a_wrong_formula() {
    for laboratory in ["Eawag", "Athens_Univ", "LCSB"] {
        let (named, wrong_formula, _) = looked_up("ms2_open.msp.gz", laboratory, Platform::Lcms, 0.05);
        assert!(named > 400 && wrong_formula <= 0.05, "{laboratory}: {named}, {wrong_formula}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_q_value_withholds_wrong_gc_ms_candidates_and_keeps_the_right_ones() {
    let [all, kept] = [1.0, 0.05].map(|max_q| looked_up("gc_ei.msp.gz", "Kazusa", Platform::Gcms, max_q));
    let right = |(named, _, wrong): (usize, f64, f64)| named as f64 * (1.0 - wrong);
    let withheld = (all.0 - kept.0) as f64;
    assert!(withheld >= 10.0 && right(all) - right(kept) <= 0.1 * withheld, "{all:?} {kept:?}");
}
