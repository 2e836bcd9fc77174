//! Scores an extraction of a simulated study against its truth.

use eluate_core::{Dataset, Silent};
use eluate_lcms::{Extraction, Survey, extract};
use eluate_simulate::{LcmsDesign, LcmsStudy};
use rayon::prelude::*;

#[derive(Debug)]
pub struct Score {
    pub found: f64,
    pub false_or_doubled: f64,
    pub areas_within_a_fifth: f64,
}

pub fn surveys(study: &LcmsStudy) -> Vec<Survey> {
    (0..study.samples().len())
        .into_par_iter()
        .map(|run| Survey::from_run(study.run(run).unwrap()).unwrap())
        .collect()
}

/// The nearest feature of each true ion, within 15 ppm and 2 sigmas of its median time.
pub fn columns(study: &LcmsStudy, data: &Dataset) -> Vec<Option<usize>> {
    let apexes = study.apex_times();
    let runs: Vec<usize> =
        (0..study.samples().len()).filter(|&run| !study.samples()[run].is_blank()).collect();
    let nearest = |(index, ion): (usize, &eluate_simulate::Ion)| {
        let rt = eluate_numeric::median(&runs.iter().map(|&run| apexes[[run, index]]).collect::<Vec<_>>());
        let apart = |column: usize| (data.features()[column].rt.unwrap() - rt).abs();
        (0..data.features().len())
            .filter(|&column| (data.features()[column].mz.unwrap() / ion.mz - 1.0).abs() < 15e-6)
            .filter(|&column| apart(column) < 2.0 * ion.sigma)
            .min_by(|&a, &b| apart(a).total_cmp(&apart(b)))
    };
    study.ions().iter().enumerate().map(nearest).collect()
}

pub fn score(design: &LcmsDesign, settings: &Extraction) -> Score {
    let study = LcmsStudy::new(design).unwrap();
    let (data, _) = extract(study.samples().to_vec(), &surveys(&study), settings, &Silent).unwrap();
    let columns = columns(&study, &data);
    let found = columns.iter().flatten().collect::<std::collections::BTreeSet<_>>().len() as f64;
    let (mut cells, mut close) = (0.0, 0.0);
    for ((run, ion), &truth) in study.areas().indexed_iter() {
        if let Some(column) = columns[ion].filter(|_| truth > 0.0) {
            cells += 1.0;
            close += f64::from((data.values()[[run, column]] / truth - 1.0).abs() <= 0.2);
        }
    }
    Score {
        found: found / columns.len() as f64,
        false_or_doubled: 1.0 - found / data.features().len() as f64,
        areas_within_a_fifth: close / cells,
    }
}
