//! The mass window of a step, which follows the study unless it is set.

use eluate_core::{MzTolerance, Note};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value as Json;

const KEYS: [&str; 2] = ["ppm", "da"];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Window {
    ppm: Option<f64>,
    da: Option<f64>,
}

impl Window {
    pub fn is_set(self) -> bool {
        self.ppm.or(self.da).is_some()
    }

    /// The window in ppm and in Da, with these for what is not set.
    pub fn or(self, ppm: f64, da: f64) -> (f64, f64) {
        (self.ppm.unwrap_or(ppm), self.da.unwrap_or(da))
    }
}

/// What a step that has a window came to.
pub(super) struct Outcome {
    pub window: MzTolerance,
    pub method: String,
}

impl Outcome {
    /// The window as settings.
    pub fn estimates(&self) -> Vec<(&'static str, Json)> {
        KEYS.into_iter().zip([self.window.ppm(), self.window.da()].map(Json::from)).collect()
    }
}

/// Says which window was chosen for the user. `done` is what the step did within it.
pub(super) fn chosen(window: MzTolerance, done: &str, is_measured: bool) -> Note {
    let why = if is_measured {
        "by the mass accuracy that the study shows"
    } else {
        "as the study shows no better"
    };
    Note::info(format!("{done} within {window}, {why}"))
}

/// Serialises `settings` without their own window, for which a [`Window`] stands.
pub(super) fn without_window<S: Serializer>(settings: &impl Serialize, out: S) -> Result<S::Ok, S::Error> {
    let values = serde_json::to_value(settings).map_err(serde::ser::Error::custom)?;
    let fields = values.as_object().into_iter().flatten().filter(|(key, _)| !KEYS.contains(&key.as_str()));
    out.collect_map(fields.map(|(key, value)| (key, Some(value).filter(|value| !value.is_null()))))
}
