//! Whether the classes were run one after another, so that drift can pass for a difference between them.

use eluate_core::{Dataset, Note};
use eluate_numeric::{grouped, mean};

use crate::rows::batches;

/// The classes follow the run order if they account for this share of its variance, beyond what chance gives. It is
/// a correlation of 0.5, as for classes and batches.
const CONFOUNDED: f64 = 0.25;
/// A random order of few samples often reaches that, so the share must also be this many times what chance gives.
const TIMES_CHANCE: f64 = 8.0;
/// Classes of this many samples on average, each in one piece, were not put in a random order.
const LEAST_IN_ONE_BLOCK: usize = 3;
/// Nor were those in two pieces each, as in A B B A, if the pieces have this many.
const LEAST_IN_TWO_BLOCKS: usize = 6;

/// What the order of the classes amounts to, summed over the batches that have several.
#[derive(Default)]
struct Order {
    samples: usize,
    batches: usize,
    classes: usize,
    /// The stretches of one class.
    blocks: usize,
    /// The sum of squares of the samples' places in their batch, and the part of it that lies between the classes.
    total: f64,
    between: f64,
}

impl Order {
    fn add(&mut self, labels: &[Option<&str>]) {
        let classes = grouped(0..labels.len(), |&place| labels[place]);
        if classes.len() < 2 {
            return;
        }
        // From -0.5 to 0.5, so that each sample counts the same in a batch of any size.
        let position = |place: usize| (place as f64 + 0.5) / labels.len() as f64 - 0.5;
        for (_, places) in &classes {
            let positions: Vec<f64> = places.iter().map(|&place| position(place)).collect();
            self.between += positions.len() as f64 * mean(&positions).powi(2);
            self.total += positions.iter().map(|position| position * position).sum::<f64>();
        }
        self.samples += labels.len();
        self.batches += 1;
        self.classes += classes.len();
        self.blocks += labels.chunk_by(|a, b| a == b).count();
    }

    fn is_confounded(&self) -> bool {
        if self.batches == 0 {
            return false;
        }
        let freedom = (self.classes - self.batches) as f64;
        let (share, chance) = (self.between / self.total, freedom / (self.samples - self.batches) as f64);
        // The more classes and batches there are, the less a random order strays from what chance gives.
        let is_beyond_chance = share > chance * (1.0 + (TIMES_CHANCE - 1.0) / freedom.sqrt());
        let is_in_blocks = |each: usize, least: usize| {
            self.blocks <= each * self.classes && self.samples >= least * self.blocks
        };
        (is_beyond_chance && share - chance >= CONFOUNDED * (1.0 - chance))
            || is_in_blocks(1, LEAST_IN_ONE_BLOCK)
            || is_in_blocks(2, LEAST_IN_TWO_BLOCKS)
    }
}

pub(super) fn warning(data: &Dataset) -> Option<Note> {
    let rows =
        data.rows_where(|sample| sample.is_study() && sample.class.is_some() && sample.run_order.is_some());
    let mut order = Order::default();
    for (_, rows) in batches(data, &rows) {
        order.add(&rows.iter().map(|&row| data.samples()[row].class.as_deref()).collect::<Vec<_>>());
    }
    order.is_confounded().then(|| {
        Note::warning(format!(
            "the classes follow the run order: {} study samples were run in {} stretches of one class",
            order.samples, order.blocks
        ))
        .advise(
            "drift that the QCs do not remove will pass for a class difference, and the p-values are too small: \
             confirm any finding in a run of random order",
        )
    })
}
