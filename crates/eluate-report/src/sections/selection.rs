//! What each step left, and what other limits would leave.

use eluate_core::{Table, keys};

use crate::draw::{bars, grouped, heat_map, number, numbers};
use crate::figure::{Axis, Figure, short};
use crate::page::Section;
use crate::scope::Scope;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("selection", "Selection");
    let history = scope.data.history();
    let changes =
        history.iter().enumerate().filter(|(at, step)| *at == 0 || step.features != history[at - 1].features);
    let left: Vec<_> = changes.map(|(_, step)| (step.name.clone(), step.features as f64)).collect();
    if left.len() > 1 {
        let figure = bars(
            "features-left",
            "Features left after each step",
            "Step",
            Axis::from_zero("Features"),
            &left,
        );
        section.figure(figure.read_as(
            "Steps that excluded no feature are left out. features.csv gives each feature's reasons.",
        ));
    }
    section.figure(scope.data.table(keys::THRESHOLDS).and_then(thresholds));
    let lines = history.iter().map(|step| {
        let remark = step.skipped.as_ref().map(|reason| format!("Skipped: {reason}")).unwrap_or_default();
        vec![step.name.clone(), step.samples.to_string(), step.features.to_string(), remark]
    });
    section.table("The steps as they ran", &["Step", "Samples left", "Features left", ""], lines);
    let rules = grouped(scope.data.features().iter().flat_map(|feature| &feature.exclusions), |exclusion| {
        &exclusion.rule
    });
    let lines =
        rules.iter().map(|(rule, all)| vec![rule.to_string(), all.len().to_string(), all[0].reason.clone()]);
    section.table(
        "Why features were excluded (one can fail several rules)",
        &["Rule", "Features", "For example"],
        lines,
    );
    section
}

fn thresholds(table: &Table) -> Option<Figure> {
    let (other, _) = table.columns().nth(1)?;
    let levels = |name: &str| {
        grouped(numbers(table, name), |limit| limit.to_bits())
            .into_iter()
            .map(|level| *level.1[0])
            .collect::<Vec<f64>>()
    };
    let (rsds, others) = (levels(keys::RSD_QC), levels(other));
    let name = |limit: &f64| if limit.is_finite() { short(*limit) } else { "any".into() };
    let y = Axis::of_names(
        if other == "d_ratio" { "Highest D-ratio" } else { "Lowest correlation with dilution" },
        others.iter().map(name),
    );
    let x = Axis::of_names("Highest RSD in pooled QCs (%)", rsds.iter().map(name));
    let figure = heat_map("thresholds", "Features that pass other limits", x, y, |x, y| {
        number(table, "features", x * others.len() + y)
    });
    Some(
        figure
            .shaded_by("Features", None)
            .read_as("Where neighbouring cells differ little, the exact limit does not matter."),
    )
}
