//! What a file holds.

use std::path::Path;

use eluate_core::{Dataset, ReadOptions, Reader, Registry, Result, Run, Source};
use eluate_gcms::{ScanSummary, is_gcms};
use eluate_io::{RunSummary, Study, TableSummary};
use serde_json::{Map, Value as Json, json};

/// The format of a run, table, sheet or result, and the figures that describe it.
pub fn inspect(path: &Path, options: &ReadOptions, registry: &Registry) -> Result<Map<String, Json>> {
    let source = Source::open(path)?.with_options(options.clone());
    let table = |data: &Dataset| json!(TableSummary::of(data));
    let (format, figures) = if Study::recognises(&source) {
        ("eluate study", table(&Study::read(path)?.curated))
    } else {
        let reader = registry.identify(&source)?;
        let figures = match reader {
            Reader::Run(_) => describe_run(&registry.read_run(&source)?),
            Reader::Table(_) => table(&registry.read_table(&source)?),
            Reader::Sheet(_) => json!({ "samples": registry.read_sheet(&source)?.len() }),
            other => return Err(other.refuse(&source, "a run, a table or a sheet")),
        };
        (reader.format().name(), figures)
    };
    let mut fields = Map::from_iter([("format".into(), format.into())]);
    fields.extend(figures.as_object().cloned().unwrap_or_default());
    Ok(fields)
}

fn describe_run(run: &Run) -> Json {
    let pace = is_gcms(run).then(|| json!(ScanSummary::of(run)));
    let parts = [json!(RunSummary::of(run))].into_iter().chain(pace);
    Json::Object(parts.flat_map(|part| part.as_object().cloned().unwrap_or_default()).collect())
}
