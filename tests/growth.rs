//! Studies that grow: `eluate run --extend` and `eluate merge`.

use std::fmt::Write;

use eluate::numeric::{finite, median};
use eluate::simulate::{LcmsDesign, LcmsStudy};

use crate::support::{Csv, Desk, Draws, reference};

const EXTRACT: [&str; 3] = ["--until", "extract", "--no-report"];

fn extract(desk: &Desk, inputs: &[String], further: &[&str]) -> String {
    let inputs: Vec<&str> = inputs.iter().map(String::as_str).collect();
    desk.run(&[&["run"], &inputs[..], &EXTRACT, further].concat()).stderr
}

fn runs_in(folder: impl AsRef<std::path::Path>) -> Vec<String> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let is_run = |path: &std::path::PathBuf| {
        path.extension().is_some_and(|ending| !["csv", "txt", "md"].iter().any(|other| ending == *other))
    };
    let mut runs: Vec<String> = paths.filter(is_run).map(|path| path.to_str().unwrap().into()).collect();
    runs.sort();
    runs
}

/// Fails unless `later` has every cell of `earlier` as it was.
fn assert_kept(earlier: &Csv, later: &Csv) {
    for (row, heading) in earlier
        .rows
        .iter()
        .flat_map(|row| earlier.headings.iter().enumerate().map(move |heading| (row, heading)))
    {
        assert_eq!(later.cell(&row[0], heading.1), row[heading.0], "{} in {}", heading.1, row[0]);
    }
}

/// For each feature of `earlier`, its mean in the samples that `later` has gained over its mean in the others.
fn ratios(earlier: &Csv, later: &Csv) -> Vec<f64> {
    let is_old: Vec<bool> =
        later.texts("sample").iter().map(|name| earlier.texts("sample").contains(name)).collect();
    let ratio = |feature: &String| {
        let values = later.numbers(feature);
        let mean = |wanted: bool| {
            eluate::numeric::mean(&finite(
                values.iter().zip(&is_old).filter(|own| *own.1 == wanted).map(|own| *own.0),
            ))
        };
        mean(false) / mean(true)
    };
    earlier.headings[1..].iter().map(ratio).collect()
}

