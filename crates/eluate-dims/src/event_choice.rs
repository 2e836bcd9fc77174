//! A scan event as the settings name it.

use std::fmt;
use std::str::FromStr;

use eluate_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// A scan event by its window and type, written `70-170 sim` or `50-620 full`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct EventChoice {
    pub(crate) window: (f64, f64),
    pub(crate) is_sim: bool,
}

impl FromStr for EventChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.to_lowercase();
        let words: Vec<&str> = lower.split([' ', '-']).filter(|word| !word.is_empty()).collect();
        let read = || match words[..] {
            [low, high, kind @ ("sim" | "full")] => {
                Some(Self { window: (low.parse().ok()?, high.parse().ok()?), is_sim: kind == "sim" })
            }
            _ => None,
        };
        read().ok_or_else(|| {
            Error::setting(format!("{text:?} is not a scan event"))
                .fix("give its start, its end and sim or full, as in \"70-170 sim\"")
        })
    }
}

impl fmt::Display for EventChoice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{} {}", self.window.0, self.window.1, if self.is_sim { "sim" } else { "full" })
    }
}

impl TryFrom<String> for EventChoice {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<EventChoice> for String {
    fn from(choice: EventChoice) -> Self {
        choice.to_string()
    }
}
