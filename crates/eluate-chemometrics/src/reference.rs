//! Which class the others are compared with.

/// Names by which a class shows that the others are to be compared with it.
const CONTROLS: &[&str] = &[
    "control",
    "controls",
    "ctrl",
    "ctl",
    "wt",
    "wildtype",
    "wild type",
    "healthy",
    "placebo",
    "vehicle",
    "untreated",
    "baseline",
];

/// The first of `classes` that is named like a control.
pub(crate) fn control_among(classes: &[String]) -> Option<usize> {
    classes.iter().position(|name| CONTROLS.contains(&&*name.to_lowercase()))
}
