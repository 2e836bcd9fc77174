//! Matching the names that people type, and the words of messages.

/// The candidate that `word` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(eluate_core::nearest("windw", ["method", "window"]), Some("window"));
/// assert_eq!(eluate_core::nearest("colour", ["method", "window"]), None);
/// ```
#[doc(hidden)]
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = plain(word);
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, &plain(candidate));
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    scored.filter(|(score, _)| *score > 0.78).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}

/// Advice for an unknown `word`: the nearest candidate, or else all of them.
#[doc(hidden)]
pub fn suggest<T: AsRef<str>>(word: &str, candidates: &[T]) -> String {
    let names = || candidates.iter().map(AsRef::as_ref);
    match nearest(word, names()) {
        Some(name) => format!("did you mean {name:?}?"),
        None => format!("choose from {}", names().take(40).collect::<Vec<_>>().join(", ")),
    }
}

/// Lower case, with `_` for spaces and hyphens.
pub(crate) fn plain(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '-'], "_")
}

/// As in `1 sample` and `2 batches`. It serves eluate's own messages, and is no part of its interface.
#[doc(hidden)]
pub fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with("ch") || noun.ends_with('s') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

/// A column's name as it reads in a sentence. Likewise no part of the interface.
#[doc(hidden)]
pub fn spoken(column: &str) -> &str {
    match column {
        "sample_type" => "sample type",
        "assay_role" => "assay role",
        "run_order" => "run order",
        "correction_batch" => "correction batch",
        "acquired" => "time of acquisition",
        "total_intensity" => "total intensity",
        other => other,
    }
}
