//! What was done, in words for a paper, and to which files.

use eluate_core::Severity;
use serde_json::Value as Json;

use crate::page::{Block, Section};
use crate::scope::Scope;
use crate::words::{counted, sentence};

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("methods", "Methods");
    let data = scope.data;
    let version = scope.summary["version"].as_str().unwrap_or(env!("CARGO_PKG_VERSION"));
    let sop = scope.summary["sop"]
        .as_str()
        .map(|name| format!(", following its SOP \"{name}\""))
        .unwrap_or_default();
    let mut sentences = vec![format!("Data were processed with eluate {version}{sop}.")];
    sentences
        .extend(data.history().iter().map(|step| step.method.clone()).filter(|method| !method.is_empty()));
    sentences.push(format!(
        "The final table holds {} and {}.",
        counted(data.kept_rows().len(), "sample"),
        counted(data.kept_columns().len(), "feature")
    ));
    section.text(
        "This paragraph can be pasted into a paper. sop.toml holds every setting, and repeats the run.",
    );
    section.blocks.push(Block::Quote(sentences.join(" ")));

    let notes = data.notes().iter().filter(|note| note.severity == Severity::Info);
    section.table("Choices and estimates", &["Note"], notes.map(|note| vec![sentence(&note.to_string())]));
    let text = |value: &Json| {
        if value.is_null() {
            String::new()
        } else {
            value.as_str().map_or_else(|| value.to_string(), String::from)
        }
    };
    let inputs = scope.summary["inputs"].as_array().into_iter().flatten();
    let lines = inputs.map(|input| ["file", "format", "bytes", "sha256"].map(|key| text(&input[key])).into());
    section.table(
        "Input files and their checksums (also in summary.json)",
        &["File", "Format", "Bytes", "SHA-256"],
        lines,
    );
    section
}
