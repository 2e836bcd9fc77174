//! The peak lists and peak matrices of direct infusion.

use std::path::PathBuf;
use std::sync::Arc;

use eluate::dims::{self, BlankFraction, ReplicateFilter, ScanProcessing};
use eluate::io::dimspy::{self, Contents};
use eluate::pipeline::{Engine, Request, configured};
use eluate::{Attribute, AttributeKind, Datum, Source, Tags};
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{Input, Vector, owned, vector};
use crate::errors::warn;
use crate::run::Run;
use crate::study::Study;
use crate::work::{changed_copy, work, work_on};

/// Each attribute's name, whether it is a flag, and its numbers.
type Attributes<'py> = Vec<(String, bool, Vector<'py>)>;
/// Each tag's type, if it has one, and its value.
type TagPairs = Vec<(Option<String>, String)>;

fn attributes<'py>(py: Python<'py>, all: &[Attribute]) -> Attributes<'py> {
    let one = |each: &Attribute| {
        (each.name.clone(), each.kind == AttributeKind::Flag, vector(py, each.values.iter().copied()))
    };
    all.iter().map(one).collect()
}

fn pairs(tags: &Tags) -> TagPairs {
    tags.iter().map(|(kind, value)| (kind.map(String::from), value.into())).collect()
}

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct PeakList(Arc<eluate::PeakList>);

impl From<eluate::PeakList> for PeakList {
    fn from(list: eluate::PeakList) -> Self {
        Self(list.into())
    }
}

fn copies(lists: &[PyRef<PeakList>]) -> Vec<eluate::PeakList> {
    lists.iter().map(|list| (*list.0).clone()).collect()
}

#[pymethods]
impl PeakList {
    /// Its tags and metadata are those of `like`.
    #[new]
    fn new(
        py: Python<'_>,
        id: String,
        columns: Vec<(String, bool, Input)>,
        like: Option<&Self>,
    ) -> PyResult<Self> {
        let attribute = |(name, is_flag, values): &(String, bool, Input)| {
            let earlier = like.and_then(|like| like.0.attributes().iter().find(|own| own.name == *name));
            let is_count = earlier.is_some_and(|own| own.kind == AttributeKind::Count);
            let plain = if is_count { AttributeKind::Count } else { AttributeKind::Real };
            Attribute::new(name, if *is_flag { AttributeKind::Flag } else { plain }, owned(values))
        };
        let (attributes, like) = (columns.iter().map(attribute).collect(), like.map(|like| like.0.clone()));
        work(py, move |_| {
            let mut list = eluate::PeakList::new(id, attributes)?;
            if let Some(like) = like {
                list.tags = like.tags.clone();
                like.metadata().iter().for_each(|(name, datum)| list.set_datum(name, datum.clone()));
            }
            Ok(list.into())
        })
    }

    fn id(&self) -> &str {
        &self.0.id
    }

    fn tags(&self) -> TagPairs {
        pairs(&self.0.tags)
    }

    fn with_tags(&self, tags: Vec<(String, String)>) -> Self {
        let mut list = (*self.0).clone();
        tags.into_iter().for_each(|(kind, value)| list.tags.set(Some(&kind), value));
        list.into()
    }

    fn attributes<'py>(&self, py: Python<'py>) -> Attributes<'py> {
        attributes(py, self.0.attributes())
    }

    fn kept_rows(&self) -> Vec<usize> {
        self.0.kept_rows()
    }
}

/// The lists of a run, and the JSON of its scan events.
#[pyfunction]
pub(crate) fn process_scans(
    py: Python<'_>,
    run: &Run,
    id: String,
    settings: Vec<String>,
) -> PyResult<(Vec<PeakList>, String)> {
    let processed = work_on(py, &run.0, move |run| {
        let settings = configured(ScanProcessing::default(), &settings)?;
        settings.check()?;
        dims::process_scans(&id, run.clone(), &settings)
    })?;
    warn(py, &processed.notes)?;
    Ok((processed.lists.into_iter().map(PeakList::from).collect(), json!(processed.events).to_string()))
}

/// The best combination of the replicates of one sample.
#[pyfunction]
pub(crate) fn filter_replicates(
    py: Python<'_>,
    lists: Vec<PyRef<PeakList>>,
    replicates: usize,
    min_present: usize,
    max_rsd: Option<f64>,
    ppm: f64,
) -> PyResult<Option<PeakList>> {
    let (mut lists, mut filter) = (copies(&lists), ReplicateFilter::default());
    (filter.replicates, filter.min_present, filter.max_rsd, filter.ppm) =
        (replicates, min_present, max_rsd, ppm);
    (1..).zip(&mut lists).for_each(|(number, list)| list.set_datum("replicate", Datum::Integer(number)));
    let samples = work(py, move |_| dims::filter_replicates(&lists, &filter))?;
    Ok(samples.into_iter().flatten().next().map(|best| best.list.into()))
}

