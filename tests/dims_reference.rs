//! Direct infusion and Thermo RAW against DIMSpy, its authors' files and ProteoWizard.

use std::io::Read;
use std::path::Path;

use crate::dimspy::dimspy;
use crate::support::{Csv, Desk, reference};

fn text(path: impl AsRef<Path>) -> String {
    let mut text = String::new();
    eluate::Source::open(path).unwrap().reader().unwrap().read_to_string(&mut text).unwrap();
    text
}

fn is_close(ours: f64, theirs: f64, tolerance: f64) -> bool {
    (ours - theirs).abs() <= tolerance * theirs.abs() || (ours.is_nan() && theirs.is_nan())
}

/// Fails unless two tables have the same cells, but for rounding in those with a decimal point.
pub fn assert_alike(ours: &str, theirs: &str, tolerance: f64, what: &str) {
    assert_eq!(ours.split('\n').count(), theirs.split('\n').count(), "{what}: lines");
    for (line, (ours, theirs)) in (1..).zip(ours.lines().zip(theirs.lines())) {
        let [ours, theirs] = [ours, theirs].map(|line| line.split(['\t', ',']).collect::<Vec<_>>());
        assert_eq!(ours.len(), theirs.len(), "{what}: cells in line {line}");
        for (ours, theirs) in ours.into_iter().zip(theirs).filter(|pair| pair.0 != pair.1) {
            let number = |text: &str| text.parse::<f64>().ok().filter(|_| text.contains(['.', 'e']));
            let agree = number(ours).zip(number(theirs)).is_some_and(|(a, b)| is_close(a, b, tolerance));
            assert!(agree, "{what}: line {line}: {ours} for {theirs}");
        }
    }
}

/// Runs a command line in which `data/` stands for the reference data.
fn run(desk: &Desk, line: &str) {
    let word = |word: &str| {
        word.strip_prefix("data/").map_or(word.into(), |path| reference(&format!("data/dims/{path}")))
    };
    let outcome =
        desk.attempt(&["dimspy"].into_iter().chain(line.split(' ')).map(word).collect::<Vec<String>>());
    assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
}

