//! Direct infusion on simulated and hand-made runs.

use eluate::align::cluster_mz;
use eluate::io::write_mzml;
use eluate::simulate::{DimsDesign, DimsStudy};
use eluate::{Polarity, Run, Spectrum, SpectrumMode};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::Desk;

/// Writes `QC_01` to `QC_03`, `sample_001` to `sample_003` and `blank_01` into `runs`.
pub fn infusions(desk: &Desk, change: impl Fn(&mut DimsDesign)) -> DimsStudy {
    let mut design = DimsDesign::default();
    (design.samples, design.pools, design.blanks, design.batches) = (3, 3, 1, 1);
    (design.compounds, design.windows) = (40, 3);
    change(&mut design);
    let study = DimsStudy::new(&design).unwrap();
    study.write(&desk.path("runs"), &eluate::Silent).unwrap();
    study
}

/// Centroid linkage on the whole matrix of distances.
fn naive_clusters(mz: &[f64], ppm: f64) -> Vec<usize> {
    let square = |a: f64, b: f64| (2e6 * (a - b) / (a + b)).powi(2);
    let mut squares: Vec<Vec<f64>> = mz.iter().map(|&a| mz.iter().map(|&b| square(a, b)).collect()).collect();
    let mut sizes = vec![1usize; mz.len()];
    loop {
        let pairs = (0..mz.len()).flat_map(|i| (i + 1..mz.len()).map(move |j| (i, j)));
        let live = pairs.filter(|&(i, j)| sizes[i] > 0 && sizes[j] > 0 && squares[i][j] < ppm * ppm);
        let Some((i, j)) = live.min_by(|a, b| squares[a.0][a.1].total_cmp(&squares[b.0][b.1])) else {
            return sizes.into_iter().filter(|&size| size > 0).collect();
        };
        let (share, between) = (sizes[i] as f64 / (sizes[i] + sizes[j]) as f64, squares[i][j]);
        let joined = |(a, b): (&f64, &f64)| share * a + (1.0 - share) * b - share * (1.0 - share) * between;
        squares[i] = squares[i].iter().zip(&squares[j]).map(joined).collect();
        squares[i].clone().into_iter().enumerate().for_each(|(k, square)| squares[k][i] = square);
        (sizes[i], sizes[j]) = (sizes[i] + sizes[j], 0);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn clusters_are_those_of_centroid_linkage(offsets in prop::collection::vec(0.0..40.0f64, 0..50), ppm in 0.2..8.0f64) {
        let mut mz: Vec<f64> = offsets.iter().map(|offset| 300.0 * (1.0 + 1e-6 * offset)).collect();
        mz.sort_by(f64::total_cmp);
        let sizes: Vec<usize> = cluster_mz(&mz, ppm).iter().map(|cluster| cluster.len()).collect();
        prop_assert_eq!(sizes, naive_clusters(&mz, ppm));
    }
}

#[test]
fn the_true_ions_are_found_with_sim_windows_and_without() {
    for (windows, mass_error_ppm) in [(3, 0.2), (0, 3.0)] {
        let desk = Desk::new();
        let study =
            infusions(&desk, |design| (design.windows, design.mass_error_ppm) = (windows, mass_error_ppm));
        let said = desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "out"]).stderr;
        assert!(said.contains("the SOP dims is used"), "{said}");
        let (features, values, truth) =
            (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"), study.truth().unwrap());
        let pool = truth.samples().iter().position(|sample| sample.name == "QC_01").unwrap();
        let (mut strong, mut right) = (0, 0);
        for (ion, &height) in
            truth.features().iter().zip(truth.values().row(pool)).filter(|pair| *pair.1 > 1e4)
        {
            let is_near = |mz: &f64| 1e6 * (mz / ion.mz.unwrap() - 1.0).abs() < 1.0 + 2.0 * mass_error_ppm;
            let found = features
                .numbers("mz")
                .iter()
                .position(is_near)
                .map(|at| values.cell("QC_01", &features.rows[at][0]));
            strong += 1;
            right += usize::from(
                found
                    .and_then(|cell| cell.parse().ok())
                    .is_some_and(|found: f64| (found / height - 1.0).abs() < 0.15),
            );
        }
        assert!(strong > 40 && right + 1 >= strong, "{right} of {strong}");
        assert!(features.rows.len() <= truth.features().len() + 2, "{} features", features.rows.len());
    }
}

#[test]
fn replicates_are_joined_and_reported() {
    let desk = Desk::new();
    infusions(&desk, |_| {});
    let rows = "QC_01,1,QC\nQC_02,2,QC\nQC_03,3,QC\nsample_001,1,a\nsample_002,2,a\nblank_01,1,blank\n";
    desk.write("runs/samples.csv", format!("sample,replicate,class\n{rows}"));
    let said = desk.run(&["run", "runs", "--set", "extract.replicates=2", "-o", "out"]).stderr;
    assert!(said.contains("fewer than 2 replicates: blank_01"), "{said}");
    let samples = desk.csv("out/samples.csv");
    assert_eq!(samples.cell("sample_001_2", "replicate_files"), "sample_001;sample_002");
    assert_eq!(samples.texts("exclusion").iter().filter(|why| why.contains("agree better")).count(), 1);
    let page = desk.text("out/report.html");
    assert!(
        ["RSD by window and file", "Agreement of replicates", "Mass spread"]
            .iter()
            .all(|title| page.contains(title))
    );
}