#[pyfunction]
pub(crate) fn read_dimspy(py: Python<'_>, path: PathBuf) -> PyResult<(Vec<PeakList>, Option<PeakMatrix>)> {
    work(py, move |_| {
        Ok(match dimspy::read(&Source::open(&path)?).map_err(|error| error.in_file(&path))? {
            Contents::Lists(lists) => (lists.into_iter().map(PeakList::from).collect(), None),
            Contents::Matrix(matrix) => (Vec::new(), Some(PeakMatrix(matrix.into()))),
        })
    })
}

#[pyfunction]
pub(crate) fn write_peak_lists(py: Python<'_>, lists: Vec<PyRef<PeakList>>, path: PathBuf) -> PyResult<()> {
    let contents = Contents::Lists(copies(&lists));
    warn(py, &work(py, move |_| dimspy::write_hdf5(&contents, path))?)
}

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct PeakMatrix(Arc<eluate::PeakMatrix>);

#[pymethods]
impl PeakMatrix {
    #[staticmethod]
    fn align(py: Python<'_>, lists: Vec<PyRef<PeakList>>, ppm: f64) -> PyResult<Self> {
        let lists: Vec<_> = lists.iter().map(|list| list.0.clone()).collect();
        work(py, move |_| Ok(Self(dims::align(&lists, ppm)?.into())))
    }

    fn samples(&self) -> Vec<(&str, TagPairs)> {
        self.0.ids().iter().map(String::as_str).zip(self.0.tags().iter().map(pairs)).collect()
    }

    fn table_names(&self) -> Vec<&str> {
        self.0.tables().iter().map(|table| &*table.name).collect()
    }

    /// Its cells, sample by sample.
    fn table<'py>(&self, py: Python<'py>, name: String) -> PyResult<Vector<'py>> {
        Ok(vector(py, work_on(py, &self.0, move |matrix| Ok(matrix.table(&name)?.to_vec()))?))
    }

    fn kept_peaks(&self) -> Vec<usize> {
        self.0.kept_peaks()
    }

    /// Each peak's mean m/z and intensity, its statistics, and its flags.
    fn peaks<'py>(&self, py: Python<'py>, classes: Vec<String>) -> PyResult<Attributes<'py>> {
        let all = work_on(py, &self.0, move |matrix| {
            let mean = |name: &str| Ok::<_, eluate::Error>(Attribute::real(name, matrix.means(name)?));
            let means = vec![mean("mz")?, mean("intensity")?];
            Ok([means, dims::peak_statistics(matrix, &classes)?, matrix.flags().to_vec()].concat())
        })?;
        Ok(attributes(py, &all))
    }

    fn flag(&self, py: Python<'_>, name: String, passes: Vec<bool>) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| matrix.add_flag(&name, &passes)).map(Self)
    }

    fn flag_blanks(
        &self,
        py: Python<'_>,
        label: String,
        settings: Vec<String>,
        remove: bool,
    ) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| {
            dims::flag_blanks(matrix, &label, &configured(BlankFraction::default(), &settings)?, remove)
        })
        .map(Self)
    }

    fn flag_fraction(&self, py: Python<'_>, min: f64, within_classes: bool) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| dims::flag_fraction(matrix, min, within_classes)).map(Self)
    }

    fn flag_rsd(&self, py: Python<'_>, attribute: String, label: Option<String>, max: f64) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| dims::flag_rsd(matrix, &attribute, label.as_deref(), max))
            .map(Self)
    }

    fn remove_sparse_samples(&self, py: Python<'_>, limit: f64) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| dims::remove_sparse_samples(matrix, limit)).map(Self)
    }

    fn remove_samples(&self, py: Python<'_>, rows: Vec<usize>) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| matrix.remove_samples(|row| rows.contains(&row))).map(Self)
    }

    fn peak_lists(&self, py: Python<'_>) -> PyResult<Vec<PeakList>> {
        work_on(py, &self.0, |matrix| Ok(dims::peak_lists(matrix)?.into_iter().map(PeakList::from).collect()))
    }

    fn average(&self, py: Python<'_>, id: String) -> PyResult<PeakList> {
        work_on(py, &self.0, move |matrix| dims::average_peak_list(matrix, &id).map(PeakList::from))
    }

    fn to_study(&self, py: Python<'_>) -> PyResult<Study> {
        let study = work_on(py, &self.0, |matrix| {
            let labels = matrix.ids().iter().zip(matrix.tags());
            let mut samples: Vec<_> = labels.map(|(id, tags)| dimspy::sample_of(id, tags)).collect();
            let note = dimspy::types_from_classes(&mut samples);
            let mut data = dims::matrix_dataset(samples, matrix.clone())?;
            data.prepend_notes(note.into_iter().collect());
            Engine::new().begin_study(data, Some("Peak lists were aligned by their m/z."))
        })?;
        Study::announced(py, study, &Request::default())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        warn(
            py,
            &work_on(py, &self.0, move |matrix| dimspy::write_hdf5(&Contents::Matrix(matrix.clone()), path))?,
        )
    }
}
