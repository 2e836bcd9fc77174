//! Results go to standard output, and everything else to standard error. A closed pipe is ignored.

use std::fmt::Display;
use std::io::{self, Write};

pub(crate) use eluate::counted;
use eluate::{Note, Severity};

/// Users' text may hold escape sequences, which a terminal would obey.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}")
}

/// Prints a line of the result.
pub(crate) fn print(line: impl Display) {
    let _ = writeln!(io::stdout().lock(), "{}", harmless(line));
}

/// Prints a line of progress or a message.
pub(crate) fn tell(line: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{}", harmless(line));
}

/// The message of `error`, with the flags for the choices that it names.
pub(crate) fn with_flags(error: &eluate::Error) -> String {
    error.worded(|choice| format!("--{choice}"))
}

/// Puts a folder in place, tells of any edits that were kept, and gives the names of its files.
pub(crate) fn commit(folder: eluate::io::OutputFolder) -> eluate::Result<Vec<String>> {
    let (files, notes) = folder.commit_with_notes()?;
    tell_notes(&notes);
    Ok(files)
}

pub(crate) fn tell_notes(notes: &[Note]) {
    for note in Note::condensed(notes) {
        tell(format!("{}: {note}", if note.severity == Severity::Warning { "warning" } else { "note" }));
    }
}
