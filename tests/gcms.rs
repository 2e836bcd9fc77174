//! GC-MS studies, from runs and from peak lists.

use eluate::simulate::{GcmsDesign, GcmsStudy};

use crate::support::{Csv, Desk, reference};

/// A desk with eight compounds in `runs`: `QC_01` to `QC_03`, `sample_001` and `sample_002`.
pub fn desk(scans_per_second: f64) -> Desk {
    let mut design = GcmsDesign::default();
    (design.compounds, design.samples, design.pools, design.blanks) = (8, 2, 3, 0);
    (design.run_seconds, design.scans_per_second) = (120.0, scans_per_second);
    let desk = Desk::new();
    GcmsStudy::new(&design).unwrap().write(&desk.path("runs"), &eluate::Silent).unwrap();
    desk
}

#[test]
fn the_sop_follows_from_the_scan_rate() {
    for (rate, sop) in [(3.0, "gcms-quad"), (10.0, "gcms-tof")] {
        let desk = desk(rate);
        desk.run(&["run", "runs", "-o", "out"]);
        assert_eq!(desk.json("out/summary.json")["sop"], sop);
        let features = desk.csv("out/features.csv");
        assert_eq!(features.rows.len(), 8, "{sop}");
        for (mass, spectrum) in features.texts("mz").into_iter().zip(features.texts("spectrum")) {
            assert!(spectrum.split(' ').any(|ion| ion.starts_with(&format!("{mass}:"))));
        }
    }
}

#[test]
fn the_written_sop_gives_the_same_tables_on_one_thread() {
    let desk = desk(3.0);
    desk.run(&["run", "runs", "-o", "out"]);
    desk.run(&["run", "runs", "--sop", "out/sop.toml", "--threads", "1", "--no-cache", "-o", "again"]);
    desk.assert_same_tables("out", "again");
}

#[test]
fn peak_lists_align_as_their_runs_did() {
    let desk = desk(3.0);
    let recipe = ["--sop", "pyms", "--set", "extract.min_rt=0", "--samples", "runs/samples.csv"];
    desk.run(&[&["run", "runs", "-o", "out"], &recipe[..]].concat());
    desk.run(&[&["run", "out/peaks.csv", "-o", "again"], &recipe[..]].concat());
    assert!(desk.csv("out/features.csv").rows.len() >= 7);
    assert_eq!(desk.text("out/intensities.csv"), desk.text("again/intensities.csv"));
}

