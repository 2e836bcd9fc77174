//! What the linear model found.

use eluate_chemometrics::{Basis, Effect, ModelOutput, TestSummary};
use eluate_core::keys;

use super::volcano::{Hit, p_values, volcano};
use crate::draw::MOST_POINTS;
use crate::figure::{Axis, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::counted;

/// The features that are listed for one test.
const LISTED: usize = 15;
/// The tests that get figures.
const MOST_DRAWN: usize = 12;
/// The points of all volcano plots together.
const POINTS: usize = 3 * MOST_POINTS;

type Test<'a> = (&'a TestSummary, &'a Vec<Effect>);

pub(super) fn describe(scope: &Scope, model: &ModelOutput, section: &mut Section) {
    let summary = &model.summary;
    let subjects =
        summary.subjects.map(|count| format!(" of {}", counted(count, "subject"))).unwrap_or_default();
    section.text(format!(
        "The model `{}` was fitted to the log2 values of each feature in {}{subjects}. effects.csv has every test.",
        summary.formula,
        counted(summary.samples, "sample")
    ));
    let line = |test: &TestSummary| {
        vec![test.term.clone(), test.contrast.clone(), test.tested.to_string(), test.discoveries.to_string()]
    };
    let found = format!("With q ≤ {}", summary.max_q);
    section.table("The tests", &["Term", "Contrast", "Features", &found], summary.tests.iter().map(line));

    let tests: Vec<Test> = summary.tests.iter().zip(&model.effects).take(MOST_DRAWN).collect();
    let id = |name: &str, at: usize| if at == 0 { name.to_owned() } else { format!("{name}-{}", at + 1) };
    let volcanoes =
        tests.iter().filter(|test| !test.0.is_overall()).enumerate().map(|(at, &(test, effects))| {
            let hits: Vec<Hit> = effects.iter().map(|effect| hit(effect, summary.max_q)).collect();
            let x = Axis::linear(format!("log2 fold change, {}", test.contrast));
            (title(test), volcano(&id("volcano", at), x, &hits, summary.max_q, POINTS / tests.len()))
        });
    section.choice("Contrast", volcanoes);
    let histograms = tests.iter().enumerate().map(|(at, (test, effects))| {
        (title(test), p_values(&id("p-values", at), effects.iter().map(|effect| effect.p_value)))
    });
    section.choice("Test", histograms);

    tests.iter().filter(|test| is_asked(test.0, tests[0].0)).for_each(|test| list(scope, *test, section));
}

/// The `first` term is what the study is about; of the others, only an interaction is more than an adjustment.
pub(crate) fn is_asked(test: &TestSummary, first: &TestSummary) -> bool {
    test.term == first.term || test.term.contains(':')
}

fn title(test: &TestSummary) -> String {
    format!("{}: {}", test.term, test.contrast)
}

fn hit(effect: &Effect, max_q: f64) -> Hit<'_> {
    let is_by_presence = effect.basis == Basis::Presence;
    let side = (effect.present[0] - effect.present[1]).signum();
    Hit {
        feature: &effect.feature,
        effect: if is_by_presence && effect.estimate.is_nan() {
            side * f64::INFINITY
        } else {
            effect.estimate
        },
        p_value: effect.p_value,
        is_discovery: effect.q_value <= max_q,
        is_by_presence,
    }
}

/// The best features of a test, and the strongest of those that one group lacks.
fn list(scope: &Scope, (test, effects): Test, section: &mut Section) {
    let tested = || effects.iter().filter(|effect| !effect.p_value.is_nan());
    if test.is_overall() {
        let line =
            |effect: &Effect| vec![effect.feature.clone(), short(effect.p_value), short(effect.q_value)];
        let caption = format!("The lowest p-values for {}", title(test));
        return section.table(caption, &["Feature", "p", "q"], tested().take(LISTED).map(line));
    }
    let line = |effect: &Effect| {
        let [one, other] = effect.present.map(|share| format!("{:.0}%", 100.0 * share));
        let present = if effect.present[0].is_nan() { String::new() } else { format!("{one} and {other}") };
        let [fold, interval] = fold_change(effect);
        vec![effect.feature.clone(), fold, interval, short(effect.p_value), short(effect.q_value), present]
    };
    let headings = ["Feature", "Fold change", "95% interval", "p", "q", "Present in"];
    section.table(
        format!("The lowest p-values for {}", title(test)),
        &headings,
        tested().take(LISTED).map(line),
    );

    let strength = |effect: &Effect| {
        scope
            .column(&effect.feature)
            .map_or(f64::NAN, |column| scope.of_feature(column, keys::MEDIAN_INTENSITY))
    };
    let is_of_one =
        |effect: &&Effect| effect.present.contains(&0.0) && effect.present.iter().any(|&share| share >= 0.5);
    let mut of_one: Vec<&Effect> = tested().filter(is_of_one).collect();
    of_one.sort_by(|a, b| strength(b).max(0.0).total_cmp(&strength(a).max(0.0)));
    let caption = format!("The strongest features that one group lacks, for {}", title(test));
    section.table(caption, &headings, of_one.into_iter().take(LISTED).map(line));
}

/// The fold change and its interval, in words where one end is open.
fn fold_change(effect: &Effect) -> [String; 2] {
    let [fold, low, high] =
        [effect.estimate, effect.interval[0], effect.interval[1]].map(|log| short(log.exp2()));
    match effect.interval {
        [_, f64::INFINITY] => [format!("over {fold}"), format!("over {low}")],
        [f64::NEG_INFINITY, _] => [format!("under {fold}"), format!("under {high}")],
        _ if effect.estimate.is_nan() => Default::default(),
        _ => [fold, format!("{low} to {high}")],
    }
}
