//! The syntax of JCAMP-DX, in which both runs and libraries are written.

pub(crate) mod numbers;

use crate::grid;

/// `##LABEL=value`, with the lines that follow it.
pub(crate) struct Record<'t> {
    /// Where it starts in the text.
    pub offset: usize,
    pub label: String,
    pub value: &'t str,
    pub body: &'t str,
}

pub(crate) fn records(text: &str) -> impl Iterator<Item = Record<'_>> {
    let begins_line =
        |&at: &usize| matches!(text[..at].trim_end_matches([' ', '\t']).bytes().last(), None | Some(b'\n'));
    let mut starts = memchr::memmem::find_iter(text.as_bytes(), "##").filter(begins_line).peekable();
    std::iter::from_fn(move || {
        let offset = starts.next()?;
        let whole = &text[offset + 2..*starts.peek().unwrap_or(&text.len())];
        let (line, body) = whole.split_once('\n').unwrap_or((whole, ""));
        let (label, value) = line.split_once('=').unwrap_or((line, ""));
        Some(Record { offset, label: grid::key(label), value: numbers::uncommented(value).trim(), body })
    })
}
