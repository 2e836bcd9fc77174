//! Labels and candidates that can be believed: windows, decoys, envelopes and formulas.

use eluate::compounds::{Adduct, Formula};

use crate::support::{Csv, Desk};

/// An id, an m/z, a time and a height.
type Ion = (String, f64, f64, f64);

fn ion(id: &str, mz: f64, rt: f64, height: f64) -> Ion {
    (id.into(), mz, rt, height)
}

fn protonated(formula: &str) -> f64 {
    Adduct::POSITIVE[0].mz(formula.parse::<Formula>().unwrap().monoisotopic_mass())
}

/// Groups and names a table of positive ions, with `settings`, and gives its features.
fn named(desk: &Desk, ions: &[Ion], settings: &[&str]) -> Csv {
    let row = |(id, mz, rt, height): &Ion| format!("{id},{mz},{rt},positive,{height},{}\n", 2.0 * height);
    desk.write(
        "table.csv",
        format!("feature,mz,rt,polarity,a,b\n{}", ions.iter().map(row).collect::<String>()),
    );
    let mut arguments = vec!["run", "table.csv", "--set", "group.enabled=true", "-o", "out"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    desk.run(&arguments);
    desk.csv("out/features.csv")
}

/// The value of a key of a step in the `sop.toml` of the result.
fn used(desk: &Desk, step: &str, key: &str) -> f64 {
    let text = desk.text("out/sop.toml");
    let own = text.split_once(&format!("name = \"{step}\"")).unwrap().1.split("[[step]]").next().unwrap();
    own.lines().find_map(|line| line.strip_prefix(&format!("{key} = "))).unwrap().parse().unwrap()
}

/// Forty compounds with a 13C peak each, `offset` ppm high and scattered by up to `scatter`. They are in `list.csv`.
fn study(desk: &Desk, offset: f64, scatter: f64) -> Vec<Ion> {
    let formulas = (0..40).map(|at| format!("C{}H{}NO{}", 14 + at / 2, 21 + at / 2 * 2, 2 + at % 2 * 3));
    let (mut list, mut ions) = ("name,formula\n".to_owned(), Vec::new());
    for (at, formula) in (0u32..).zip(formulas) {
        list += &format!("c{at},{formula}\n");
        for (extra, height) in [(0, 1000.0), (1, 200.0)] {
            let error = offset + scatter * (f64::from(at * at + 7 * extra * at) * 2.4).sin();
            let mz = (protonated(&formula) + 1.003_355 * f64::from(extra)) * (1.0 + error / 1e6);
            ions.push(ion(&format!("f{at}_{extra}"), mz, f64::from(20 * at + 20), height));
        }
    }
    desk.write("list.csv", list);
    ions
}

#[test]
fn the_windows_follow_the_study_and_are_written_down() {
    let (desk, list) = (Desk::new(), "identify.compounds=list.csv");
    let mut ions = study(&desk, 0.0, 1.0);
    ions.push(ion("near", protonated("C14H21NO2") * (1.0 + 10e-6), 900.0, 500.0));
    let features = named(&desk, &ions, &[list]);
    assert!(used(&desk, "group", "ppm") < 5.0 && used(&desk, "identify", "ppm") < 5.0);
    assert!(
        features.cell("f0_0", "candidate").starts_with("c0?")
            && features.cell("near", "candidate").is_empty()
    );
    desk.run(&["run", "table.csv", "--sop", "out/sop.toml", "-o", "again"]);
    desk.assert_same_tables("out", "again");

    let features = named(&desk, &ions, &[list, "identify.ppm=12"]);
    assert_eq!((used(&desk, "identify", "ppm"), used(&desk, "identify", "da")), (12.0, 0.003));
    assert!(features.cell("near", "candidate").starts_with("c0?"));

    // A study that is badly calibrated needs a wide window for its masses, and none for their differences.
    let features = named(&desk, &study(&desk, 18.0, 1.0), &[list]);
    assert!(used(&desk, "group", "ppm") < 5.0 && (19.0..23.0).contains(&used(&desk, "identify", "ppm")));
    assert!((0..40).all(|at| !features.cell(&format!("f{at}_0"), "candidate").is_empty()));
}

#[test]
fn labels_that_chance_gives_as_often_are_withheld_with_a_note() {
    let desk = Desk::new();
    // Unrelated ions of whole masses, forty at each time.
    let unrelated = |at: u32| {
        let mz = 200.0 + (f64::from(at * at) * 0.618_034).fract() * 200.0;
        ion(&format!("f{at}"), mz.round(), f64::from(at / 40 * 20 + 20), 1000.0)
    };
    let ions: Vec<Ion> = (0..600).map(unrelated).collect();
    desk.write(
        "list.csv",
        (8..20).fold("name,formula\n".into(), |list: String, c| list + &format!("c{c},C{c}H20O5\n")),
    );
    let coarse = ["group.da=0.2", "identify.da=0.2", "identify.compounds=list.csv"];
    let count = |features: &Csv, name: &str| {
        let has_column = features.headings.iter().any(|heading| heading == name);
        if has_column { features.texts(name).iter().filter(|cell| !cell.is_empty()).count() } else { 0 }
    };
    let features = named(&desk, &ions, &coarse);
    assert_eq!((count(&features, "adduct"), count(&features, "candidate")), (0, 0));
    let labels = desk.json("out/summary.json")["grouping"]["labels"].clone();
    let adducts = labels.as_array().unwrap().iter().find(|kind| kind["kind"] == "adducts").unwrap();
    assert!(adducts["withheld"] == true && adducts["false_share"].as_f64().unwrap() > 0.8, "{adducts}");
    assert!(desk.text("out/report.html").contains(">withheld<"));
    let all = named(
        &desk,
        &ions,
        &[&coarse[..], &["group.max_false_share=1", "identify.max_false_share=1"]].concat(),
    );
    assert!(count(&all, "adduct") > 0 && count(&all, "candidate") > 0);
}

#[test]
fn an_envelope_of_any_length_is_one_group_and_names_its_elements() {
    let (desk, mut ions) = (Desk::new(), Vec::new());
    let halogenated =
        [("C13H6Cl6O2", "Cl6", 1.997_05), ("C12H4Br6O", "Br6", 1.997_95), ("C9H8BrClO", "BrCl", 1.997_5)];
    for (at, (formula, elements, step)) in (1u32..).zip(halogenated) {
        let shares = formula.parse::<Formula>().unwrap().isotope_pattern(14);
        for (extra, share) in (0u32..).zip(shares).filter(|peak| peak.1 > 0.002) {
            let mz = protonated(formula) + f64::from(extra / 2) * step + f64::from(extra % 2) * 1.003_355;
            ions.push(ion(&format!("{elements}_{extra}"), mz, f64::from(100 * at), 1e6 * share));
        }
    }
    // Glucose with potassium, too weak for a 13C peak, and methionine's resolved isotopologues.
    ions.extend([ion("K_0", 219.026_55, 400.0, 1000.0), ion("K_2", 221.024_67, 400.0, 72.0)]);
    let methionine = [
        ("0", 0.0, 1e6),
        ("1", 1.003_355, 54e3),
        ("1n", 0.997_035, 3700.0),
        ("2", 1.995_796, 45e3),
        ("3", 2.999_151, 2400.0),
    ];
    ions.extend(
        methionine.map(|(id, shift, height)| ion(&format!("S_{id}"), 150.058_33 + shift, 500.0, height)),
    );
    let features = named(&desk, &ions, &["group.ppm=2", "group.da=0.0006"]);
    assert!(ions.iter().any(|ion| ion.0 == "Br6_12"));
    for (id, ..) in &ions {
        let (elements, extra) = id.split_once('_').unwrap();
        assert_eq!(
            features.cell(id, "compound_group"),
            features.cell(&format!("{elements}_0"), "compound_group"),
            "{id}"
        );
        assert_eq!(features.cell(id, "isotope"), extra.trim_end_matches('n'), "{id}");
        assert_eq!(features.cell(id, "isotope_elements"), elements, "{id}");
    }
}

#[test]
fn a_candidate_without_chlorine_is_refuted_by_an_envelope_with_it() {
    let (desk, mz) = (Desk::new(), protonated("C8H14ClN5"));
    desk.write("list.csv", format!("name,formula,mz\natrazine,C8H14ClN5,\nisobar,C13H13NO2,{mz}\n"));
    let ions = [ion("M", mz, 100.0, 1000.0), ion("M2", mz + 1.997_05, 100.0, 320.0)];
    named(&desk, &ions, &["identify.compounds=list.csv"]);
    assert_eq!(desk.csv("out/candidates.csv").texts("name"), ["atrazine"]);
}

#[test]
fn a_rows_adduct_and_candidate_agree() {
    let (desk, list) = (Desk::new(), ["identify.compounds=list.csv"]);
    let ions =
        |fragment: f64| [ion("whole", 205.097_15, 100.0, 1000.0), ion("part", 188.070_6, 100.0, fragment)];
    let reading = |features: &Csv, id: &str| {
        let adduct =
            features.headings.iter().any(|name| name == "adduct").then(|| features.cell(id, "adduct"));
        format!(
            "{} {}",
            adduct.unwrap_or_default(),
            features.cell(id, "candidate").split(',').next().unwrap()
        )
    };
    // Grouping takes the stronger ion for [M+H]+, and so the other for an ammonium adduct. The list knows better.
    desk.write("list.csv", "name,formula\ntryptophan,C11H12N2O2\n");
    assert_eq!(reading(&named(&desk, &ions(3000.0), &list), "whole"), " tryptophan? ([M+H]+");
    // The fragment has the formula of indoleacrylic acid, but elutes with tryptophan.
    desk.write("list.csv", "name,formula\ntryptophan,C11H12N2O2\nindoleacrylic acid,C11H9NO2\n");
    assert_eq!(reading(&named(&desk, &ions(300.0), &list), "part"), "[M+H-NH3]+ tryptophan? ([M+H-NH3]+");
    assert_eq!(desk.csv("out/candidates.csv").texts("name"), ["tryptophan"; 2]);
    // Unless that compound is known to elute there.
    desk.write("list.csv", "name,formula,rt\ntryptophan,C11H12N2O2,\nindoleacrylic acid,C11H9NO2,101\n");
    assert_eq!(reading(&named(&desk, &ions(300.0), &list), "part"), " indoleacrylic acid? ([M+H]+");
}

#[test]
fn a_list_that_names_much_by_chance_removes_no_adduct() {
    let desk = Desk::new();
    // The sodium adduct has the mass of a listed [M+H]+, and so have two of its ten decoys.
    let rows = [0.0, 7.0, 9.0].map(|shift| format!("c{shift},{},[M+H]+\n", 227.0791 + shift));
    desk.write("list.csv", format!("name,mz,adduct\n{}", rows.concat()));
    let ions = [ion("H", 205.097_15, 100.0, 1000.0), ion("Na", 227.0791, 100.0, 300.0)];
    let features = named(&desk, &ions, &["identify.compounds=list.csv"]);
    assert_eq!(features.cell("Na", "adduct"), "[M+Na]+");
    assert!(desk.csv("out/candidates.csv").rows.is_empty());
}

#[test]
fn formulas_are_taken_as_databases_write_them() {
    let listed = [
        ("C5H14NO+", 104.106_99, "[M]+"),
        ("C7H16NO2", 146.117_56, "[M]+"),
        ("C6H5O7-3", 193.034_28, "[M+H]+"),
        ("[13C6]H13NO2", 138.122_03, "[M+H]+"),
        ("C7H15NO3·HCl·H2O", 162.112_47, "[M+H]+"),
        ("C5H11NO2Se", 198.002_78, "[M+H]+"),
    ];
    let desk = Desk::new();
    let rows: String = listed.iter().map(|row| format!("c{},{}\n", row.1, row.0)).collect();
    desk.write("list.csv", format!("name,formula\n{rows}starch,(C6H10O5)n\n"));
    let ions: Vec<Ion> = listed.iter().map(|row| ion(&format!("f{}", row.1), row.1, row.1, 100.0)).collect();
    let features = named(&desk, &ions, &["identify.compounds=list.csv", "identify.ppm=0.2", "identify.da=0"]);
    for (_, mz, adduct) in listed {
        assert!(
            features.cell(&format!("f{mz}"), "candidate").starts_with(&format!("c{mz}? ({adduct}, ")),
            "{mz}"
        );
    }
    assert_eq!(desk.csv("out/candidates.csv").texts("formula")[..3], ["C5H14NO+", "C7H16NO2", "C6H8O7"]);
    assert!(desk.json("out/summary.json")["warnings"].to_string().contains("no one mass: starch"));
}

#[test]
fn one_fragment_can_match_unless_decoys_have_it_too() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,rt,spectrum,a,b\nf,116.0706,50,70.0651:100 116.0706:30,1,2\n");
    let entry = |name: &str, precursor: f64| {
        format!("Name: {name}\nPrecursorMZ: {precursor}\nNum Peaks: 1\n70.0652 999\n\n")
    };
    let candidates = |settings: &[&str]| {
        desk.run(
            &[&["run", "table.csv", "--set", "identify.libraries=own.msp", "-o", "out"], settings].concat(),
        );
        desk.csv("out/candidates.csv")
    };
    desk.write("own.msp", entry("proline", 116.0706));
    let found = candidates(&[]);
    assert_eq!((found.texts("name"), found.numbers("q_value")), (vec!["proline"], vec![0.0]));

    desk.write("own.msp", (-30..=30).map(|at| entry("any", 116.0706 + f64::from(at))).collect::<String>());
    assert!(candidates(&[]).rows.is_empty());
    assert_eq!(candidates(&["--set", "identify.max_q=1"]).numbers("q_value"), [1.0]);
}
