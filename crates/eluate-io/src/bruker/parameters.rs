//! `acqus` and `procs`: entries of the form `##$KEY= value`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use chrono::{DateTime, NaiveDateTime, TimeDelta};
use eluate_core::{Error, Result, Source};

use crate::{dates, text};

const MOST_BYTES: u64 = 10_000_000;
/// The most points of a spectrum or decay.
const MOST_POINTS: f64 = 16_777_216.0;
pub(super) const COPY_AGAIN: &str = "copy the experiment again from the spectrometer";

#[derive(Clone, Debug)]
pub(super) struct Parameters {
    path: PathBuf,
    entries: HashMap<String, String>,
    /// The comment that says when the file was written.
    stamp: String,
}

impl Parameters {
    pub fn read(path: &Path) -> Result<Self> {
        let mut parameters = Self { path: path.into(), entries: HashMap::new(), stamp: String::new() };
        if !path.exists() {
            return Err(parameters.error("is absent"));
        }
        let text = text::decode(Source::open(path)?.bytes(MOST_BYTES)?).text;
        for entry in text.trim_start_matches('#').split("\n##") {
            let Some((key, rest)) = entry.split_once('=') else { continue };
            let (value, comment) = rest.split_once("$$").unwrap_or((rest, ""));
            if key == "OWNER" {
                parameters.stamp = comment.lines().next().unwrap_or_default().into();
            }
            if let Some(key) = key.strip_prefix('$') {
                parameters.entries.insert(key.into(), value.trim().trim_matches(['<', '>']).trim().into());
            }
        }
        if parameters.entries.is_empty() {
            Err(parameters.error("holds no parameters"))
        } else {
            Ok(parameters)
        }
    }

    /// The cause names the file too, since an excluded sample's reason has no path.
    pub fn error(&self, complaint: &str) -> Error {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        Error::input(format!("{name} {complaint}")).in_file(&self.path).fix(COPY_AGAIN)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.entries.get(key).map(String::as_str)
    }

    pub fn optional(&self, key: &str) -> Result<Option<f64>> {
        let parse = |text: &str| {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| self.error(&format!("gives {key} as {text:?}, which is not a number")))
        };
        self.text(key).map(parse).transpose()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.optional(key)?.ok_or_else(|| self.error(&format!("has no {key}")))
    }

    /// A number of points.
    pub fn count(&self, key: &str) -> Result<usize> {
        match self.number(key)? {
            count if (2.0..=MOST_POINTS).contains(&count) => Ok(count as usize),
            count => {
                Err(self.error(&format!("gives {key} as {count}, outside the limits of 2 and {MOST_POINTS}")))
            }
        }
    }

    /// When the file was written, in UTC.
    pub fn written(&self) -> Option<NaiveDateTime> {
        // Files that were rewritten by other programs have lost the comment, but not the seconds since 1970.
        let seconds = || self.text("DATE")?.parse().ok().filter(|&seconds| seconds > 0);
        self.stamped().or_else(|| Some(DateTime::from_timestamp(seconds()?, 0)?.naive_utc()))
    }

    fn stamped(&self) -> Option<NaiveDateTime> {
        let words: Vec<_> = self.stamp.split_whitespace().filter(|word| !word.contains('@')).collect();
        let zone = words.iter().enumerate().find_map(|(at, word)| Some((at, minutes_ahead(word)?)));
        let (end, minutes) = zone.unwrap_or((words.len(), 0.0));
        dates::parse(&words[..end].join(" "))?.checked_sub_signed(TimeDelta::try_minutes(minutes as i64)?)
    }
}

/// The offset of a zone that is written `+0100` or `(UT+1h)`.
fn minutes_ahead(word: &str) -> Option<f64> {
    if let Some(hours) = word.strip_prefix("(UT") {
        return Some(60.0 * hours.strip_suffix("h)")?.parse::<f64>().ok()?);
    }
    let clock: i32 =
        Some(word).filter(|word| word.len() == 5 && word.starts_with(['+', '-']))?.parse().ok()?;
    Some((clock / 100 * 60 + clock % 100).into())
}
