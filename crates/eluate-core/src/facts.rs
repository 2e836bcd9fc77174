//! Named values beside the typed fields of a sample, a feature or a run.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// One cell of metadata.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// An empty cell.
    #[default]
    Missing,
    /// `true` or `false`.
    Flag(bool),
    /// A number, possibly infinite; converting NaN gives [`Value::Missing`].
    Number(f64),
    /// Text, kept exactly: `007` stays `007`.
    Text(String),
}

impl Value {
    /// The number, also when it is held as text.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok().filter(|number: &f64| number.is_finite()),
            _ => None,
        }
    }

    /// Whether the cell is empty.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Missing)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => Ok(()),
            Self::Flag(flag) => flag.fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => text.fmt(out),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_nan() { Self::Missing } else { Self::Number(number) }
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Missing } else { Self::Text(text) }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, Into::into)
    }
}

/// Named values in the order in which they were first set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Facts(Vec<(Arc<str>, Value)>);

impl Facts {
    /// Sets or replaces a value. Pass an `Arc<str>` to share one name among many rows.
    pub fn set(&mut self, name: impl Into<Arc<str>>, value: impl Into<Value>) {
        let (name, value) = (name.into(), value.into());
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, old)) => *old = value,
            None => self.0.push((name, value)),
        }
    }

    /// The value of that name; [`Value::Missing`] if it was never set.
    pub fn get(&self, name: &str) -> &Value {
        self.iter().find(|(known, _)| *known == name).map_or(&Value::Missing, |(_, value)| value)
    }

    /// The value of that name as a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name).number()
    }

    pub(crate) fn first_of(sets: [&Facts; 2], name: &str) -> Value {
        sets.iter().map(|set| set.get(name)).find(|value| !value.is_missing()).cloned().unwrap_or_default()
    }

    /// Takes a value out.
    pub fn remove(&mut self, name: &str) -> Value {
        let position = self.iter().position(|(known, _)| known == name);
        position.map_or(Value::Missing, |position| self.0.remove(position).1)
    }

    /// Every name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (&**name, value))
    }

    /// The names that any of `rows` has, in order of first appearance.
    pub fn names<'a>(rows: impl IntoIterator<Item = &'a Facts>) -> Vec<&'a str> {
        let mut names = Vec::new();
        for (position, (name, _)) in rows.into_iter().flat_map(|row| row.iter().enumerate()) {
            if names.get(position) != Some(&name) && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}
