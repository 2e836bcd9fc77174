//! Numbers as people and locales write them. The decimal mark is settled for many cells at once.

use eluate_core::{Error, Result, keys};

use super::{Cell, Grid, key};

const MISSING: &[&str] = &[
    "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "nd", "n.d.", "n.d", "n/f", "#nv", "#n/d",
    "-", "–", "—", ".",
];
/// Marks between thousands that cannot be taken for a decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(crate) fn is_missing(text: &str) -> bool {
    text.is_empty() || (text.len() <= 4 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)))
}

/// Whether it is a number in any notation.
pub(crate) fn is_numeric(text: &str) -> bool {
    ['.', ','].into_iter().any(|mark| Notation { mark, is_grouped: true }.parse(text).is_some())
}

/// Whether `whole` is digits in threes, as `12,345` is for a comma.
fn is_in_threes(whole: &str, is_spacer: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_spacer);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .next()
        .is_some_and(|first| matches!(first.len(), 1..=3) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// `-inf` for the likes of `< LOD`, `BLQ` and `<0.5`, and `inf` for `> ULOQ`.
fn censored(text: &str) -> Option<f64> {
    if ["blq", "bloq", "bdl"].iter().any(|word| word.eq_ignore_ascii_case(text)) {
        return Some(f64::NEG_INFINITY);
    }
    let (value, rest) = match text.split_at_checked(1)? {
        ("<", rest) => (f64::NEG_INFINITY, rest),
        (">", rest) => (f64::INFINITY, rest),
        _ => return None,
    };
    let is_limit = [keys::LOD, "loq", keys::LLOQ, keys::ULOQ].contains(&&*key(rest));
    (is_limit || rest.trim().replace(',', ".").parse::<f64>().is_ok()).then_some(value)
}

#[derive(Clone, Copy)]
pub(crate) struct Notation {
    mark: char,
    /// Whether the other of point and comma stands between thousands.
    is_grouped: bool,
}

impl Notation {
    /// The notation that the cells show. If they could all be read either way, that is an error.
    pub fn of<'g>(grid: &Grid, cells: impl Iterator<Item = Cell<'g>>) -> Result<Self> {
        let mut mark = grid.options.decimal;
        if mark.is_some_and(|mark| mark != '.' && mark != ',') {
            return Err(Error::setting("the decimal mark is neither a point nor a comma").fix("use . or ,"));
        }
        let (mut doubtful_point, mut doubtful_comma) = (None, None);
        for cell in cells {
            let count = |mark| cell.text.bytes().filter(|&byte| byte == mark).count();
            let (points, commas) = (count(b'.'), count(b','));
            let lone = if commas == 0 { '.' } else { ',' };
            if points + commas == 0 || (points + commas == 1 && mark.is_some()) {
                continue;
            }
            let fits = |mark| Self { mark, is_grouped: true }.parse(cell.text).is_some();
            match (fits('.'), fits(',')) {
                (true, true) if lone == '.' => doubtful_point = doubtful_point.or(Some(cell)),
                (true, true) => doubtful_comma = doubtful_comma.or(Some(cell)),
                (false, false) => {}
                _ if points + commas == 1 => mark = Some(lone),
                (is_point, _) => {
                    let shown = if is_point { '.' } else { ',' };
                    return Ok(Self {
                        mark: mark.unwrap_or(shown),
                        is_grouped: mark.is_none_or(|mark| mark == shown),
                    });
                }
            }
        }
        // Semicolons are the habit of the locales that write a decimal comma.
        let mark = match (mark, grid.separator == Some(b';'), doubtful_point, doubtful_comma) {
            (Some(mark), ..) => mark,
            (_, true, None, _) => ',',
            (_, false, _, None) => '.',
            (_, true, Some(cell), _) | (_, false, _, Some(cell)) => {
                let fix = "name the decimal mark with ⟨set⟩ extract.decimal=. or ⟨set⟩ extract.decimal=,";
                return Err(cell.error("may be a decimal or a number of thousands").fix(fix));
            }
        };
        Ok(Self { mark, is_grouped: grid.options.decimal.is_some() })
    }

    pub fn has_decimal_comma(self) -> bool {
        self.mark == ','
    }

    fn parse(self, text: &str) -> Option<f64> {
        let plain = |text: &str| {
            let has_overflowed =
                |number: &f64| number.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
            fast_float2::parse::<f64, _>(text)
                .ok()
                .filter(|number| !number.is_nan() && !has_overflowed(number))
        };
        if let Some(number) = plain(text).filter(|_| self.mark == '.' || !text.contains('.')) {
            return Some(number);
        }
        if !text.starts_with(|c: char| c.is_ascii_digit() || "+-−,".contains(c)) {
            return censored(text);
        }
        let other = if self.mark == '.' { ',' } else { '.' };
        let is_spacer = |c| SPACERS.contains(&c) || (self.is_grouped && c == other);
        let text = text.replace('−', "-");
        let (whole, fraction) = text.split_once(self.mark).map_or((&*text, None), |(a, b)| (a, Some(b)));
        if whole.contains(is_spacer) && !is_in_threes(whole, is_spacer) {
            return None;
        }
        let whole = Some(whole.replace(is_spacer, "")).filter(|whole| !whole.contains(other))?;
        plain(&fraction.map_or_else(|| whole.clone(), |fraction| format!("{whole}.{fraction}")))
    }

    /// The number in a cell; NaN if it is empty or says that it is missing.
    pub fn read(self, cell: &Cell) -> Result<f64> {
        match self.parse(cell.text) {
            Some(number) => Ok(number),
            None if is_missing(cell.text) => Ok(f64::NAN),
            None if is_numeric(cell.text) => Err(cell
                .error(format!("does not fit the decimal mark {:?} of the other numbers", self.mark))
                .fix("use one decimal mark throughout, with no marks between thousands")),
            None => Err(cell
                .error("is not a number")
                .fix("correct the cell, or empty it if the value is missing")),
        }
    }
}
