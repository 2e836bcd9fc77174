//! The mass window of a step, which follows the study unless it is set.

use eluate_core::{Dataset, Note};
use serde::{Deserialize, Serialize, Serializer};
use toml::{Table, Value};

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

/// The window that a step has left in its `result`, as parameters.
pub(super) fn used(data: &Dataset, result: &str) -> Table {
    let entry = |key: &str| Some((key.into(), Value::Float(data.results().get(result)?[key].as_f64()?)));
    KEYS.into_iter().filter_map(entry).collect()
}

/// The same in words.
pub(super) fn described(data: &Dataset, result: &str) -> String {
    let window = used(data, result);
    let [ppm, da] = KEYS.map(|key| window.get(key).and_then(Value::as_float).unwrap_or_default());
    format!("{ppm} ppm or {da} Da")
}

/// Says which window was chosen for the user. `done` is what the step did within it.
pub(super) fn note(data: &mut Dataset, result: &str, done: &str, is_measured: bool) {
    let why = if is_measured {
        "by the mass accuracy that the study shows"
    } else {
        "as the study shows no better"
    };
    data.note(Note::info(format!("{done} within {}, {why}", described(data, result))));
}

/// Serialises `settings` without their own window, for which a [`Window`] stands.
pub(super) fn without_window<S: Serializer>(settings: &impl Serialize, out: S) -> Result<S::Ok, S::Error> {
    let values = serde_json::to_value(settings).map_err(serde::ser::Error::custom)?;
    let fields = values.as_object().into_iter().flatten().filter(|(key, _)| !KEYS.contains(&key.as_str()));
    out.collect_map(fields.map(|(key, value)| (key, Some(value).filter(|value| !value.is_null()))))
}
