//! Whether a study has too few samples to show anything.

use eluate_core::{Dataset, Note, Platform, counted, keys};
use eluate_numeric::grouped;

/// With fewer samples than this, a group's spread is hardly known.
const FEWEST: usize = 3;
/// Up to this many in a class, a test finds only differences of several standard deviations.
const FEW: usize = 4;
const USUAL_FALSE_DISCOVERY_RATE: f64 = 0.05;

pub(super) fn too_small(data: &Dataset) -> Option<Note> {
    // A concentration stands on its calibration, however few samples there are.
    if data.platform() == Platform::Targeted {
        return None;
    }
    let kept = data.kept_rows().len();
    if (1..FEWEST).contains(&kept) {
        let text = format!(
            "the study is too small to show a difference or its own precision: it has {}",
            counted(kept, "sample")
        );
        return Some(Note::warning(text).advise(
            "use it to see what the runs hold; a comparison needs at least 3 samples in each class",
        ));
    }
    let studied = data.samples().iter().filter(|sample| sample.is_included() && sample.is_study());
    let classes = grouped(studied.filter_map(|sample| sample.class.as_deref()), |class| *class);
    let mut sizes: Vec<usize> = classes.iter().map(|class| class.1.len()).collect();
    sizes.sort_unstable();
    let [.., second, largest] = sizes[..] else { return None };
    let features = data.features().iter();
    let q_values =
        features.flat_map(|feature| ["q_value", keys::EFFECT_Q].map(|name| feature.metrics.number(name)));
    let least_q = q_values.flatten().reduce(f64::min);
    let classes = format!("its largest classes have {largest} and {}", counted(second, "sample"));
    match least_q {
        Some(q) if q <= USUAL_FALSE_DISCOVERY_RATE && second >= FEWEST => None,
        _ if second < FEWEST => Some(
            Note::warning(format!("the study is too small to show that classes differ: {classes}"))
                .advise("take any difference as a lead for a larger study"),
        ),
        Some(_) if second <= FEW => Some(
            Note::warning(format!("the study is too small to show any but huge differences, and shows none: {classes}"))
                .advise("do not conclude that the classes are alike; take the lowest p-values as leads for a larger study"),
        ),
        _ => None,
    }
}
