//! What holds the readers and the kinds of step, and runs SOPs with them.

use eluate_align::Merging;
use eluate_core::{Dataset, Error, Progress, Registry, Result, Sample, Step};
use eluate_io::Study;
use serde::de::DeserializeOwned;

use crate::process::{self, Plan};
use crate::sop::EXTRACT;
use crate::steps::{self, StepKind};
use crate::{MergeOptions, Request, Shard, Sop};

/// Runs SOPs, on files or on a dataset in memory. Another crate can give it further readers and steps.
///
/// A job is stopped through its progress, such as a [`Cancellation`](eluate_core::Cancellation).
///
/// ```
/// use eluate_core::{Dataset, Feature, Platform, Sample, Silent, ndarray::array};
///
/// let engine = eluate_pipeline::Engine::new();
/// let sop = engine.parse_sop("[[step]]\nname = 'rsd'\nmax = 20", "strict")?;
/// let (pools, features) = (["a", "b", "c"].map(Sample::pool), ["steady", "noisy"].map(Feature::new));
/// let values = array![[90.0, 70.0], [100.0, 100.0], [110.0, 130.0]];
/// let mut data = Dataset::new(Platform::Table, pools.into(), features.into(), values)?;
/// engine.apply(&sop, &mut data, &Silent)?;
/// assert_eq!(data.kept_columns(), [0]);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Engine {
    readers: Registry,
    kinds: Vec<StepKind>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// With every built-in reader and step.
    pub fn new() -> Self {
        Self::with_readers(eluate_io::registry())
    }

    /// With these readers alone, and the built-in steps.
    pub fn with_readers(readers: Registry) -> Self {
        Self { readers, kinds: steps::ALL.to_vec() }
    }

    /// The formats that it reads.
    pub fn readers(&self) -> &Registry {
        &self.readers
    }

    /// The same, to register further ones.
    pub fn readers_mut(&mut self) -> &mut Registry {
        &mut self.readers
    }

    /// Lets SOPs have steps of the kind `S`. Its keys are the fields of `S`, and its defaults those of `S::default()`.
    ///
    /// Fails if the kind's name is taken: the same SOP must not mean two things.
    pub fn register_step<S>(&mut self) -> Result<&mut Self>
    where
        S: Step + Default + DeserializeOwned + Send + Sync + 'static,
    {
        if S::KIND == EXTRACT || self.kinds.iter().any(|kind| kind.name == S::KIND) {
            return Err(Error::setting(format!("there is a kind of step called {:?} already", S::KIND))
                .fix("give yours another KIND"));
        }
        self.kinds.push(steps::kind::<S>());
        Ok(self)
    }

    pub(crate) fn kinds(&self) -> &[StepKind] {
        &self.kinds
    }

    /// Each kind of step with its keys, from which eluate's Python methods are made.
    #[doc(hidden)]
    pub fn describe_steps(&self) -> serde_json::Value {
        let describe = |kind: &StepKind| {
            let mut step = (kind.describe)();
            (step["name"], step["about"]) = (kind.name.into(), kind.about.into());
            step
        };
        self.kinds.iter().map(describe).collect()
    }

    /// [`Sop::parse`] with this engine's steps.
    pub fn parse_sop(&self, text: &str, name: &str) -> Result<Sop> {
        Sop::parse_with(text, name, Some(&self.kinds))
    }

    /// [`Sop::load`] with this engine's steps.
    pub fn load_sop(&self, name: &str) -> Result<Sop> {
        Sop::load_with(name, &self.kinds)
    }

    /// [`Sop::of_every_step`] with this engine's steps.
    pub fn sop_of_every_step(&self) -> Result<Sop> {
        Sop::of_kinds(&self.kinds)
    }

    /// Does the steps of `sop` that follow extraction, and gives the SOP as it ran, with what was estimated.
    ///
    /// A step that the study does not allow is skipped with a note. After an error, `data` is as it was.
    pub fn apply(&self, sop: &Sop, data: &mut Dataset, progress: &dyn Progress) -> Result<Sop> {
        let (mut sop, mut curated) = (sop.clone(), data.clone());
        for step in sop.steps.iter_mut().filter(|step| step.enabled) {
            crate::apply::step(step, &mut curated, progress, None)
                .map_err(|error| error.after(curated.notes().to_vec()))?;
        }
        *data = curated;
        Ok(sop)
    }

    /// Processes a study. Nothing is written but temporary files.
    ///
    /// An error carries the [notes](Error::notes) that had been gathered.
    pub fn run(&self, request: &Request, progress: &dyn Progress) -> Result<Study> {
        process::run(request, self, progress)
    }

    /// Does one share of the work on each file, into the request's cache, where [`run`](Self::run) then finds it.
    ///
    /// A pass that needs all the results of the one before can begin only when every shard has finished that.
    /// So each shard is run twice; `false` means that this one has more to do once the others have caught up.
    pub fn run_shard(&self, request: &Request, shard: Shard, progress: &dyn Progress) -> Result<bool> {
        process::run_shard(request, shard, self, progress)
    }

    /// Says which steps the study's metadata allows, without processing it.
    pub fn plan(&self, request: &Request) -> Result<Plan> {
        process::plan(request, self)
    }

    /// The rows of a sample sheet for the inputs, guessed from their names and in order of acquisition.
    pub fn draft_sheet(&self, request: &Request) -> Result<Vec<Sample>> {
        process::draft_sheet(request, self)
    }

    /// Joins the results that `request` names by m/z and time.
    ///
    /// Their tables are joined as extracted and curated together, so that the batches are corrected against each
    /// other, by the SOP of `request` or else that of the first result in order of name. With `as_curated`, their
    /// final values and kept features are joined and no step is run.
    pub fn merge(
        &self,
        request: &Request,
        merging: &Merging,
        as_curated: bool,
        progress: &dyn Progress,
    ) -> Result<Study> {
        let Merging { ppm, da, rt, max_shift, .. } = *merging;
        let [ppm, da, rt, max_shift] = [ppm, da, rt, max_shift].map(Some);
        self.merge_with(
            request,
            &MergeOptions { ppm, da, rt, max_shift, as_curated, ..MergeOptions::default() },
            progress,
        )
    }

    /// The same with tolerances that follow from the results, or side by side for results of the same specimens.
    pub fn merge_with(
        &self,
        request: &Request,
        options: &MergeOptions,
        progress: &dyn Progress,
    ) -> Result<Study> {
        crate::merge::merge(request, options, self, progress)
    }
}

