//! One test of one column, such as `run_order > 10`.

use std::cmp::Ordering;

use crate::{Error, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Test {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    Missing,
    Present,
}

/// Longer spellings come first, so that they win where two start at the same place.
const TESTS: [(&str, Test); 10] = [
    (" is not missing", Test::Present),
    (" is missing", Test::Missing),
    (" contains ", Test::Contains),
    ("!=", Test::Unequal),
    ("<=", Test::AtMost),
    (">=", Test::AtLeast),
    ("==", Test::Equal),
    ("=", Test::Equal),
    ("<", Test::Less),
    (">", Test::Greater),
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) column: String,
    test: Test,
    operand: String,
    number: Option<f64>,
}

impl Condition {
    /// `None` if `text` holds no comparison.
    pub(crate) fn parse(text: &str) -> Result<Option<Self>> {
        let found = TESTS.iter().filter_map(|&(sign, test)| Some((text.find(sign)?, sign.len(), test)));
        let Some((start, length, test)) = found.min_by_key(|found| found.0) else { return Ok(None) };
        let (column, typed) = (unquote(&text[..start]), text[start + length..].trim());
        let operand = unquote(typed);
        let number = typed.parse().ok().filter(|number: &f64| !number.is_nan());
        if column.is_empty() || operand.is_empty() != matches!(test, Test::Missing | Test::Present) {
            let fix = "write a column, a comparison and a value, as in `run_order > 10`";
            return Err(Error::setting(format!("{text:?} is not a whole condition")).fix(fix));
        }
        let orders = matches!(test, Test::Less | Test::AtMost | Test::Greater | Test::AtLeast);
        let is_date = operand.get(..10).is_some_and(|day| day.parse::<chrono::NaiveDate>().is_ok());
        if orders && number.is_none() && !is_date {
            let fix = "write a number with a decimal point, or a date as 2024-05-31";
            return Err(Error::setting(format!("{operand:?} in {text:?} is not a number")).fix(fix));
        }
        Ok(Some(Self { column: column.into(), test, operand: operand.into(), number }))
    }

    /// What it asks, to follow a noun: `whose run order was below 5`.
    pub(crate) fn in_words(&self) -> String {
        let (column, unit) = crate::column_in_words(&self.column);
        if let (Test::Equal, Ok(is_set)) = (self.test, self.operand.to_lowercase().parse::<bool>()) {
            return match column.strip_suffix(" fail") {
                Some(check) => format!("that {} the {check} check", if is_set { "failed" } else { "passed" }),
                None => format!("that were {}marked as {column}", if is_set { "" } else { "not " }),
            };
        }
        let verb = match self.test {
            Test::Equal => "was",
            Test::Unequal => "was not",
            Test::Less => "was below",
            Test::AtMost => "was at most",
            Test::Greater => "was above",
            Test::AtLeast => "was at least",
            Test::Contains => "contained",
            Test::Missing => return format!("whose {column} was not known"),
            Test::Present => return format!("whose {column} was known"),
        };
        format!("whose {column} {verb} {}{unit}", self.operand)
    }

    pub(crate) fn holds(&self, cell: &Value) -> bool {
        if cell.is_missing() {
            return matches!(self.test, Test::Missing | Test::Unequal);
        }
        let text = || cell.to_string().to_lowercase();
        let order = || match self.number {
            Some(number) => cell.number()?.partial_cmp(&number),
            None => Some(text().cmp(&self.operand.to_lowercase())),
        };
        match self.test {
            Test::Equal => order() == Some(Ordering::Equal),
            Test::Unequal => order() != Some(Ordering::Equal),
            Test::Less => order().is_some_and(Ordering::is_lt),
            Test::AtMost => order().is_some_and(Ordering::is_le),
            Test::Greater => order().is_some_and(Ordering::is_gt),
            Test::AtLeast => order().is_some_and(Ordering::is_ge),
            Test::Contains => text().contains(&self.operand.to_lowercase()),
            Test::Missing => false,
            Test::Present => true,
        }
    }
}

fn unquote(text: &str) -> &str {
    let text = text.trim();
    ['\'', '"'].iter().find_map(|&quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// Splits at each ` and ` outside quotes.
pub(crate) fn split_at_and(text: &str) -> Vec<&str> {
    let (mut parts, mut start, mut quote, mut previous) = (Vec::new(), 0, None, ' ');
    for (position, letter) in text.char_indices() {
        match quote {
            Some(open) if letter == open => quote = None,
            None if matches!(letter, '\'' | '"') && !previous.is_alphanumeric() => quote = Some(letter),
            None if position >= start && text[position..].starts_with(" and ") => {
                parts.push(&text[start..position]);
                start = position + " and ".len();
            }
            _ => {}
        }
        previous = letter;
    }
    parts.push(&text[start..]);
    parts
}
