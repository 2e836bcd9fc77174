//! Matching the names that people type.

/// The candidate that `word` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(eluate_core::nearest("windw", ["method", "window"]), Some("window"));
/// assert_eq!(eluate_core::nearest("colour", ["method", "window"]), None);
/// ```
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = plain(word);
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, &plain(candidate));
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    scored.filter(|(score, _)| *score > 0.78).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}

/// Advice for an unknown `word`: the nearest candidate, or else all of them.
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