/// [`Engine::run`] with the readers of `registry` and the built-in steps.
pub fn run(request: &Request, registry: &Registry, progress: &dyn Progress) -> Result<Study> {
    Engine::with_readers(registry.clone()).run(request, progress)
}

/// [`Engine::run_shard`] with the readers of `registry` and the built-in steps.
pub fn run_shard(
    request: &Request,
    shard: Shard,
    registry: &Registry,
    progress: &dyn Progress,
) -> Result<bool> {
    Engine::with_readers(registry.clone()).run_shard(request, shard, progress)
}

/// [`Engine::plan`] with the readers of `registry` and the built-in steps.
pub fn plan(request: &Request, registry: &Registry) -> Result<Plan> {
    Engine::with_readers(registry.clone()).plan(request)
}

/// [`Engine::draft_sheet`] with the readers of `registry` and the built-in steps.
pub fn draft_sheet(request: &Request, registry: &Registry) -> Result<Vec<Sample>> {
    Engine::with_readers(registry.clone()).draft_sheet(request)
}

/// [`Engine::merge`] with the readers of `registry` and the built-in steps.
pub fn merge(
    request: &Request,
    merging: &Merging,
    as_curated: bool,
    registry: &Registry,
    progress: &dyn Progress,
) -> Result<Study> {
    Engine::with_readers(registry.clone()).merge(request, merging, as_curated, progress)
}
