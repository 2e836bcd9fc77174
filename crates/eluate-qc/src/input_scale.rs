//! Making sure that an imported table holds intensities, as the other steps assume.

mod guess;

use eluate_core::{Context, Dataset, Error, Note, Platform, Result, Scale, Step, counted};
use guess::Look;
use serde::{Deserialize, Serialize};

/// What the values of a table are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TableValues {
    /// It is told from the values.
    #[default]
    Auto,
    /// Intensities or concentrations.
    Linear,
    /// Logarithms to base 2.
    Log2,
    /// Logarithms to base 10.
    Log10,
    /// Natural logarithms.
    Ln,
}

impl TableValues {
    fn base(self) -> Option<f64> {
        match self {
            Self::Auto | Self::Linear => None,
            Self::Log2 => Some(2.0),
            Self::Log10 => Some(10.0),
            Self::Ln => Some(std::f64::consts::E),
        }
    }

    fn in_words(self) -> &'static str {
        match self {
            Self::Auto | Self::Linear => "intensities",
            Self::Log2 => "logarithms to base 2",
            Self::Log10 => "logarithms to base 10",
            Self::Ln => "natural logarithms",
        }
    }
}

/// Turns a table of logarithms back into intensities, and takes negative intensities as not detected.
///
/// It leaves alone what eluate extracted itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct InputScale {
    /// What the table holds: `linear`, `log2`, `log10` or `ln`; `auto` tells it from the values.
    pub values: TableValues,
    /// Whether negative intensities stay as they are, as the baseline of an NMR spectrum should.
    pub keep_negative: bool,
}

impl Step for InputScale {
    const KIND: &str = "input_scale";
    const ABOUT: &str = "Turn a table of logarithms back into intensities, and see to negative values";
    /// What the values were taken for; never [`TableValues::Auto`].
    type Output = TableValues;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<TableValues> {
        if data.platform() != Platform::Table {
            return match self.values.base() {
                None => Ok(TableValues::Linear),
                Some(_) => Err(Error::setting("only an imported table can hold logarithms")
                    .fix("leave out input_scale.values")),
            };
        }
        let values = match self.values {
            TableValues::Auto if data.scale().is_linear() => guessed(data)?,
            TableValues::Auto => return Ok(TableValues::Linear),
            stated => stated,
        };
        match values.base() {
            Some(base) => undo_logarithms(data, base)?,
            None if self.keep_negative => {}
            None => clear_negative(data),
        }
        data.set_result(Self::KIND, serde_json::json!({ "values": values }));
        Ok(values)
    }

    fn method(&self, values: &TableValues, _: &Dataset) -> String {
        match values.base() {
            Some(_) => format!("The table's {} were turned back into intensities.", values.in_words()),
            None => String::new(),
        }
    }
}

fn guessed(data: &mut Dataset) -> Result<TableValues> {
    let Some(look) = Look::at(data) else { return Ok(TableValues::Linear) };
    if look.is_centred() {
        return Err(Error::input(
            "nearly every feature has both negative and positive values, as in a table that was centred or scaled",
        )
        .fix(
            "give the intensities from before that step; for logarithms of ratios use ⟨set⟩ \
             input_scale.values=log2 (or log10, ln), and for intensities input_scale.values=linear",
        ));
    }
    let values = look.values();
    if values != TableValues::Linear {
        let text = format!(
            "the values look like logarithms (from {:.1} to {:.1}); they were taken as {} and turned back into \
             intensities",
            look.lowest,
            look.highest,
            values.in_words()
        );
        let advice = "the base is a guess, and every RSD and fold change depends on it: state it with ⟨set⟩ \
                      input_scale.values=log2, log10 or ln, or use linear if they are no logarithms";
        data.note(Note::warning(text).advise(advice).lead_with("The table seems to hold logarithms"));
    }
    Ok(values)
}

fn undo_logarithms(data: &mut Dataset, base: f64) -> Result<()> {
    let finite = || data.values().into_iter().copied().filter(|value| value.is_finite());
    let highest = finite().fold(0.0, f64::max);
    // Later steps square the values.
    if base.powf(2.0 * highest).is_infinite() {
        return Err(Error::setting(format!("the table holds {highest}, which is too large for a logarithm"))
            .fix("use ⟨set⟩ input_scale.values=linear"));
    }
    // Where no logarithm is negative, a 0 stands for a peak that was not found.
    let is_zero_a_value = finite().any(|value| value < 0.0);
    data.values_mut().mapv_inplace(|value| {
        if value.is_finite() && (value != 0.0 || is_zero_a_value) { base.powf(value) } else { value }
    });
    data.set_scale(Scale::Raw);
    Ok(())
}

fn clear_negative(data: &mut Dataset) {
    let is_negative = |value: f64| value < 0.0 && value.is_finite();
    let negative: Vec<f64> = data.kept_values().into_iter().filter(|&value| is_negative(value)).collect();
    let Some(&first) = negative.first() else { return };
    // One whole number throughout, such as -1 or -999, is a code. Others are what a subtracted background left.
    let is_code = first.fract() == 0.0 && negative.iter().all(|&value| value == first);
    let replacement = if is_code { f64::NAN } else { 0.0 };
    data.values_mut().mapv_inplace(|value| if is_negative(value) { replacement } else { value });
    let count = counted(negative.len(), "negative value");
    let text = match is_code {
        true => format!("the table has {count}; {first} was taken as a code for a missing value"),
        false => {
            format!("the table has {count}, which no intensity can be; each was taken as 0, not detected")
        }
    };
    let advice = "if a background was subtracted, give the table from before that, with its blanks; ⟨set⟩ \
                  input_scale.keep_negative=true keeps them, and input_scale.values=log2 reads logarithms";
    data.note(Note::warning(text).advise(advice));
}
