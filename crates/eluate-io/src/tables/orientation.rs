//! Tells whether a plain table has its samples in rows or in columns.

use std::cmp::Ordering;

use eluate_core::{Error, Note, Orientation, Result};

use super::wide::{Wide, known_samples};
use crate::columns;
use crate::grid::key;
use crate::headings::{self, FEATURE};
use crate::table_signs::{is_like_a_feature, is_like_a_sample, is_sample_heading};

/// How the samples lie, and how far that can be trusted.
pub(super) struct Found {
    pub orientation: Orientation,
    /// Whether it rests only on what the names look like.
    pub is_guessed: bool,
    pub note: Option<Note>,
}

/// The orientation, by the strongest sign that there is.
pub(super) fn of(table: &Wide, has_sample_rows: bool) -> Result<Found> {
    let grid = table.grid;
    let headings: Vec<_> = table.columns.iter().map(|&column| table.heading(column)).collect();
    let labels = table.sample_column()?.or(grid.find(table.header, FEATURE));
    let labels = labels.or(table.columns.first().copied()).unwrap_or(0);
    let down: Vec<_> = table.rows.iter().map(|&row| grid.text(row, labels)).collect();
    let across: Vec<_> = table
        .columns
        .iter()
        .filter(|&&column| column != labels)
        .map(|&column| table.heading(column))
        .collect();
    let across = &across[..];

    let side = |down: usize, across: usize| match down.cmp(&across) {
        Ordering::Greater => Some(Orientation::Rows),
        Ordering::Less => Some(Orientation::Columns),
        Ordering::Equal => None,
    };
    let listed = |texts: &[&str]| known_samples(grid, texts).into_iter().filter(|&known| known).count();
    let any = |texts: &[&str], test: fn(&str) -> bool| usize::from(texts.iter().any(|text| test(text)));
    let most = |texts: &[&str], test: fn(&str) -> bool| {
        usize::from(texts.iter().filter(|text| test(text)).count() * 2 > texts.len())
    };
    let corner = table.heading(labels);
    let stated = (grid.options.samples_in)
        .or(grid.options.sample_column.as_ref().map(|_| Orientation::Rows))
        .or_else(|| side(listed(&down), listed(across)))
        .or_else(|| side(any(&down, headings::is_position), any(&headings, headings::is_position)))
        .or_else(|| side(0, usize::from(has_sample_rows || FEATURE.contains(&&*key(corner)))));
    let found = stated
        .or_else(|| {
            side(most(across, is_like_a_feature), most(&down, is_like_a_feature))
                .filter(|&side| side == Orientation::Rows)
        })
        .or_else(|| {
            side(
                usize::from(is_sample_heading(corner)),
                most(&down, is_like_a_feature) * any(across, is_like_a_sample) * 2,
            )
        })
        .or_else(|| side(any(across, columns::is_typed), most(&down, is_like_a_feature)))
        .or_else(|| side(any(&down, is_like_a_sample), any(across, is_like_a_sample)));
    let advice = "give a sample sheet, or use ⟨set⟩ extract.samples_in=rows or columns";
    match found {
        Some(orientation) => {
            Ok(Found { orientation, is_guessed: stated.is_none() && !is_sample_heading(corner), note: None })
        }
        // This is how peakPantheR writes its tables.
        None if corner.is_empty() => {
            let note = Some(Note::warning("each row was taken for a sample").advise(advice));
            Ok(Found { orientation: Orientation::Rows, is_guessed: true, note })
        }
        None => Err(Error::input("does not show whether its samples are the rows or the columns")
            .fix(format!("head the first column sample or feature, {advice}"))),
    }
}
