//! The one error type: file, place, cause and fix.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::Note;
use crate::choices::{in_plain_words, worded};

/// A result whose error is an eluate [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for callers that react to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is damaged, ambiguous or past a limit.
    Input,
    /// The input is in a format that is not read.
    Unsupported,
    /// A parameter has a value that cannot be used.
    Setting,
    /// The study lacks what a step needs, such as pools. An SOP skips the step with a note.
    Lacking,
    /// The operating system refused to read or write.
    Io,
    /// The work on a file is another shard's, and is not done yet.
    Pending,
    /// The work was stopped through its [`Progress`](crate::Progress).
    Cancelled,
}

/// An error that prints as `file: place: cause; fix`.
///
/// ```
/// use eluate_core::Error;
///
/// let error = Error::input("\"x\" is not a number").in_file("a.csv").at("row 3").fix("empty the cell");
/// assert_eq!(error.to_string(), "a.csv: row 3: \"x\" is not a number; empty the cell");
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    place: Option<String>,
    cause: String,
    /// In plain words.
    fix: Option<String>,
    /// As it was written, with its [choices](crate::choices) still to be worded. The place is so too.
    written_fix: Option<String>,
    notes: Vec<Note>,
}

impl Error {
    fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            path: None,
            place: None,
            cause: cause.into(),
            fix: None,
            written_fix: None,
            notes: Vec::new(),
        }))
    }

    /// An error of kind [`ErrorKind::Input`].
    pub fn input(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, cause)
    }

    /// An error of kind [`ErrorKind::Pending`].
    pub fn pending() -> Self {
        Self::new(ErrorKind::Pending, "other shards have not done their files yet")
    }

    /// An error of kind [`ErrorKind::Cancelled`].
    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the work was cancelled")
    }

    /// An error of kind [`ErrorKind::Unsupported`].
    pub fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    /// An error of kind [`ErrorKind::Setting`].
    pub fn setting(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Setting, cause)
    }

    /// An error of kind [`ErrorKind::Lacking`].
    pub fn lacking(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Lacking, cause)
    }

    /// An error of kind [`ErrorKind::Io`] about `path`.
    pub fn io(path: impl AsRef<Path>, error: &std::io::Error) -> Self {
        use std::io::ErrorKind as Os;
        let plain = Self::new(ErrorKind::Io, error.to_string()).in_file(path);
        match error.kind() {
            Os::NotFound => plain.fix("check the spelling of the path"),
            Os::PermissionDenied | Os::ReadOnlyFilesystem => plain.fix("check its permissions"),
            Os::StorageFull => plain.fix("free some space or choose another disk"),
            _ => plain,
        }
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().into());
        self
    }

    /// Names another file in place of the one that is named.
    #[must_use]
    pub fn moved_to(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path = Some(path.as_ref().into());
        self
    }

    /// Names the place, such as `row 3`. A second call adds a wider place in front.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.place = Some(match self.0.place.take() {
            Some(inner) => format!("{place}, {inner}"),
            None => place.to_string(),
        });
        self
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn fix(mut self, fix: impl Into<String>) -> Self {
        let fix = fix.into();
        (self.0.fix, self.0.written_fix) = (Some(in_plain_words(&fix)), Some(fix));
        self
    }

    /// Adds another thing that the user can do, after any that it has.
    #[must_use]
    pub fn or_fix(self, other: &str) -> Self {
        let first = self.0.written_fix.as_ref().map(|first| format!("{first}, or ")).unwrap_or_default();
        self.fix(first + other)
    }

    /// Puts what had been noted before the failure in front of any notes that it has. None is kept twice.
    #[must_use]
    pub fn after(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        let later = std::mem::take(&mut self.0.notes);
        for note in notes.into_iter().chain(later) {
            if !self.0.notes.contains(&note) {
                self.0.notes.push(note);
            }
        }
        self
    }

    /// What had been noted before the failure, which often explains it. It is not printed with the error.
    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that it is about.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The place and the cause, without the file and the fix.
    pub fn reason(&self) -> String {
        match &self.0.place {
            Some(place) => format!("{}: {}", in_plain_words(place), self.0.cause),
            None => self.0.cause.clone(),
        }
    }

    /// What the user can do about it.
    pub fn advice(&self) -> Option<&str> {
        self.0.fix.as_deref()
    }

    pub(crate) fn written_advice(&self) -> Option<&str> {
        self.0.written_fix.as_deref()
    }

    /// The whole message, with a front end's own `word` for each choice that it names, such as `set` or `sop`.
    ///
    /// ```
    /// let error = eluate_core::Error::input("is ambiguous").fix("use ⟨set⟩ extract.day_first=true");
    /// assert_eq!(error.to_string(), "is ambiguous; use the setting extract.day_first=true");
    /// assert_eq!(error.worded(|choice| format!("--{choice}")), "is ambiguous; use --set extract.day_first=true");
    /// ```
    pub fn worded(&self, word: impl Fn(&str) -> String) -> String {
        self.message(|text| worded(text, |name, _| word(name)))
    }

    fn message(&self, worded: impl Fn(&str) -> String) -> String {
        let Details { path, place, cause, written_fix, .. } = &*self.0;
        let path = path.as_ref().map(|path| format!("{}: ", path.display())).unwrap_or_default();
        let place = place.as_ref().map(|place| format!("{}: ", worded(place))).unwrap_or_default();
        let fix = written_fix.as_ref().map(|fix| format!("; {}", worded(fix))).unwrap_or_default();
        format!("{path}{place}{cause}{fix}")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message(in_plain_words))
    }
}

impl std::error::Error for Error {}
