//! What was acquired, what is known about it, and what was left out.

use eluate_core::{Facts, Note, keys};

use crate::draw::grouped;
use crate::figure::palette::{KINDS, kind_of};
use crate::figure::{Axis, Figure};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{counted, spoken};

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("samples", "Samples");
    let samples = scope.data.samples();
    let has_values = |row: usize| scope.data.values().row(row).iter().any(|value| !value.is_nan());
    let mut kinds = grouped(0..samples.len(), |&row| kind_of(&samples[row]));
    kinds.sort_by_key(|kind| kind.0);
    let counts = |name: &str, rows: &[usize]| {
        let acquired = rows.iter().filter(|&&row| has_values(row)).count();
        let kept = rows.iter().filter(|&&row| samples[row].is_included()).count();
        vec![name.to_owned(), rows.len().to_string(), acquired.to_string(), kept.to_string()]
    };
    let all = (kinds.len() > 1).then(|| counts("All", &(0..samples.len()).collect::<Vec<_>>()));
    let lines = kinds.iter().map(|(kind, rows)| counts(KINDS[*kind].0, rows)).chain(all);
    section.table("Samples by type", &["Type", "Expected", "Acquired and read", "In the final table"], lines);
    section.figure(layout(scope));
    missing_metadata(scope, &mut section);

    let excluded = grouped(samples.iter().filter(|sample| !sample.is_included()), |sample| {
        sample.get(keys::EXCLUSION).to_string()
    });
    let lines = excluded.iter().map(|(reason, samples)| {
        let names: Vec<_> = samples.iter().map(|sample| &*sample.name).collect();
        vec![
            reason.clone(),
            names.len().to_string(),
            if names.len() <= 30 { names.join(", ") } else { Note::list(&names) },
        ]
    });
    section.table("Samples that are not in the final table", &["Reason", "Count", "Samples"], lines);
    if excluded.is_empty() {
        section.text("No sample was excluded.");
    }
    section
}

fn layout(scope: &Scope) -> Option<Figure> {
    scope.rows.iter().find(|&&row| scope.sample(row).run_order.is_some())?;
    let lane = |row: usize| {
        let sample = scope.sample(row);
        (kind_of(sample), sample.class.as_deref().filter(|_| sample.is_study()))
    };
    let mut lanes: Vec<_> =
        grouped(scope.rows.iter().copied(), |&row| lane(row)).into_iter().map(|group| group.0).collect();
    let by_class = lanes.len() <= 16;
    lanes.iter_mut().for_each(|lane| lane.1 = lane.1.filter(|_| by_class));
    lanes.sort();
    lanes.dedup();
    let names = lanes
        .iter()
        .map(|(kind, class)| class.map_or(KINDS[*kind].0.into(), |class| format!("Class {class}")));
    let height = |row: usize| {
        let own = (lane(row).0, lane(row).1.filter(|_| by_class));
        lanes.binary_search(&own).map_or(f64::NAN, |place| place as f64)
    };
    let figure = scope.along_run(
        "layout",
        "The layout of the run",
        Axis::of_names("Kind of sample", names).reversed(),
        height,
    );
    Some(
        figure
            .wide()
            .read_as("Pooled QCs should be spread over the whole run, and the classes mixed along it."),
    )
}

fn missing_metadata(scope: &Scope, section: &mut Section) {
    let samples: Vec<_> = scope.data.samples().iter().filter(|sample| sample.is_included()).collect();
    let study: Vec<_> = samples.iter().copied().filter(|sample| sample.is_study()).collect();
    let mut absent = Vec::new();
    let mut lines = Vec::new();
    let further = Facts::names(study.iter().map(|sample| &sample.facts));
    for (place, column) in
        ["sample_type", "run_order", "batch", "class"].into_iter().chain(further).enumerate()
    {
        // Only study samples are expected to have biological facts.
        let expected = if place < 3 { &samples } else { &study };
        let lacking: Vec<_> = expected
            .iter()
            .filter(|sample| sample.get(column).is_missing())
            .map(|sample| &*sample.name)
            .collect();
        match lacking.len() {
            0 => {}
            count if count == expected.len() => absent.extend((place < 4).then(|| spoken(column))),
            count => {
                lines.push(vec![spoken(column).to_owned(), counted(count, "sample"), Note::list(&lacking)])
            }
        }
    }
    if !absent.is_empty() {
        section.text(format!("Not known for any sample: {}.", absent.join(", ")));
    }
    section.table("Missing metadata", &["Column", "Missing for", "Samples"], lines);
}
