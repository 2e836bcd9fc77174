//! Between a step's TOML table and its parameter struct.

use eluate_core::{Error, Result, suggest};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

/// A struct of parameters, each of which has a default.
pub(crate) trait Parameters: Default + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Every key, also those that are unset by default.
    fn keys() -> Vec<String> {
        let defaults = serde_json::to_value(Self::default()).unwrap_or_default();
        defaults.as_object().into_iter().flat_map(|fields| fields.keys().cloned()).collect()
    }

    /// The name of its type, and each key with its default and, if it takes one of several words, those.
    fn describe() -> serde_json::Value {
        let defaults = serde_json::to_value(Self::default()).unwrap_or_default();
        let key = |name: String| {
            // serde lists the words when it is given another.
            let refusal = Table::from_iter([(name.clone(), "?".into())]).try_into::<Self>().err();
            let listed =
                refusal.as_ref().and_then(|error| error.message().strip_prefix("unknown variant `?`"));
            let choices: Vec<&str> = listed.unwrap_or_default().split('`').skip(1).step_by(2).collect();
            serde_json::json!({ "name": name, "default": defaults[&name], "choices": choices })
        };
        let keys: Vec<_> = Self::keys().into_iter().map(key).collect();
        serde_json::json!({ "type": std::any::type_name::<Self>(), "keys": keys })
    }

    /// Reads its own keys of `table`, and ignores the others.
    fn pick(table: &Table) -> Result<Self> {
        let mut own = Table::new();
        for key in Self::keys() {
            if let Some(value) = table.get(&key) {
                own.insert(key.clone(), fitted::<Self>(&key, value)?);
            }
        }
        own.try_into().map_err(|error: toml::de::Error| Error::setting(error.message()))
    }

    /// Its values, without those that are unset.
    fn table(&self) -> Result<Table> {
        Table::try_from(self).map_err(|error| Error::setting(format!("cannot be written as TOML: {error}")))
    }
}

impl<T: Default + Serialize + DeserializeOwned + Send + Sync + 'static> Parameters for T {}

/// `base` with the changes of `settings`, each `KEY=VALUE` as a user types it.
#[doc(hidden)]
pub fn configured<T: Default + Serialize + DeserializeOwned + Send + Sync + 'static>(
    base: T,
    settings: &[String],
) -> Result<T> {
    let mut table = base.table()?;
    table.extend(table_of(settings)?);
    check_keys(&table, &T::keys())?;
    T::pick(&table)
}

/// The values of `settings`, each `KEY=VALUE` as a user types it.
pub(crate) fn table_of(settings: &[String]) -> Result<Table> {
    let pair = |setting: &String| {
        let malformed = || Error::setting(format!("{setting:?} is not of the form KEY=VALUE"));
        let (key, value) = setting.split_once('=').ok_or_else(malformed)?;
        Ok((key.trim().into(), typed(value.trim())))
    };
    settings.iter().map(pair).collect()
}

/// Fails at the first key of `table` that is not among `known`, and suggests the nearest.
pub(crate) fn check_keys(table: &Table, known: &[String]) -> Result<()> {
    match table.keys().find(|key| !known.contains(key)) {
        None => Ok(()),
        Some(key) => Err(Error::setting(format!("there is no parameter {key:?}")).fix(suggest(key, known))),
    }
}

/// `value` in the form that the parameter takes: people type `2` for a name, and `a,b` for a list.
fn fitted<T: DeserializeOwned>(key: &str, value: &Value) -> Result<Value> {
    let accepts = |value: &Value| Table::from_iter([(key.into(), value.clone())]).try_into::<T>().map(drop);
    let Err(error) = accepts(value) else { return Ok(value.clone()) };
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let items = || text.trim_matches(['[', ']']).split(',').map(str::trim);
    let mut forms = vec![Value::String(text.to_lowercase().replace(['-', ' '], "_"))];
    if !(value.is_array() || value.is_table()) {
        forms.insert(0, Value::String(text.clone()));
        forms.push(typed(&text.to_lowercase()));
        forms.push(Value::Array(items().map(typed).collect()));
        forms.push(Value::Array(items().map(Value::from).collect()));
    }
    let scalar_only = |form: &Value| !(value.is_array() || value.is_table()) && accepts(form).is_ok();
    forms.into_iter().find(scalar_only).ok_or_else(|| {
        let wanted = error.message().split_once("expected ").map_or(error.message(), |parts| parts.1);
        let wanted = match wanted {
            "f64" | "f32" => "a number, with a decimal point",
            "usize" | "u64" | "u32" | "u8" => "a whole number that is not negative",
            "a boolean" => "true or false",
            "a sequence" => "a list, such as [1, 2]",
            other => other,
        };
        Error::setting(format!("{key} cannot be {value}")).fix(format!("give {wanted}"))
    })
}

/// What `text` is as a TOML value; plain words are text.
pub(crate) fn typed(text: &str) -> Value {
    let parsed = text.parse::<Value>().ok().filter(|value| !value.is_datetime());
    let number = || text.parse::<f64>().ok().filter(|_| text.starts_with('.')).map(Value::Float);
    parsed.or_else(number).unwrap_or_else(|| text.into())
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Example {
        class: Option<String>,
        names: Vec<String>,
        width: f64,
    }

    #[test]
    fn values_are_taken_as_people_type_them() {
        let example = Example::pick(&"class = 2\nnames = 'a, 7'\nwidth = 3".parse().unwrap()).unwrap();
        assert_eq!(
            example,
            Example { class: Some("2".into()), names: vec!["a".into(), "7".into()], width: 3.0 }
        );
    }

    #[test]
    fn a_decimal_comma_is_an_error_that_names_the_key() {
        let error = Example::pick(&"width = '3,5'".parse().unwrap()).unwrap_err();
        assert_eq!(error.to_string(), "width cannot be \"3,5\"; give a number, with a decimal point");
    }
}