/// Two sittings in `first` and `second`. The second elutes later, and has compounds that the first lacks.
fn two_sittings() -> Desk {
    let mut design = LcmsDesign::default();
    (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (50, 0, 6, 0, 1);
    let (desk, study) = (Desk::new(), LcmsStudy::new(&design).unwrap());
    for row in 0..6 {
        let (run, is_second) = (study.run(row).unwrap(), row >= 3);
        let changed = |spectrum: &eluate::Spectrum| {
            let (mz, intensity) =
                spectrum.points().filter(|point| is_second || !(300.0..380.0).contains(&point.0)).unzip();
            let mut changed = spectrum.with_points(mz, intensity).unwrap();
            changed.rt += if is_second { 25.0 } else { 0.0 };
            changed
        };
        let spectra = run.spectra().iter().map(changed).collect();
        let run = run.with_spectra(spectra);
        let path = desk.path(&format!("{}/run{row}.mzML", if is_second { "second" } else { "first" }));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        eluate::io::write_mzml(&run, &path).unwrap();
    }
    desk
}

#[test]
fn new_runs_are_aligned_to_a_result_whose_names_and_values_stay() {
    let desk = two_sittings();
    extract(&desk, &["first".into()], &["-o", "old"]);
    let told = extract(&desk, &["second".into()], &["--extend", "old", "-o", "new"]);
    let (old, new) = (desk.csv("old/intensities.csv"), desk.csv("new/intensities.csv"));
    assert_kept(&old, &new);
    let ratios = ratios(&old, &new);
    let typical = median(&finite(ratios.iter().copied()));
    assert!(
        ratios.iter().filter(|ratio| (*ratio / typical).ln().abs() < 0.4).count() * 100 >= 95 * ratios.len()
    );

    let (features, gaps) = (desk.csv("new/features.csv"), desk.csv("new/not_measured.csv"));
    let added = &new.headings[old.headings.len()..];
    let is_unseen = |id: &&String| (300.0..380.0).contains(&features.cell(id, "mz").parse::<f64>().unwrap());
    assert!(
        added.iter().filter(is_unseen).count() > 8 && added.iter().filter(|id| !is_unseen(id)).count() < 8
    );
    assert_eq!(gaps.numbers(&added[0]), [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(
        [features.cell(&added[0], "not_measured_runs"), features.cell(&old.headings[1], "not_measured_runs")],
        ["3", "0"]
    );
    assert!(told.contains("not measured in 3 earlier runs"), "{told}");
    assert_eq!(desk.csv("new/samples.csv").numbers("run_order"), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);

    // With the earlier runs at hand, also in a later extension, nothing stays unmeasured.
    extract(&desk, &["first".into(), "second".into()], &["--extend", "new", "-o", "whole"]);
    assert!(!desk.path("whole/not_measured.csv").exists());
    assert_kept(&old, &desk.csv("whole/intensities.csv"));
    assert_eq!(desk.csv("whole/intensities.csv").numbers(&added[0])[3..], new.numbers(&added[0])[3..]);
}

#[test]
fn what_cannot_extend_a_result_is_refused() {
    let desk = two_sittings();
    extract(&desk, &["first".into()], &["-o", "old"]);
    let extend = ["--extend", "old", "-o", "new"];
    desk.refuse(
        &[&["run", "second", "--set", "extract.min_snr=9"], &extend[..]].concat(),
        &["cannot be changed"],
    );
    desk.refuse(&["run", "second", "--extend", "first", "-o", "new"], &["first", "not a result"]);
    desk.refuse(&[&["run", "old/intensities.csv"], &extend[..]].concat(), &["raw LC-MS runs"]);
    std::fs::rename(desk.path("second/run3.mzML"), desk.path("second/run0.mzML")).unwrap();
    desk.refuse(&[&["run", "second"], &extend[..]].concat(), &["run0.mzML", "a name of its own"]);
    std::fs::rename(desk.path("first/run1.mzML"), desk.path("first/again.mzML")).unwrap();
    desk.refuse(&[&["run", "first"], &extend[..]].concat(), &["again.mzML", "same file as run1"]);
}

#[test]
fn a_sheet_that_counts_from_one_again_is_a_further_batch() {
    let desk = two_sittings();
    for (folder, first) in [("first", 0), ("second", 3)] {
        let rows: Vec<String> = (0..3).map(|at| format!("run{},pool,1,{}\n", first + at, at + 1)).collect();
        desk.write(
            &format!("{folder}/samples.csv"),
            format!("sample,sample_type,batch,run_order\n{}", rows.concat()),
        );
    }
    desk.run(&["run", "first", "--no-report", "-o", "old"]);
    desk.run(&["run", "second", "--extend", "old", "-o", "old"]);
    let samples = desk.csv("old/samples.csv");
    assert_eq!(samples.texts("batch"), ["1", "1", "1", "2", "2", "2"]);
    assert_eq!(samples.numbers("run_order"), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(samples.texts("included").iter().all(|cell| *cell == "true"));
}

/// 20 specimens in `serum_pos` and `serum_neg`. The first 15 of 30 compounds give an ion in both, 4 s apart.
fn two_modes() -> Desk {
    let (desk, mut draws) = (Desk::new(), Draws::new(1));
    let amounts: Vec<Vec<f64>> =
        (0..45).map(|_| (0..20).map(|_| (10.0 + 0.5 * draws.normal()).exp()).collect()).collect();
    for (mode, proton, delay) in [("pos", 1.007_276, 0.0), ("neg", -1.007_276, 4.0)] {
        // The second mode was run in another order, and its other compounds share masses and times but not amounts.
        let order: Vec<usize> = if mode == "pos" { (0..20).collect() } else { (0..20).rev().collect() };
        let names: Vec<String> = order.iter().map(|at| format!("S{at}_{mode}")).collect();
        let (mut table, mut sheet) =
            (format!("feature,mz,rt,{}\n", names.join(",")), "sample,sample_type,class\n".to_owned());
        order
            .iter()
            .zip(&names)
            .for_each(|(at, name)| writeln!(sheet, "{name},study,{}", ["a", "b"][at % 2]).unwrap());
        for number in 0..30 {
            let own = &amounts[if mode == "neg" && number >= 15 { number + 15 } else { number }];
            let cells: Vec<String> =
                order.iter().map(|&at| (own[at] * (0.05 * draws.normal()).exp()).to_string()).collect();
            let (mz, rt) = (150.0 + 13.37 * number as f64 + proton, 60.0 + 17.0 * number as f64 + delay);
            writeln!(table, "F{number},{mz},{rt},{}", cells.join(",")).unwrap();
        }
        desk.write(&format!("{mode}/table.csv"), table);
        desk.write(&format!("{mode}/samples.csv"), sheet);
        desk.run(&["run", mode, "--no-report", "-o", &format!("serum_{mode}")]);
    }
    desk
}

#[test]
fn two_modes_of_the_same_specimens_stand_side_by_side_with_their_ions_linked() {
    let desk = two_modes();
    desk.run(&["merge", "serum_pos", "serum_neg", "--by-sample", "-o", "both"]);
    let (values, features) = (desk.csv("both/intensities.csv"), desk.csv("both/features.csv"));
    assert_eq!((values.rows.len(), values.headings.len()), (20, 61));
    for mode in ["pos", "neg"] {
        let own = desk.csv(&format!("serum_{mode}/intensities.csv"));
        assert_eq!(values.cell("S7", &format!("F3_serum_{mode}")), own.cell(&format!("S7_{mode}"), "F3"));
    }
    for number in 0..30 {
        let [positive, negative] = ["pos", "neg"].map(|mode| format!("F{number}_serum_{mode}"));
        assert_eq!(features.cell(&positive, "linked_feature"), if number < 15 { &*negative } else { "" });
        assert_eq!(features.cell(&positive, "compound_group"), features.cell(&negative, "compound_group"));
    }
    assert_eq!(desk.csv("both/effects.csv").rows.len(), 60);
    assert!(
        desk.run(&["merge", "serum_pos", "serum_neg", "-o", "stacked"])
            .stderr
            .contains("merge them with --by-sample")
    );
}

#[test]
fn specimens_that_disagree_or_are_in_one_result_alone_are_told_of() {
    let desk = two_modes();
    desk.run(&["run", "serum_neg", "--set", "exclude_samples.names=S4_neg", "-o", "serum_neg"]);
    assert!(
        desk.run(&["merge", "serum_pos", "serum_neg", "--by-sample", "-o", "both"])
            .stderr
            .contains("not measured: S4")
    );
    let gaps = desk.csv("both/not_measured.csv");
    assert_eq!([gaps.cell("S4", "F0_serum_neg"), gaps.cell("S4", "F0_serum_pos")], ["1", "0"]);
    desk.refuse(
        &["merge", "serum_pos", "serum_neg", "--by-sample", "--pair-by", "class", "-o", "x"],
        &["both the specimen"],
    );
    desk.write("neg/samples.csv", desk.text("neg/samples.csv").replace("S2_neg,study,a", "S2_neg,study,b"));
    desk.run(&["run", "neg", "-o", "serum_neg"]);
    desk.refuse(&["merge", "serum_pos", "serum_neg", "--by-sample", "-o", "x"], &["S2 has the class"]);
}

#[test]
fn a_merge_has_the_tolerances_of_its_results_unless_they_are_given() {
    let desk = two_sittings();
    for (folder, ppm) in [("first", "extract.mz_ppm=14"), ("second", "extract.mz_ppm=17")] {
        extract(
            &desk,
            &[folder.into()],
            &["--set", ppm, "--set", "extract.peak_width=4.5", "-o", &format!("{folder}_out")],
        );
    }
    let merge = ["merge", "first_out", "second_out", "--no-report", "-o", "both"];
    assert!(desk.run(&merge).stderr.contains("within 17 ppm or 0 Da and 4.5 s"));
    assert!(
        desk.run(&[&merge[..], &["--rt", "9"]].concat()).stderr.contains("within 17 ppm or 0 Da and 9 s")
    );
}

/// The share of the new samples' values of the `old` features that are within 20% of those in the result `joint`.
fn agreement(desk: &Desk, mz_window: f64) -> f64 {
    let [old, new, joint] = ["old", "new", "joint"].map(|name| desk.csv(&format!("{name}/intensities.csv")));
    let places = |name: &str| {
        let features = desk.csv(&format!("{name}/features.csv"));
        let own =
            features.texts("feature").into_iter().zip(features.numbers("mz")).zip(features.numbers("rt"));
        own.map(|((id, mz), rt)| (id.to_owned(), mz, rt.max(0.0))).collect::<Vec<_>>()
    };
    let (in_joint, mut errors) = (places("joint"), Vec::new());
    for (id, mz, rt) in places("old").into_iter().filter(|own| old.headings.contains(&own.0)) {
        let same =
            in_joint.iter().find(|other| (other.1 - mz).abs() < mz_window && (other.2 - rt).abs() < 2.0);
        let Some((other, ..)) = same.filter(|other| joint.headings.contains(&other.0)) else { continue };
        for sample in new.texts("sample").into_iter().filter(|name| !old.texts("sample").contains(name)) {
            let value = |table: &Csv, id: &str| table.cell(sample, id).parse().unwrap_or(f64::NAN);
            errors.push((value(&new, &id) / value(&joint, other)).ln().abs());
        }
    }
    let errors = finite(errors);
    assert!(errors.len() > 100);
    errors.iter().filter(|&&error| error < 0.2).count() as f64 / errors.len() as f64
}

#[test]
#[ignore = "needs the reference data"]
fn real_studies_that_grow_agree_with_their_runs_processed_at_once() {
    // Each with the runs that come first, and the window in which two m/z are the same.
    let studies: [(&str, &[usize], f64); 3] = [
        ("data/lcms/nist/qc", &[0, 1, 2, 3], 0.003),
        ("data/gcms/eley_geco", &[0, 1, 3, 4], 0.3),
        ("studies/infusion/leaves", &[0, 1], 0.0003),
    ];
    for (folder, first, mz_window) in studies {
        let (desk, runs) = (Desk::new(), runs_in(reference(folder)));
        let part = |is_first: bool| {
            (0..runs.len())
                .filter(|at| first.contains(at) == is_first)
                .map(|at| runs[at].clone())
                .collect::<Vec<_>>()
        };
        extract(&desk, &part(true), &["-o", "old"]);
        extract(&desk, &runs, &["-o", "joint"]);
        let old = desk.csv("old/intensities.csv");
        for inputs in [part(false), runs.clone()] {
            let told = extract(&desk, &inputs, &["--extend", "old", "-o", "new"]);
            assert!(
                !told.contains("could not be aligned") && !told.contains("earlier features were found"),
                "{told}"
            );
            let new = desk.csv("new/intensities.csv");
            assert_eq!(new.rows.len(), runs.len());
            assert_kept(&old, &new);
            let share = agreement(&desk, mz_window);
            println!(
                "{folder}: {} features become {}, and {share:.3} agree",
                old.headings.len() - 1,
                new.headings.len() - 1
            );
            assert!(share >= 0.85);
        }
    }
}
