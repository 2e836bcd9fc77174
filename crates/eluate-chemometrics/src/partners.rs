//! Correlation of every feature of one dataset with every feature of another.

use eluate_core::{Dataset, Error, Result, Table};
use eluate_numeric::{mean, ranks};
use rayon::prelude::*;

use crate::correlation::{FEWEST_PAIRS, described};
use crate::distributions::correlation_p;
use crate::{Coefficient, benjamini_hochberg};

/// A feature's values in the paired samples.
struct Series {
    values: Vec<f64>,
    /// If all are usable, their centred form of length 1, whose dot product with another is the coefficient.
    unit: Option<Vec<f64>>,
}

impl Series {
    fn of(
        data: &Dataset,
        column: usize,
        rows: impl Iterator<Item = usize>,
        coefficient: Coefficient,
    ) -> Self {
        let values: Vec<f64> = rows.map(|row| data.values()[[row, column]]).collect();
        let is_whole = values.iter().all(|&value| coefficient.can_use(value));
        let unit = (is_whole && values.iter().any(|&value| value != values[0])).then(|| {
            let scores = if coefficient == Coefficient::Spearman { ranks(&values) } else { values.clone() };
            let centre = mean(&scores);
            let length = scores.iter().map(|score| (score - centre).powi(2)).sum::<f64>().sqrt();
            scores.iter().map(|score| (score - centre) / length).collect()
        });
        Self { values, unit }
    }

    /// The coefficient, and the number of samples behind it.
    fn against(&self, other: &Self, coefficient: Coefficient) -> (f64, usize) {
        match self.unit.as_ref().zip(other.unit.as_ref()) {
            Some((x, y)) => (x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>().clamp(-1.0, 1.0), x.len()),
            None => coefficient.of(self.values.iter().copied().zip(other.values.iter().copied())),
        }
    }
}

/// For each included feature of `data`, the `count` included features of `other` that it correlates with most surely.
///
/// `pairs` are the rows of one sample in both. The table has the columns `feature`, `ppm`, `mz`, `rt`, `rank`,
/// `partner`, `r`, `p`, `q` and `samples`. `q` allows for every pair that was tried, and is never too low.
pub fn best_partners(
    data: &Dataset,
    other: &Dataset,
    pairs: &[(usize, usize)],
    count: usize,
    coefficient: Coefficient,
) -> Result<Table> {
    let exists = |pair: &&(usize, usize)| pair.0 < data.samples().len() && pair.1 < other.samples().len();
    let (own_rows, other_rows): (Vec<usize>, Vec<usize>) = pairs.iter().filter(exists).copied().unzip();
    if own_rows.len() < FEWEST_PAIRS {
        let cause = format!("{FEWEST_PAIRS} paired samples are needed, and there are {}", own_rows.len());
        return Err(Error::input(cause).fix("choose more samples"));
    }
    let series = |column| (column, Series::of(other, column, other_rows.iter().copied(), coefficient));
    let others: Vec<(usize, Series)> = other.kept_columns().into_iter().map(series).collect();
    let search = |column: usize| {
        let own = Series::of(data, column, own_rows.iter().copied(), coefficient);
        let mut all: Vec<_> =
            others.iter().map(|other| (other.0, own.against(&other.1, coefficient))).collect();
        all.retain(|(_, (r, _))| !r.is_nan());
        let tried = all.len();
        let surest = surest(all, count).into_iter().zip(1u32..);
        (tried, surest.map(|(found, rank)| (column, rank, found)).collect::<Vec<_>>())
    };
    let (tried, found): (Vec<usize>, Vec<Vec<_>>) = data.kept_columns().into_par_iter().map(search).unzip();
    let found: Vec<_> = found.into_iter().flatten().collect();
    let p: Vec<f64> = found.iter().map(|line| line.2.p).collect();
    let unlisted = tried.iter().sum::<usize>() as f64 / p.len() as f64;
    described(data, &found.iter().map(|line| line.0).collect::<Vec<_>>())?
        .with_numbers("rank", found.iter().map(|line| f64::from(line.1)))?
        .with_text("partner", found.iter().map(|line| &*other.features()[line.2.column].id))?
        .with_numbers("r", found.iter().map(|line| line.2.r))?
        .with_numbers("p", p.iter().copied())?
        .with_numbers("q", benjamini_hochberg(&p).into_iter().map(|q| (q * unlisted).min(1.0)))?
        .with_numbers("samples", found.iter().map(|line| line.2.samples as f64))
}

struct Partner {
    column: usize,
    r: f64,
    p: f64,
    samples: usize,
}

/// The `count` lowest p-values. By r alone, a feature that few samples have would win by chance.
fn surest(mut all: Vec<(usize, (f64, usize))>, count: usize) -> Vec<Partner> {
    // Among equally many samples r decides, so only a few p-values are needed.
    all.sort_unstable_by(|a, b| {
        a.1.1.cmp(&b.1.1).then(b.1.0.abs().total_cmp(&a.1.0.abs())).then(a.0.cmp(&b.0))
    });
    let leaders = all.chunk_by(|a, b| a.1.1 == b.1.1).rev().flat_map(|alike| alike.iter().take(count));
    let mut partners: Vec<Partner> = leaders
        .map(|&(column, (r, samples))| Partner { column, r, p: correlation_p(r, samples), samples })
        .collect();
    partners.sort_by(|a, b| a.p.total_cmp(&b.p));
    partners.truncate(count);
    partners
}