#[test]
#[ignore = "needs the reference data"]
fn clusters_are_dimspys() {
    for name in ["real", "dense"] {
        let table = Csv::read(reference(&format!("expected/dims/clustering/{name}.csv.gz")));
        for ppm in [0.5, 2.0, 5.0] {
            let clusters = eluate::align::cluster_mz(&table.numbers("mz"), ppm);
            let labels = table.numbers(&format!("ppm_{ppm}"));
            assert!(
                clusters
                    .iter()
                    .map(|cluster| cluster.len())
                    .eq(labels.chunk_by(|a, b| a == b).map(<[_]>::len))
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn both_recipes_give_dimspys_tables() {
    let desk = Desk::new();
    for sop in ["dimspy", "dimspy-replicates"] {
        desk.run(&["run", &reference("data/dims/qc17"), "--sop", sop, "--no-report", "-o", sop]);
        for name in ["intensities.csv", "features.csv", "samples.csv"] {
            let (ours, theirs) = (
                desk.csv(&format!("{sop}/{name}")),
                Csv::read(reference(&format!("expected/dims/{sop}/{name}"))),
            );
            assert!(name != "intensities.csv" || ours.headings == theirs.headings);
            assert_eq!(ours.rows.len(), theirs.rows.len());
            let is_compared = |heading: &&String| {
                *heading != "exclusion" && theirs.texts(heading).iter().any(|cell| !cell.is_empty())
            };
            for heading in theirs.headings.iter().filter(is_compared) {
                for (a, b) in ours.texts(heading).into_iter().zip(theirs.texts(heading)) {
                    let agree = a == b
                        || a.parse().ok().zip(b.parse().ok()).is_some_and(|(a, b)| is_close(a, b, 1e-9));
                    assert!(agree, "{sop}/{name}, {heading}: {a} for {b}");
                }
            }
        }
    }
    let said = desk.run(&["run", &reference("data/dims/qc17"), "-o", "out"]).stderr;
    assert!(said.contains("the SOP dims is used") && said.contains("within 2 ppm"), "{said}");
    let said =
        desk.run(&["run", &reference("data/dims/zip/mzml_DIMSn.zip"), "--no-report", "-o", "msn"]).stderr;
    assert!(
        said.contains("the SOP dims is used") && said.contains("Fragment spectra are left out"),
        "{said}"
    );
}

#[test]
#[ignore = "needs the reference data"]
fn every_command_line_gives_dimspys_files() {
    let cases = text(reference("expected/dims/cli/cases.tsv"));
    let lines: Vec<Vec<&str>> = cases.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    for case in lines.chunk_by(|a, b| a[0] == b[0]) {
        let desk = Desk::new();
        std::fs::create_dir(desk.path("out")).unwrap();
        case.iter().for_each(|line| run(&desk, line[1]));
        let mut compared = 0;
        for entry in std::fs::read_dir(reference(&format!("expected/dims/cli/{}", case[0][0]))).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap().trim_end_matches(".gz");
            if name.ends_with(".txt") {
                let theirs = text(&path);
                // DIMSpy glues each further event's header to the end of a row.
                let (header, body) = theirs.split_once('\n').unwrap();
                let theirs = format!("{header}\n{}", body.replace(header, ""));
                assert_alike(
                    &desk.text(&format!("out/{name}")),
                    &theirs,
                    1e-9,
                    &format!("{}/{name}", case[0][0]),
                );
                compared += 1;
            }
        }
        assert_eq!(compared, std::fs::read_dir(desk.path("out")).unwrap().count());
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_authors_chain_and_files_are_reproduced() {
    let desk = Desk::new();
    for line in [
        "process-scans -i data/qc17 -o own.h5 -m median -s 10",
        "hdf5-pls-to-txt -i own.h5 -o own",
        "replicate-filter -i data/stages/pls.h5 -o rf.h5 -r 3 -m 2 -u rf.txt",
        "hdf5-pls-to-txt -i rf.h5 -o rf",
        "align-samples -i rf.h5 -o as.h5",
        "blank-filter -i as.h5 -o bf.h5 -l blank -c 10",
        "sample-filter -i bf.h5 -o sf.h5 -p 0.5",
        "hdf5-pm-to-txt -i sf.h5 -o sf.txt -c",
        "hdf5-pm-to-txt -i data/stages/pm_as_bf_sf.h5 -o mz.txt -c -a mz -s columns",
        "hdf5-pm-to-txt -i data/hdf5/MTBLS79_mzml_peak_matrix_v1.hdf5 -o v1.txt",
        "hdf5-pm-to-txt -i data/hdf5/MTBLS79_mzml_peak_matrix_v2.hdf5 -o v2.txt",
        "hdf5-pls-to-txt -i data/hdf5/MTBLS79_mzml_triplicates_v1.hdf5 -o v1",
        "hdf5-pls-to-txt -i data/hdf5/MTBLS79_mzml_triplicates_v2.hdf5 -o v2",
    ] {
        run(&desk, line);
    }
    for (ours, theirs, tolerance) in [
        ("own/batch04_QC17_rep01_262.txt", "stages/batch04_QC17_rep01_262.txt", 1e-9),
        ("rf.txt", "stages/report_pls_rf_01.txt", 1e-9),
        ("rf/batch04_QC17_rep01_262_2_263_3_264.txt", "stages/batch04_QC17_rep01_262_2_263_3_264.txt", 1e-9),
        ("sf.txt", "stages/peak_matrix_as_bf_sf_compr.txt", 1e-9),
        ("mz.txt", "stages/peak_matrix_as_bf_sf_mz_compr.txt", 1e-12),
        ("v1.txt", "txt/pm_mzml_triplicates_v1.txt", 1e-11),
        ("v2.txt", "txt/pm_mzml_triplicates_v2.txt", 1e-12),
        ("v1/batch04_QC17_rep01_262.txt", "txt/batch04_QC17_rep01_262_v1.txt", 1e-11),
        ("v2/batch04_QC17_rep01_262.txt", "txt/batch04_QC17_rep01_262_v2.txt", 0.0),
    ] {
        assert_alike(&desk.text(ours), &text(reference(&format!("data/dims/{theirs}"))), tolerance, ours);
    }
    for stage in ["align_one_scan", "scans_one_scan"] {
        run(
            &desk,
            &format!("create-sample-list -i data/../../expected/dims/cli/{stage}/x.h5.gz -o samples.txt"),
        );
        assert_eq!(desk.text("samples.txt"), text(reference("expected/dims/cli/scans_one_scan/samples.txt")));
    }
    dimspy(&desk, "mv-sample-filter -i sf.h5 -o mv.h5 -m 0.8");
    desk.run(&["run", "mv.h5", "--until", "extract", "--no-report", "-o", "mv"]);
    assert_eq!(
        (desk.csv("mv/features.csv").rows.len(), desk.csv("mv/intensities.csv").headings.len()),
        (474, 238)
    );
}

#[test]
#[ignore = "needs the reference data"]
fn faulty_file_lists_are_refused_at_their_row() {
    let (desk, lists) = (Desk::new(), reference("data/dims/stages/pls.h5"));
    for (name, message) in [
        ("filename_error", "Duplicate filename"),
        ("replicate_error_1", "row 4: Column 'replicate'"),
        ("multi_error", "row 3: Column 'multilist'"),
        ("replicate_error_2", "row 7: Incorrect numbering"),
        ("injection_order_error", "samples not in order"),
        ("class_label_error", "class names do not match"),
    ] {
        let list = reference(&format!("data/dims/filelists/filelist_{name}.txt"));
        desk.refuse(&["dimspy", "align-samples", "-i", &lists, "-l", &list, "-o", "x.h5"], &[message]);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn thermo_raw_agrees_with_proteowizard_scan_by_scan() {
    let open =
        |name: &str| eluate::io::registry().open_run(reference(&format!("data/dims/thermo/{name}"))).unwrap();
    let (raw, converted) = (open("small.RAW"), open("small.mzML"));
    assert_eq!(raw.spectra().len(), 48);
    for (ours, theirs) in raw.spectra().iter().zip(converted.spectra()) {
        let [about, wanted] = [ours, theirs]
            .map(|scan| (&scan.id, scan.ms_level, scan.mode, scan.polarity, &scan.filter, scan.scan_window));
        assert_eq!(about, wanted);
        let figures = |scan: &eluate::Spectrum| [scan.rt, scan.precursor.map_or(0.0, |ion| ion.mz)];
        assert!(
            figures(ours).iter().zip(figures(theirs)).all(|(&a, b)| is_close(a, b, 1e-6)),
            "{:?} {:?}",
            figures(ours),
            figures(theirs)
        );
        let [points, wanted] =
            [ours, theirs].map(|scan| scan.points().filter(|point| point.1 > 0.0).collect::<Vec<_>>());
        assert_eq!(points.len(), wanted.len(), "{}", ours.id);
        let differs = |(a, b): &(&(f64, f64), &(f64, f64))| !is_close(a.0, b.0, 2e-7) || a.1 != b.1;
        assert_eq!(points.iter().zip(&wanted).find(differs), None, "{}", ours.id);
        if ours.filter.as_ref().unwrap().starts_with("FTMS") {
            let apex = theirs.points().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            let peaks = ours.vendor_peaks.as_deref().unwrap();
            let highest = peaks.iter().max_by(|a, b| a.intensity.total_cmp(&b.intensity)).unwrap();
            assert!(
                is_close(highest.mz, apex.0, 5e-6) && is_close(highest.intensity, apex.1, 0.1),
                "{highest:?} {apex:?}"
            );
            assert!(highest.snr.unwrap() > 20.0, "{highest:?}");
        }
    }
    let desk = Desk::new();
    let whole = std::fs::read(reference("data/dims/thermo/small.RAW")).unwrap();
    desk.write("cut.RAW", &whole[..whole.len() / 2]);
    desk.refuse(&["inspect", "cut.RAW"], &["cut.RAW", "msconvert"]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_ft_scans_of_a_hybrid_instrument_are_used_with_either_noise() {
    let (desk, file) = (Desk::new(), reference("data/dims/thermo/small.RAW"));
    for noise in ["extract.noise=median", "extract.noise=noise_packets"] {
        desk.run(&[
            "run",
            &file,
            "--sop",
            "dims",
            "--set",
            noise,
            "--until",
            "extract",
            "--no-report",
            "-o",
            "out",
        ]);
        let (windows, features) = (desk.csv("out/scan_windows.csv"), desk.csv("out/features.csv"));
        assert!(windows.rows.len() == 1 && windows.texts("event")[0].starts_with("FTMS"), "{noise}");
        assert!(features.numbers("mz").iter().any(|mz| (mz - 810.415).abs() < 0.005), "{noise}");
        assert!(features.numbers("snr").iter().all(|snr| (3.0..1e4).contains(snr)), "{noise}");
    }
}
