//! The ways from files to a dataset. A new one is a file here and a line in [`ALL`].

mod dims;
pub(crate) mod gcms;
mod lcms;
mod nmr;
pub(crate) mod quantify;
mod racks;
mod reports;
pub(crate) mod table;
mod targetlynx;

use eluate_core::{Dataset, Error, Integration, Interval, Result, Run, Sample, suggest};
use toml::Table;

use crate::job::Job;
use crate::listing::Listing;
use crate::parameters::Parameters;

/// Every platform, in the order in which they are offered the inputs.
pub(crate) const ALL: &[PlatformKind] = &[
    // Raw runs, of which LC-MS takes whatever the others leave.
    kind::<quantify::Quantify>(),
    kind::<gcms::Gcms>(),
    kind::<eluate_dims::Extraction>(),
    kind::<eluate_lcms::Extraction>(),
    // NMR spectra, then vendors' reports.
    kind::<nmr::Nmr>(),
    kind::<reports::Ivdr>(),
    kind::<targetlynx::TargetLynx>(),
    kind::<reports::Biocrates>(),
    // Tables.
    kind::<table::Import>(),
];

/// The step `extract` of one platform, as the struct of its parameters.
pub(crate) trait Platform: Parameters {
    /// Its `platform` in an SOP.
    const NAME: &str;
    /// What it takes, as in `raw LC-MS runs`.
    const TAKES: &str;

    /// The name of its default SOP, if the inputs look like its own.
    fn claims(listing: &Listing) -> Option<&'static str>;

    /// Whether it can read some of the inputs, as an SOP may demand.
    fn can_read(listing: &Listing) -> bool {
        Self::claims(listing).is_some()
    }

    /// Fails if a parameter is out of range. Called before any file is read.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The samples, passed through [`Job::enrol`], with as little reading as can be.
    fn samples(&self, job: &Job) -> Result<Vec<Sample>>;

    /// Makes the dataset, and fills in the parameters that it estimated.
    fn extract(&mut self, job: &Job) -> Result<Dataset>;

    /// What was done, for a paper's methods.
    fn method(&self, data: &Dataset) -> String;

    /// What lies in each of the `intervals` of a sample's run; `None` where it has not recorded the feature.
    fn integrate(
        &self,
        _job: &Job,
        _run: Run,
        _sample: &Sample,
        _intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>> {
        Err(Error::lacking(format!("{} have no chromatographic peaks", Self::TAKES)))
    }
}

/// [`Platform`] in a form that can be boxed.
pub(crate) trait AnyPlatform: Send + Sync {
    fn values(&self) -> Result<Table>;
    fn roster(&self, job: &Job) -> Result<Vec<Sample>>;
    /// Makes the dataset and gives its sentence.
    fn apply(&mut self, job: &Job) -> Result<(Dataset, String)>;
    fn integrate(
        &self,
        job: &Job,
        run: Run,
        sample: &Sample,
        intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>>;
}

impl<P: Platform> AnyPlatform for P {
    fn values(&self) -> Result<Table> {
        self.table()
    }

    fn roster(&self, job: &Job) -> Result<Vec<Sample>> {
        self.samples(job)
    }

    fn apply(&mut self, job: &Job) -> Result<(Dataset, String)> {
        let data = self.extract(job)?;
        let method = self.method(&data);
        Ok((data, method))
    }

    fn integrate(
        &self,
        job: &Job,
        run: Run,
        sample: &Sample,
        intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>> {
        Platform::integrate(self, job, run, sample, intervals)
    }
}

#[derive(Debug)]
pub(crate) struct PlatformKind {
    pub name: &'static str,
    pub takes: &'static str,
    pub claims: fn(&Listing) -> Option<&'static str>,
    pub can_read: fn(&Listing) -> bool,
    pub keys: fn() -> Vec<String>,
    pub build: fn(&Table) -> Result<Box<dyn AnyPlatform>>,
}

const fn kind<P: Platform>() -> PlatformKind {
    let build = |table: &Table| {
        let platform = P::pick(table)?;
        Platform::check(&platform).map(|()| Box::new(platform) as Box<dyn AnyPlatform>)
    };
    PlatformKind {
        name: P::NAME,
        takes: P::TAKES,
        claims: P::claims,
        can_read: P::can_read,
        keys: P::keys,
        build,
    }
}

pub(crate) fn named(name: &str) -> Result<&'static PlatformKind> {
    ALL.iter().find(|kind| kind.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names: Vec<_> = ALL.iter().map(|kind| kind.name).collect();
        Error::setting(format!("there is no platform called {name:?}")).fix(suggest(name, &names))
    })
}
