//! Colours that stay apart for colour-blind readers (Okabe and Ito's set), and shapes that repeat the message.

use eluate_core::{Sample, SampleType};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symbol {
    Circle,
    Diamond,
    Square,
    Triangle,
    Cross,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    pub colour: &'static str,
    pub symbol: Symbol,
}

const fn style(colour: &'static str, symbol: Symbol) -> Style {
    Style { colour, symbol }
}

pub(crate) const BLUE: Style = style("#0072b2", Symbol::Circle);
pub(crate) const GREEN: Style = style("#009e73", Symbol::Diamond);
pub(crate) const ORANGE: Style = style("#e69f00", Symbol::Square);
pub(crate) const RED: Style = style("#d55e00", Symbol::Triangle);
pub(crate) const PINK: Style = style("#cc79a7", Symbol::Square);
pub(crate) const SKY: Style = style("#56b4e9", Symbol::Triangle);
pub(crate) const GREY: Style = style("#a3a9b0", Symbol::Circle);
/// For what is not a kind of sample, so that no sample type's colour gets a second meaning.
pub(crate) const INK: Style = style("#37474f", Symbol::Circle);
pub(crate) const EXCLUDED: Style = style("#cc6677", Symbol::Cross);

/// For classes, batches and the like: Paul Tol's muted set, apart from the sample types' colours.
const GROUPS: [&str; 9] =
    ["#332288", "#cc6677", "#44aa99", "#ddcc77", "#882255", "#88ccee", "#117733", "#aa4499", "#999933"];
pub(crate) const SEQUENTIAL: &[&str] = &["#440154", "#3b528b", "#21918c", "#5ec962", "#e5d620"];
pub(crate) const DIVERGING: &[&str] = &["#2166ac", "#92c5de", "#e8e8e8", "#f4a582", "#b2182b"];

/// The style of the group at that position.
pub(crate) fn group(index: usize) -> Style {
    let symbols = [Symbol::Circle, Symbol::Square, Symbol::Diamond, Symbol::Triangle];
    style(GROUPS[index % GROUPS.len()], symbols[index % symbols.len()])
}

/// The name and style of each kind of sample, in the order of legends.
pub(crate) const KINDS: [(&str, Style); 8] = [
    ("Study sample", BLUE),
    ("Pooled QC", GREEN),
    ("Dilution series", RED),
    ("External reference", ORANGE),
    ("Method reference", PINK),
    ("Blank", SKY),
    ("Other pool", style("#000000", Symbol::Diamond)),
    ("Unspecified", GREY),
];

/// The position of a sample's kind in [`KINDS`].
pub(crate) fn kind_of(sample: &Sample) -> usize {
    match sample.sample_type {
        Some(SampleType::Study) => 0,
        _ if sample.is_qc() => 1,
        _ if sample.is_dilution() => 2,
        Some(SampleType::ExternalReference) => 3,
        Some(SampleType::MethodReference) => 4,
        Some(SampleType::Blank) => 5,
        Some(SampleType::Pool) => 6,
        _ => 7,
    }
}

/// The colour at `position` from 0 to 1 along `ramp`; grey for NaN.
pub(crate) fn blend(ramp: &[&str], position: f64) -> String {
    if position.is_nan() {
        return GREY.colour.into();
    }
    let along = position.clamp(0.0, 1.0) * (ramp.len() - 1) as f64;
    let low = (along as usize).min(ramp.len() - 2);
    let channel =
        |colour: &str, at: usize| f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or(0));
    let mixed = |at: usize| {
        channel(ramp[low], at) + (along - low as f64) * (channel(ramp[low + 1], at) - channel(ramp[low], at))
    };
    format!("#{:02x}{:02x}{:02x}", mixed(1) as u8, mixed(3) as u8, mixed(5) as u8)
}
