//! A cell that knows where it stands, and the forms in which its text is compared.

use eluate_core::Error;

/// A heading or word without its letter case, spaces and punctuation.
pub(crate) fn key(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words and numbers of a heading, in lower case.
pub(crate) fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// `1` for `1.0`, which pandas writes once any cell of the column is empty. Other text stays as it is.
pub(crate) fn whole(text: &str) -> &str {
    let whole = text.strip_suffix(".0").or(text.strip_suffix(",0"));
    whole.filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(text)
}

/// The position of the first heading whose [`key`] is the earliest of `keys` to occur.
pub(crate) fn position_of<'a>(headings: impl Iterator<Item = &'a str>, keys: &[&str]) -> Option<usize> {
    let rank = |heading: &str| {
        // Most cells that are looked at are numbers, and no heading that is looked for starts like one.
        let heading =
            Some(heading).filter(|text| !text.starts_with(|c: char| c.is_ascii_digit())).map(key)?;
        keys.iter().position(|&known| known == heading)
    };
    headings.enumerate().filter_map(|(at, heading)| Some((rank(heading)?, at))).min().map(|(_, at)| at)
}

#[derive(Clone, Copy)]
pub(crate) struct Cell<'g> {
    pub text: &'g str,
    /// As the user's editor numbers it.
    pub row: usize,
    /// From 0.
    pub column: usize,
}

impl Cell<'_> {
    pub fn place(&self) -> String {
        format!("row {}, column {}", self.row, self.column + 1)
    }

    /// The error `row 3, column 2: "x" is not a number`, for the `complaint` `is not a number`.
    pub fn error(&self, complaint: impl std::fmt::Display) -> Error {
        let shown: String = self.text.chars().take(60).collect();
        Error::input(format!("{shown:?} {complaint}")).at(self.place())
    }
}
