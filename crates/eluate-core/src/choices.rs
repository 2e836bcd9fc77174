//! How advice names a choice that the user has, such as a setting or an SOP.
//!
//! A library does not know whether its user types commands or calls functions. So it writes `⟨set⟩ extract.x=1`,
//! which reads `the setting extract.x=1` unless a front end has a word of its own for it.

/// Each choice, with its plain words.
const CHOICES: [(&str, &str); 19] = [
    ("set", "the setting"),
    ("sop", "the SOP"),
    ("until", "a run that ends at"),
    ("samples", "the sample sheets"),
    ("cache", "the cache"),
    ("no-cache", "no cache"),
    ("shard", "the shard"),
    ("skip-bad-files", "the setting extract.skip_bad_files=true"),
    ("worksheet", "the setting extract.worksheet"),
    ("pair-by", "the column to pair by"),
    ("by-sample", "a join by sample"),
    ("extend", "the result to extend"),
    ("labels", "the labels"),
    ("mz", "the m/z"),
    ("window", "the window"),
    ("targets", "the targets"),
    ("details", "the details"),
    ("force", "the choice to force it"),
    ("show-template", "the built-in template"),
];

/// `text` with each choice in the words that `word` gives for its name and its plain words.
pub(crate) fn worded(text: &str, word: impl Fn(&str, &str) -> String) -> String {
    CHOICES
        .iter()
        .fold(text.to_owned(), |text, (name, plain)| text.replace(&format!("⟨{name}⟩"), &word(name, plain)))
}

/// `text` that was worded for the command, with its flags in plain words again.
pub(crate) fn without_flags(text: &str) -> String {
    CHOICES.iter().fold(text.to_owned(), |text, (name, plain)| text.replace(&format!("--{name}"), plain))
}

pub(crate) fn in_plain_words(text: &str) -> String {
    worded(text, |_, plain| plain.into())
}
