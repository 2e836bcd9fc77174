//! Whole simulated studies, from their files to the curated table: `cargo bench --bench studies`.
#![allow(missing_docs, clippy::unwrap_used)]

use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use eluate::pipeline::{Engine, Request};
use eluate::simulate::{DimsDesign, DimsStudy, GcmsDesign, GcmsStudy, LcmsDesign, LcmsStudy, NmrStudy};
use eluate::{Result, Silent};

type Simulation = fn(&Path) -> Result<()>;

const STUDIES: [(&str, Simulation); 4] = [
    ("LC-MS", |folder| LcmsStudy::new(&LcmsDesign::demo())?.write(folder, &Silent)),
    ("GC-MS", |folder| GcmsStudy::new(&GcmsDesign::demo())?.write(folder, &Silent)),
    ("direct infusion", |folder| DimsStudy::new(&DimsDesign::default())?.write(folder, &Silent)),
    ("NMR", |folder| NmrStudy::new(40, 1).write(folder, &Silent)),
];

fn studies(criterion: &mut Criterion) {
    let (engine, mut group) = (Engine::new(), criterion.benchmark_group("study"));
    group.sample_size(10);
    for (name, simulate) in STUDIES {
        let folder = tempfile::tempdir().unwrap();
        simulate(folder.path()).unwrap();
        let request = Request::new([folder.path()]);
        group.bench_function(name, |bench| bench.iter(|| engine.run(&request, &Silent).unwrap()));
    }
    group.finish();
}

criterion_group!(benches, studies);
criterion_main!(benches);