#[test]
fn alkanes_give_retention_indices() {
    let desk = desk(3.0);
    desk.write("alkanes.csv", "carbons,rt (s)\n10,1\n11,201\n");
    desk.run(&["run", "runs", "--set", "extract.alkanes=alkanes.csv", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    for (time, index) in features.numbers("rt").into_iter().zip(features.numbers("ri")) {
        assert!((index - 1000.0 - (time - 1.0) / 2.0).abs() < 1e-9, "{index} at {time}");
    }
}

#[test]
fn a_run_of_alkanes_gives_indices_that_reach_a_little_beyond_it() {
    let desk = desk(3.0);
    let ladder = GcmsDesign::default().alkane_run(&[(12, 52.0), (13, 60.0), (14, 68.0)]).unwrap();
    eluate::io::write_mzml(&ladder, desk.path("ladder.mzML")).unwrap();
    desk.run(&["run", "runs", "--set", "extract.alkanes=ladder.mzML", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let (indices, marks) = (features.numbers("ri"), features.texts("ri_extrapolated"));
    for (row, time) in features.numbers("rt").into_iter().enumerate() {
        let (index, beyond) = (1200.0 + (time - 52.0) / 0.08, (time - 60.0).abs() - 8.0);
        if beyond > 8.0 {
            assert!(indices[row].is_nan() && marks[row].is_empty(), "{time}");
        } else {
            assert!((indices[row] - index).abs() < 1.0 && marks[row] == (beyond > 0.0).to_string(), "{time}");
        }
    }
    assert!(["", "true", "false"].iter().all(|mark| marks.contains(mark)), "{marks:?}");
    assert!(desk.text("out/summary.json").contains("C13 60.0"));
    let sample = ["run", "runs", "--set", "extract.alkanes=runs/QC_01.mzML", "-o", "other"];
    desk.refuse(&sample, &["QC_01.mzML", "no ladder"]);
}

#[test]
fn siloxanes_are_marked_and_take_no_part_in_the_normalisation() {
    let mut design = GcmsDesign::default();
    (design.compounds, design.siloxanes, design.samples, design.pools, design.blanks) = (12, 3, 4, 3, 0);
    (design.run_seconds, design.least_height, design.overlap_fraction) = (160.0, 300.0, 0.0);
    let desk = Desk::new();
    GcmsStudy::new(&design).unwrap().write(&desk.path("runs"), &eluate::Silent).unwrap();
    desk.run(&["run", "runs", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    assert_eq!(features.texts("bleed"), ["true", "false", "false", "false"].repeat(3));
    assert!(features.cell("P0005", "exclusion").contains("siloxane"));

    let kept = ["run", "runs", "--set", "bleed.exclude=false"];
    desk.run(&[&kept[..], &["-o", "kept"]].concat());
    assert_eq!(desk.csv("kept/features.csv").cell("P0005", "bleed"), "true");
    assert!(!desk.text("kept/features.csv").contains("siloxane"));
    desk.run(&[&kept[..], &["--set", "exclude_features.names=P0001,P0005,P0009", "-o", "by-hand"]].concat());
    assert_eq!(desk.text("out/intensities.csv"), desk.text("by-hand/intensities.csv"));
    assert_ne!(
        desk.csv("out/intensities.csv").numbers("P0002"),
        desk.csv("kept/intensities.csv").numbers("P0002")
    );
}

#[test]
fn an_ei_library_names_a_feature_in_every_form() {
    let desk = desk(3.0);
    desk.run(&["run", "runs", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let peaks = features.cell("P0003", "spectrum").replace(' ', "\n").replace(':', " ");
    let count = peaks.lines().count();
    let msp = |name: &str, field: &str| {
        format!("NAME: {name}\nPRECURSORMZ: 100\n{field}\nNum Peaks: {count}\n{peaks}\n\n")
    };
    let mixed =
        [msp("Deep", "Spectrum_type: MS3"), msp("Tandem", "Precursor_type: [M+H]+"), msp("Known", "")]
            .concat();
    let libraries = [
        (
            "a.jdx",
            format!("##TITLE=Known\n##DATA TYPE=MASS SPECTRUM\n##PEAK TABLE=(XY..XY)\n{peaks}\n##END=\n"),
        ),
        ("b.mgf", format!("BEGIN IONS\nNAME=Known\nPEPMASS=100\nMSLEVEL=1\n{peaks}\nEND IONS\n")),
        ("c.msp", mixed),
    ];
    for (name, text) in libraries {
        desk.write(name, text);
        desk.run(&[
            "run",
            "runs",
            "--set",
            &format!("identify.libraries={name}"),
            "--no-report",
            "-o",
            "out",
        ]);
        let candidates = desk.csv("out/candidates.csv");
        assert_eq!(
            (candidates.texts("feature"), candidates.texts("name")),
            (vec!["P0003"], vec!["Known"]),
            "{name}"
        );
    }
    let notes = desk.text("out/summary.json");
    assert!(
        notes.contains("c.msp: 1 of 3 entries were passed over")
            && notes.contains("1 of 2 library entries are MS2")
    );
}

#[test]
fn selected_ions_are_compared_with_a_library_on_their_own_masses() {
    let times: Vec<f64> = (0..300).map(|scan| f64::from(scan) / 3.0).collect();
    let signal = |(scan, ion): (usize, usize)| {
        3e3 + [0.0, 0.0, 1e5][ion] * (-0.5 * (times[scan] - 50.0).powi(2)).exp()
    };
    let values = eluate::ndarray::Array2::from_shape_fn((times.len(), 3), signal);
    let matrix = eluate::IntensityMatrix::new(times.clone(), vec![43.0, 91.0, 106.0], values).unwrap();
    let desk = Desk::new();
    eluate::io::write_mzml(&GcmsDesign::default().acquire(matrix, 0).unwrap(), desk.path("sim.mzML"))
        .unwrap();
    let entry = |name: &str, peaks: &str| format!("Name: {name}\nNum Peaks: 4\n{peaks}\n\n");
    let library = [
        entry("Benzaldehyde", "51 40; 77 94; 105 99; 106 100"),
        entry("Xylene", "77 11; 91 100; 105 22; 106 53"),
        entry("Another", "57 100; 71 60; 85 40; 106 1"),
    ];
    desk.write("library.msp", library.concat());
    desk.run(&[
        "run",
        "sim.mzML",
        "--sop",
        "gcms-quad",
        "--set",
        "identify.libraries=library.msp",
        "-o",
        "out",
    ]);
    let candidates = desk.csv("out/candidates.csv");
    assert_eq!(candidates.texts("name")[0], "Benzaldehyde");
    assert!(!candidates.texts("name").contains(&"Another"));
    assert!(desk.text("out/summary.json").contains("only selected masses"));
}

#[test]
fn a_run_that_is_no_chromatogram_stops_the_study_or_is_skipped() {
    let desk = desk(3.0);
    desk.run(&["convert", "runs/sample_002.mzML", "short.mzML", "--to", "4"]);
    std::fs::rename(desk.path("short.mzML"), desk.path("runs/sample_002.mzML")).unwrap();
    desk.refuse(&["run", "runs", "-o", "out"], &["sample_002.mzML", "4 survey scans"]);
    desk.run(&["run", "runs", "--skip-bad-files", "-o", "out"]);
    assert_eq!(desk.csv("out/samples.csv").cell("sample_002", "included"), "false");
    assert_eq!(desk.csv("out/intensities.csv").rows.len(), 4);
}

#[test]
fn the_demo_finds_its_sixty_compounds() {
    let desk = Desk::new();
    desk.run(&["demo", "gcms", "-o", "out"]);
    assert_eq!(desk.csv("out/features.csv").rows.len(), 60);
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn real_runs_are_recognised_and_most_cells_are_filled() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/gcms/eley_geco"), "-o", "out"]);
    assert_eq!(desk.json("out/summary.json")["sop"], "gcms-quad");
    let table = desk.csv("out/areas.csv");
    let cells: Vec<_> = table.rows.iter().flat_map(|row| &row[1..]).collect();
    assert!(10 * cells.iter().filter(|cell| cell.is_empty()).count() < cells.len());
    assert!(desk.csv("out/intensities.csv").headings.len() > 80);
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_sop_pyms_gives_the_peers_table() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/gcms/eley_geco"), "--sop", "pyms", "-o", "out"]);
    let features = |features: Csv, values: Csv| -> Vec<(f64, Vec<f64>)> {
        let areas = features.texts("feature").into_iter().map(|id| values.numbers(id));
        features.numbers("rt").into_iter().zip(areas).collect()
    };
    let expected = |name| Csv::read(reference(&format!("expected/gcms/pyms/{name}.csv")));
    let peer = features(expected("features"), expected("intensities"));
    let ours = features(desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    let agreeing = peer.iter().filter_map(|(time, areas)| {
        let close = |own: &[f64]| own.iter().zip(areas).filter(|(a, b)| (*a / *b - 1.0).abs() < 0.01).count();
        ours.iter().filter(|own| (own.0 - time).abs() <= 0.5).map(|own| close(&own.1)).max()
    });
    let agreeing: Vec<usize> = agreeing.collect();
    assert!(ours.len().abs_diff(191) <= 3, "{}", ours.len());
    assert!(agreeing.len() as f64 >= 0.93 * 191.0 && agreeing.iter().sum::<usize>() as f64 >= 0.92 * 576.0);
}

#[test]
fn the_report_and_the_views_show_the_peaks() {
    let desk = desk(3.0);
    desk.run(&["run", "runs", "-o", "out"]);
    let report = desk.text("out/report.html");
    for words in [
        "QC_01: detected peaks",
        "Spectrum of P0008",
        "Gaps in the alignment",
        "Agreement in time",
        "Guide tree",
    ] {
        assert!(report.contains(words), "{words}");
    }
    desk.run(&["view", "runs/QC_01.mzML", "--mz", "73,147", "-o", "run.html"]);
    assert!(["8 peaks", "within 0.5 Da"].iter().all(|words| desk.text("run.html").contains(words)));
    desk.run(&["view", "out/peaks.csv", "-o", "peaks.html"]);
    assert!(desk.text("peaks.html").contains("QC_01: 8 peaks"));
    desk.refuse(&["view", "out/peaks.csv", "--mz", "73", "-o", "peaks.html"], &["leave out --mz"]);
}
