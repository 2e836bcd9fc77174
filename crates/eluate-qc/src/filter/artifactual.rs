//! One peak reported several times.

use eluate_core::{Dataset, Error, Result, Selection, keys};
use eluate_numeric::{mean, pearson};
use serde::{Deserialize, Serialize};

use crate::rows::{measured, need};

/// Keeps only the strongest of several features that overlap in m/z and time and rise and fall together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ArtifactualFilter {
    /// The samples that correlations and mean intensities are computed from.
    pub samples: Selection,
    /// The largest difference in m/z between linked features.
    pub mz: f64,
    /// The least overlap in time between linked features, in percent of their mean peak width.
    pub overlap: f64,
    /// The lowest correlation between linked features.
    pub correlation: f64,
}

impl Default for ArtifactualFilter {
    fn default() -> Self {
        Self { samples: Selection::all(), mz: 0.1, overlap: 50.0, correlation: 0.9 }
    }
}

impl ArtifactualFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        if !(self.mz >= 0.0 && (0.0..=100.0).contains(&self.overlap) && self.correlation.abs() <= 1.0) {
            return Err(Error::setting("mz, overlap or correlation is out of range")
                .fix("give mz from 0, overlap from 0 to 100 and correlation up to 1"));
        }
        need(data, &self.samples, 3).map(drop)
    }
}

struct Place {
    column: usize,
    mz: f64,
    rt: f64,
    width: f64,
}

/// Applies an [`ArtifactualFilter`] to the kept features, which need a `peak_width` in seconds.
///
/// `linked_to` names the later features that each is linked to.
pub fn filter_artifactual(data: &mut Dataset, filter: &ArtifactualFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl ArtifactualFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let place = |column: usize| {
            let feature = &data.features()[column];
            Some(Place {
                column,
                mz: feature.mz?,
                rt: feature.rt?,
                width: feature.get(keys::PEAK_WIDTH).number()?,
            })
        };
        let mut places: Vec<Place> = data.kept_columns().into_iter().filter_map(place).collect();
        if places.is_empty() {
            return Err(Error::lacking("no kept feature has an m/z, a retention time and a peak width")
                .fix("add a column `peak_width`, in seconds, to the feature table"));
        }
        places.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        let (rows, values) = (self.samples.rows(data)?, data.values());
        let is_linked = |a: &Place, b: &Place| {
            let width = (a.width + b.width) / 2.0;
            // The allowance keeps a pair that is exactly on the limit from depending on the unit of time.
            100.0 * (width - (a.rt - b.rt).abs()) / width >= self.overlap - 1e-9 && {
                let pairs = rows.iter().map(|&row| (values[[row, a.column]], values[[row, b.column]]));
                let (x, y): (Vec<f64>, Vec<f64>) =
                    pairs.filter(|(x, y)| x.is_finite() && y.is_finite()).unzip();
                x.len() >= 3 && pearson(&x, &y) >= self.correlation
            }
        };
        let mut links = vec![Vec::new(); values.ncols()];
        for (position, a) in places.iter().enumerate() {
            let near = places[position + 1..].iter().take_while(|b| b.mz - a.mz <= self.mz);
            for b in near.filter(|b| is_linked(a, b)) {
                links[a.column].push(b.column);
                links[b.column].push(a.column);
            }
        }
        let strength = |column: usize| mean(&measured(values.column(column), &rows));
        let mut linked: Vec<(f64, usize)> =
            (0..links.len()).filter(|&column| !links[column].is_empty()).map(|c| (strength(c), c)).collect();
        linked.sort_by(|a, b| b.0.total_cmp(&a.0));

        let features = data.features_mut();
        for &(_, strongest) in &linked {
            let reason = format!("artefact of {}", features[strongest].id);
            let mut reached =
                if features[strongest].is_included() { links[strongest].clone() } else { vec![] };
            while let Some(column) = reached.pop() {
                if column != strongest && features[column].is_included() {
                    features[column].exclude("artifactual", &*reason);
                    reached.extend(&links[column]);
                }
            }
            links[strongest].sort_unstable();
            let later = links[strongest].iter().filter(|&&other| other > strongest);
            let ids = later.map(|&other| &*features[other].id).collect::<Vec<_>>().join(";");
            features[strongest].metrics.set("linked_to", ids);
        }
        Ok(())
    }
}
