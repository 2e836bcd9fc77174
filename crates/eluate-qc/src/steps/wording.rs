//! What each curation step says in a paper's methods.

use crate as qc;

fn within(min: Option<f64>, max: Option<f64>, unit: &str) -> Option<String> {
    match (min, max) {
        (Some(min), Some(max)) => Some(format!("between {min}{unit} and {max}{unit}")),
        (Some(min), None) => Some(format!("at least {min}{unit}")),
        (None, Some(max)) => Some(format!("at most {max}{unit}")),
        (None, None) => None,
    }
}

/// The sentence of a filter on the metric `what`, which is taken in each group of `by`.
fn kept(what: &str, bounds: Option<String>, by: &str) -> String {
    let groups = if by.is_empty() { String::new() } else { format!(" in at least one {by}") };
    bounds
        .map(|bounds| format!("Features were kept if their {what} was {bounds}{groups}."))
        .unwrap_or_default()
}

fn robust(is_robust: bool) -> &'static str {
    if is_robust { "robust " } else { "" }
}

fn level(level: qc::BlankLevel, is_robust: bool) -> String {
    let (centre, spread) =
        if is_robust { ("median", "scaled MADs") } else { ("mean", "standard deviations") };
    match level {
        qc::BlankLevel::P95 => "95th percentile".into(),
        qc::BlankLevel::Max => "maximum".into(),
        qc::BlankLevel::Lod => format!("{centre} plus 3 {spread}"),
        qc::BlankLevel::Loq => format!("{centre} plus 10 {spread}"),
        _ => centre.into(),
    }
}

pub fn nothing<T>(_: &T) -> String {
    String::new()
}

/// `count` is how many of the `things`, such as `samples`, the step excluded. A rule that caught none has no place
/// in a paper's methods.
pub fn by_hand(step: &qc::ByHand, things: &str, count: usize) -> String {
    if count == 0 {
        return String::new();
    }
    let ways = [
        (!step.names.is_empty()).then(|| "those listed by name".to_owned()),
        (!step.exclude.is_empty()).then(|| step.exclude.in_words_of(things)),
        (!step.keep.is_empty()).then(|| format!("all but {}", step.keep.in_words_of(things))),
    ];
    let ways: Vec<String> = ways.into_iter().flatten().collect();
    let why = if step.reason.is_empty() { ways.join("; ") } else { step.reason.clone() };
    match count {
        1 => format!("One {} was excluded ({why}).", things.trim_end_matches('s')),
        _ => format!("A total of {count} {things} were excluded ({why})."),
    }
}

pub fn range(step: &qc::RangeFilter) -> String {
    let time = kept("retention time", within(step.rt_min, step.rt_max, " s"), "");
    format!("{time} {}", kept("m/z", within(step.mz_min, step.mz_max, ""), "")).trim().into()
}

pub fn missing(step: &qc::MissingFilter) -> String {
    kept("share of missing features", within(step.min, step.max, ""), "").replacen("Features", "Samples", 1)
}

pub fn peak_quality(step: &qc::PeakQualityFilter) -> String {
    let what = "peak quality (a score of shape, signal to noise and likeness between runs)";
    kept(what, within(Some(step.min), None, ""), "")
}

pub fn blank(step: &qc::BlankFilter) -> String {
    let unit = |bounds| {
        format!("{bounds} times the {} of {}", level(step.level, step.robust), step.blanks.in_words())
    };
    kept(&format!("mean in {}", step.samples.in_words()), within(step.min, step.max, "").map(unit), &step.by)
}

pub fn subtract_blank(step: &qc::BlankSubtraction) -> String {
    let (level, blanks, factor) = (level(step.level, step.robust), step.blanks.in_words(), step.factor);
    format!("The {level} of {blanks} was subtracted, and values below {factor} times it were set to 0.")
}

pub fn prevalence(step: &qc::PrevalenceFilter) -> String {
    kept(&format!("detection rate in {}", step.samples.in_words()), within(step.min, step.max, ""), &step.by)
}

pub fn qc_bracket(step: &qc::QcBracketFilter) -> String {
    format!(
        "Samples not run between two QCs, and batches with fewer than {} QCs, were excluded.",
        step.min_qcs
    )
}

pub fn qc_prevalence(step: &qc::QcPrevalenceFilter) -> String {
    kept(
        &format!("detection rate in {} of every batch", step.reference.in_words()),
        within(step.min, step.max, ""),
        "",
    )
}

pub fn dilution(step: &qc::DilutionFilter) -> String {
    kept(
        &format!("{:?} correlation with the dilution series", step.method),
        within(step.min, step.max, ""),
        "",
    )
}

pub fn linearity(step: &qc::LinearityFilter) -> String {
    let test = |bounds| format!("{bounds}, with a Jarque-Bera p-value of at least {}", step.min_normality);
    kept("R² against the dilution series", within(step.min, step.max, "").map(test), "")
}

pub fn normalise(step: &qc::Normalisation) -> String {
    use qc::NormalisationMethod as Method;
    let how = match step.method {
        Method::Pqn if !step.profile.is_empty() => "probabilistic quotients to a given profile".into(),
        Method::Pqn if step.reference.is_empty() => "probabilistic quotients to their median".into(),
        Method::Pqn => format!("probabilistic quotients to the median of {}", step.reference.in_words()),
        Method::TotalArea => "total area".into(),
        Method::Maximum => "their largest value".into(),
        Method::Euclidean => "their Euclidean norm".into(),
        Method::Feature => format!("the feature {}", step.feature),
        Method::Column => step.column.clone(),
        _ => return String::new(),
    };
    format!("Samples were normalised by {how}.")
}

pub fn rsd(step: &qc::RsdFilter) -> String {
    kept(
        &format!("{}RSD in {}", robust(step.robust), step.samples.in_words()),
        within(step.min, step.max, "%"),
        &step.by,
    )
}

pub fn variance_ratio(step: &qc::VarianceRatioFilter) -> String {
    let bounds = within(step.min, step.max, "")
        .map(|bounds| format!("{bounds} times that in {}", step.reference.in_words()));
    kept(&format!("{}RSD in {}", robust(step.robust), step.samples.in_words()), bounds, "")
}

pub fn d_ratio(step: &qc::DRatioFilter) -> String {
    kept(&format!("{}D-ratio", robust(step.robust)), within(step.min, step.max, ""), "")
}

pub fn artifactual(step: &qc::ArtifactualFilter) -> String {
    format!(
        "Of features within {} in m/z that overlapped by {}% and correlated by {}, only the strongest was kept.",
        step.mz, step.overlap, step.correlation
    )
}

pub fn average(step: &qc::Averaging) -> String {
    format!("Samples with the same {} were averaged.", step.by)
}

pub fn impute(step: &qc::Imputation) -> String {
    match step.method {
        qc::ImputationMethod::Knn => {
            format!("Missing values were replaced by the mean of the {} nearest samples.", step.neighbours)
        }
        _ => "Missing values were replaced by half of the feature's minimum.".into(),
    }
}

pub fn transform(step: &qc::Transform) -> String {
    match step.method {
        qc::TransformMethod::Sqrt => "Values were replaced by their square roots.".into(),
        qc::TransformMethod::Glog => {
            format!("Values were replaced by generalised logarithms to base {}.", step.base)
        }
        _ => format!("Values were replaced by their logarithms to base {}.", step.base),
    }
}
