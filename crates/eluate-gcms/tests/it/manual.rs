//! The figures that the PyMS manual prints for its own run, and what the original PyMS gives on it.

use eluate_core::{Binning, Component, ComponentIon, Fragment, IntensityMatrix, Span};
use eluate_gcms::{
    Detector, Extraction, IsotopomerSettings, ScanSummary, biller_biemann, extract_isotopomers,
};

use crate::support::{assert_near, run};

const RUN: &str = "GC01_0812_066.D";

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_summary_the_bins_and_the_peaks() {
    let run = run(RUN);
    let (ranges, pace) = (eluate_io::RunSummary::of(&run), ScanSummary::of(&run));
    let minutes = [ranges.rt_first, ranges.rt_last].map(|time| format!("{:.3}", time.unwrap() / 60.0));
    assert_eq!((minutes, ranges.spectra), (["5.093".into(), "66.795".into()], 9865));
    assert_eq!((ranges.mz_min, ranges.mz_max), (Some(50.0), Some(599.9)));
    assert_eq!(format!("{:.3} {:.3}", pace.time_step, pace.time_step_sd), "0.375 0.000");
    assert_eq!((pace.mean_points.trunc(), pace.median_points), (56.0, 40.0));
    let total = run.total_ion_chromatogram(None);
    assert_eq!(format!("{:.6e} {:.6e}", total.intensity()[0], total.intensity()[9]), "2.222021e7 2.193351e7");
    assert_eq!(Span::Seconds(7.0).wing(pace.time_step).unwrap(), 9);
    assert_eq!(Span::Seconds(90.0).points(pace.time_step).unwrap(), 239);
    assert_eq!(
        run.clone().trim(Some(Span::Scans(1000)), Some(Span::Scans(2000))).unwrap().spectra().len(),
        1001
    );

    let bin =
        |width: f64| IntensityMatrix::from_run(&run, Binning::float(width, width / 2.0).unwrap()).unwrap();
    let mut matrix = bin(1.0);
    assert_eq!((matrix.masses().len(), bin(0.5).masses().len()), (551, 1101));
    let whole = IntensityMatrix::from_run(&run, Binning::NOMINAL).unwrap();
    let scan = whole.spectrum(whole.nearest_scan(31.17 * 60.0)).unwrap();
    let mut peak = Component::new(
        0,
        31.17,
        scan.points().map(|(mass, height)| ComponentIon::new(mass, height)).collect(),
    );
    assert_eq!(peak.uid(), "319-73-74-31.17");
    peak.ions.retain(|ion| (60.0..=450.0).contains(&ion.mass) && ![73.0, 147.0].contains(&ion.mass));
    assert_eq!(peak.uid(), "319-205-54-31.17");

    let mut settings = Extraction::pyms();
    (settings.smoothing_passes, settings.min_intensity, settings.null_masses) =
        (1, Some(10_000.0), Vec::new());
    let detector = Detector::new(&settings).unwrap();
    assert_eq!(detector.peaks(matrix.clone()).unwrap().len(), 146);
    detector.filter(&mut matrix).unwrap();
    assert_eq!(biller_biemann(&matrix, 3, 1).len(), 9845);
    assert_near(biller_biemann(&matrix, 9, 2).len() as f64, 3698.0, 5.0);
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_isotopomers_of_three_fragments() {
    let matrix = IntensityMatrix::from_run(&run(RUN), Binning::NOMINAL).unwrap();
    let rows = [
        (
            11.36,
            116,
            "4 979..=1010 1.293146181e7 0.85979844 0.10010419 0.03413357 0.00500681 0.00067304 0.00028395",
        ),
        (
            11.36,
            190,
            "3 983..=1010 8.378114290e5 0.75513242 0.16337567 0.06704077 0.01160365 0.00235097 0.00049653",
        ),
        (
            31.17,
            319,
            "4 4158..=4175 2.443795333e6 0.67400056 0.20176150 0.09793052 0.02036888 0.00503247 0.00090607",
        ),
    ];
    for (minutes, ion, wanted) in rows {
        let fragment = Fragment::new("", 60.0 * minutes, ion, 6);
        let found = extract_isotopomers(&matrix, &fragment, &IsotopomerSettings::default()).unwrap();
        let shares: String = found.shares.iter().map(|share| format!(" {share:.8}")).collect();
        let total = (1e3 * found.total).round() / 1e3;
        assert_eq!(format!("{} {:?} {total:.9e}{shares}", found.clear_masses, found.scans.unwrap()), wanted);
        assert_eq!(found.warnings, [""; 0]);
    }
}
