//! What PyMassSpec gives on six real runs.

use eluate_core::{Binning, Component, Dataset, IntensityMatrix, Sample, Silent, Source, Span};
use eluate_gcms::{Extraction, ScanSummary, align_peak_lists, extract, is_gcms};

use crate::support::{assert_near, expected, number, reference, run};

fn samples() -> Vec<Sample> {
    eluate_io::registry()
        .read_sheet(&Source::open(reference("data/gcms/eley_geco/samples.csv")).unwrap())
        .unwrap()
}

fn recipe() -> Extraction {
    let mut settings = Extraction::pyms();
    (settings.min_mass, settings.max_mass) = (Some(50.0), Some(499.0));
    (settings.min_rt, settings.max_rt) = (Some(390.0), Some(1260.0));
    settings
}

fn extracted(settings: &Extraction) -> Dataset {
    let samples = samples();
    let load = |row: usize| Ok(Some(run(&format!("eley_geco/{}.JDX", samples[row].name))));
    extract(samples.clone(), &load, settings, &Silent).unwrap().0
}

fn peer_peaks(sample: &Sample) -> Vec<Component> {
    let path = reference(&format!("expected/gcms/pyms/details/peaks/{}.csv", sample.name));
    eluate_io::read_peak_lists(&Source::open(path).unwrap()).unwrap().remove(0).1
}

/// The shares of the peer's features that `data` has within `seconds`, and of its areas within `relative`.
fn agreement(data: &Dataset, seconds: f64, relative: f64) -> (f64, f64) {
    let (features, areas) = (expected("pyms/features.csv"), expected("pyms/intensities.csv"));
    let (mut found, mut close) = (0, 0);
    for feature in &features {
        let is_close = |row: usize, column: usize| {
            (data.values()[[row, column]] / number(&areas[row][&feature["feature"]]) - 1.0).abs() <= relative
        };
        let is_near =
            |&column: &usize| (data.features()[column].rt.unwrap() - number(&feature["rt"])).abs() <= seconds;
        let near = (0..data.features().len()).filter(is_near);
        let best = near.map(|column| (0..areas.len()).filter(|&row| is_close(row, column)).count()).max();
        (found, close) = (found + usize::from(best.is_some()), close + best.unwrap_or(0));
    }
    (found as f64 / 191.0, close as f64 / 576.0)
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn runs_are_read_binned_and_measured_alike() {
    let jcamp = expected("pyms/details/runs.csv")
        .into_iter()
        .map(|row| (format!("eley_geco/{}.JDX", row["sample"]), row));
    for (name, row) in jcamp.chain([("andi/HP_MS.CDF".into(), expected("info/runs.csv").remove(0))]) {
        let run = run(&name);
        let (matrix, total) =
            (IntensityMatrix::from_run(&run, Binning::NOMINAL).unwrap(), run.total_ion_chromatogram(None));
        let figures = [
            ("scans", matrix.times().len() as f64),
            ("points", eluate_io::RunSummary::of(&run).points as f64),
            ("time_step", ScanSummary::of(&run).time_step),
            ("tic_sum", total.intensity().iter().sum()),
            ("first_bin", matrix.masses()[0]),
            ("bins", matrix.masses().len() as f64),
            (
                "mass_weighted_sum",
                matrix.cells().iter().zip(matrix.masses().iter().cycle()).map(|(a, b)| a * b).sum(),
            ),
            ("noise_all_windows", eluate_signal::quietest_noise(total.intensity(), 256)),
        ];
        figures.into_iter().for_each(|(key, found)| assert_near(found, number(&row[key]), 1e-9 * found));
        assert!(is_gcms(&run) && run.notes.is_empty(), "{name}");
    }
    let trimmed = run("andi/HP_MS.CDF").trim(Some(Span::Seconds(360.0)), Some(Span::Seconds(480.0))).unwrap();
    assert_eq!((&*trimmed.spectra()[0].id, trimmed.spectra().len()), ("scan=122", 251));
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_peers_peaks_align_exactly_as_in_the_peer() {
    let data = align_peak_lists(samples(), &samples().iter().map(peer_peaks).collect::<Vec<_>>(), &recipe())
        .unwrap();
    assert_eq!((data.features().len(), agreement(&data, 1e-6, 1e-8)), (191, (1.0, 1.0)));
    let joins = ["within_ELEY", "within_GECO", "between"]
        .map(|stage| expected(&format!("pyms/details/{stage}/tree.csv")));
    let tree = data.table("guide_tree").unwrap();
    assert_eq!(tree.rows(), 5);
    for (row, join) in joins.concat().iter().enumerate() {
        assert_near(tree.numbers("distance").unwrap()[row], number(&join["distance"]), 1e-5);
        ["left", "right"]
            .into_iter()
            .for_each(|side| assert_eq!(tree.text(side).unwrap()[row], join[side].replace("node", "#")));
    }
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_recipe_gives_the_peers_peaks_and_table() {
    let data = extracted(&recipe());
    let peaks = data.table("peaks").unwrap();
    let (names, [scans, areas]) =
        (peaks.text("sample").unwrap(), ["scan", "area"].map(|name| peaks.numbers(name).unwrap()));
    let (mut total, mut found, mut close) = (0.0, 0.0, 0.0);
    for sample in data.samples() {
        let wanted = peer_peaks(sample);
        assert_near(sample.metrics.number("peaks").unwrap(), wanted.len() as f64, 3.0);
        for peak in wanted {
            let row =
                (0..names.len()).find(|&row| names[row] == sample.name && scans[row] == peak.scan as f64);
            (total, found) = (total + 1.0, found + f64::from(row.is_some()));
            close += f64::from(row.is_some_and(|row| (areas[row] / peak.area - 1.0).abs() < 0.01));
        }
    }
    let (features, values) = agreement(&data, 0.5, 0.01);
    println!(
        "scans {}, areas {}; {} features, {features} found, areas {values}",
        found / total,
        close / found,
        data.features().len()
    );
    assert!(found / total >= 0.99 && close / found >= 0.97 && features >= 0.93 && values >= 0.92);
    assert_near(data.features().len() as f64, 191.0, 0.02 * 191.0);
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_default_fills_most_cells() {
    let data = extracted(&Extraction::default());
    let filled = data.values().iter().filter(|value| **value > 0.0).count();
    println!("{} features, {filled} of {} cells", data.features().len(), data.values().len());
    assert!(4 * filled > 3 * data.values().len());
}