#[test]
fn events_and_limits_are_obeyed_or_explained() {
    let desk = Desk::new();
    infusions(&desk, |_| {});
    let run = |setting| ["run", "runs", "--until", "extract", "--no-report", "--set", setting, "-o", "out"];
    desk.refuse(&run("extract.include_events=50-90 sim"), &["70-170 sim (6 scans)", "210-310 sim"]);
    desk.refuse(&run("extract.noise=noise_packets"), &["mean, median, mad"]);
    desk.run(&run("extract.include_events=140-240 SIM"));
    assert!(desk.csv("out/features.csv").numbers("mz").iter().all(|mz| (140.0..240.0).contains(mz)));
    desk.run(&run("extract.peak_min={snr=100}"));
    assert!(desk.csv("out/features.csv").numbers("snr").iter().all(|&snr| snr >= 100.0));
}

#[test]
fn profiles_are_centroided_or_kept_whole_and_polarities_stay_apart() {
    let desk = Desk::new();
    let scan = |shift: f64, polarity: Polarity| {
        let mz: Vec<f64> = (0..2000).map(|at| 100.0 + shift + 0.001 * f64::from(at)).collect();
        let height = if polarity == Polarity::Positive { 1e4 } else { 5e3 };
        let signal = |(at, mz): (usize, &f64)| {
            height * (-0.5 * ((mz - 101.0) / 0.004).powi(2)).exp() + (at % 4) as f64
        };
        let mut scan = Spectrum::new(1.0, mz.clone(), mz.iter().enumerate().map(signal).collect()).unwrap();
        (scan.mode, scan.polarity) = (SpectrumMode::Profile, polarity);
        scan
    };
    for (name, shift) in [("a.mzML", 0.0), ("b.mzML", 0.0004)] {
        let scans = [Polarity::Positive, Polarity::Negative].map(|polarity| scan(shift, polarity));
        write_mzml(&Run::new(scans.into()), desk.path(name)).unwrap();
    }
    let run = |setting| {
        desk.run(&[
            "run", "a.mzML", "b.mzML", "--sop", "dims", "--until", "extract", "--set", setting, "-o", "out",
        ]);
        (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"))
    };
    let (features, _) = run("extract.ppm=5");
    assert_eq!(features.texts("polarity"), ["positive", "negative"]);
    assert!(features.numbers("mz").iter().all(|mz| (mz - 101.0).abs() < 3e-4));
    let (features, values) = run("extract.continuum=true");
    assert!(features.rows.len() > 3900);
    let apex = features.numbers("mz").iter().position(|&mz| mz > 100.9995).unwrap();
    assert!(values.numbers(&features.rows[apex][0]).iter().all(|height| (height / 1e4 - 1.0).abs() < 0.02));
}

#[test]
fn the_rsd_filters_can_judge_signal_to_noise() {
    use eluate::dims::{ScanProcessing, align, flag_rsd, process_scans};

    // The spray doubles from scan to scan. The ion at 150 follows the noise, and that at 160 stays as it is.
    let scan = |at: u8| {
        let (gain, wobble) = (f64::from(1u8 << at), f64::from(at));
        let intensity = vec![gain, gain, gain, gain * (100.0 + wobble), 100.0 + wobble];
        let mut scan = Spectrum::new(wobble, vec![110.0, 120.0, 130.0, 150.0, 160.0], intensity).unwrap();
        (scan.mode, scan.scan_window) = (SpectrumMode::Centroid, Some((100.0, 200.0)));
        scan
    };
    let list = |scans: Vec<Spectrum>, settings: &ScanProcessing| {
        process_scans("a", Run::new(scans), settings).map(|mut processed| processed.lists.remove(0))
    };
    let singles: Vec<_> = (0..3)
        .map(|at| {
            let mut single = list(vec![scan(at)], &ScanProcessing::default()).unwrap();
            single.id = at.to_string();
            single
        })
        .collect();
    let mut settings = ScanProcessing::default();
    settings.max_scan_rsd = Some(5.0);
    for (attribute, kept) in [("intensity", 1), ("snr", 0)] {
        settings.scan_rsd_on = attribute.into();
        let averaged = list((0..3).map(scan).collect(), &settings).unwrap();
        assert_eq!((averaged.mz(), averaged.kept_rows()), (&[150.0, 160.0][..], vec![kept]));
        let mut matrix = align(&singles, 2.0).unwrap();
        flag_rsd(&mut matrix, attribute, None, 5.0).unwrap();
        assert_eq!(matrix.kept_peaks(), [kept]);
    }
    settings.scan_rsd_on = "height".into();
    assert!(settings.check().unwrap_err().to_string().contains("intensity or snr"));

    let desk = Desk::new();
    infusions(&desk, |_| ());
    let set = ["--set", "extract.scan_rsd_on=snr", "--set", "extract.max_scan_rsd=30"];
    desk.run(&[&["run", "runs", "--until", "extract", "--no-report", "-o", "out"], &set[..]].concat());
    assert!(!desk.csv("out/features.csv").rows.is_empty());
}
