//! What a triple quadrupole monitors, and the chromatograms that it records of it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Chromatogram, Error, Note, Polarity, Result, Run, Span, Table};

/// An ion and the fragment of it that is recorded, or an ion that is recorded whole.
///
/// ```
/// use eluate_core::Transition;
///
/// assert_eq!(Transition::new(205.1, 188.07).to_string(), "205.1>188.07");
/// assert_eq!(Transition::of_ion(91.0).to_string(), "91");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transition {
    /// The m/z of the precursor, or of the whole ion.
    pub mz: f64,
    /// The m/z of the fragment; `None` for a whole ion.
    pub product_mz: Option<f64>,
    /// The sign of the ions.
    pub polarity: Polarity,
    /// The collision energy, in the file's unit.
    pub collision_energy: Option<f64>,
}

impl Transition {
    /// A quadrupole passes a band about 0.7 wide, so m/z values that differ by less than half of that are one signal.
    pub const TOLERANCE: f64 = 0.35;

    /// From a precursor to a product.
    pub fn new(mz: f64, product_mz: f64) -> Self {
        Self { product_mz: Some(product_mz), ..Self::of_ion(mz) }
    }

    /// An ion that is not fragmented.
    pub fn of_ion(mz: f64) -> Self {
        Self { mz, ..Self::default() }
    }

    /// Sets the sign of the ions.
    #[must_use]
    pub fn with_polarity(self, polarity: Polarity) -> Self {
        Self { polarity, ..self }
    }

    /// Whether its ions may have that sign: an unknown one agrees with either.
    pub fn allows(&self, polarity: Polarity) -> bool {
        self.polarity == polarity || [self.polarity, polarity].contains(&Polarity::Unknown)
    }

    /// The greater of the two differences in m/z; infinite if the signs differ, or only one is fragmented.
    pub fn distance(&self, other: &Self) -> f64 {
        let of_precursors = (self.mz - other.mz).abs();
        match (self.product_mz, other.product_mz) {
            _ if !self.allows(other.polarity) => f64::INFINITY,
            (Some(own), Some(theirs)) => of_precursors.max((own - theirs).abs()),
            (None, None) => of_precursors,
            _ => f64::INFINITY,
        }
    }
}

impl fmt::Display for Transition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Four decimals hide what storage in 32 bits has added.
        let rounded = |mz: f64| (mz * 1e4).round() / 1e4;
        write!(out, "{}", rounded(self.mz))?;
        self.product_mz.iter().try_for_each(|&product| write!(out, ">{}", rounded(product)))
    }
}

impl Run {
    /// The stored chromatograms that are of one transition or selected ion.
    pub fn transitions(&self) -> impl Iterator<Item = (Transition, &Chromatogram)> {
        self.chromatograms.iter().filter_map(|stored| Some((stored.transition()?, stored)))
    }

    /// Whether it has transitions and no survey scans, as an SRM or MRM run does.
    pub fn is_of_transitions(&self) -> bool {
        self.ms1().next().is_none() && self.transitions().next().is_some()
    }

    /// The points of the nearest transition in order of time, from every stretch in which it is recorded.
    ///
    /// The product may be left out if the precursor has only one.
    pub fn transition_chromatogram(&self, mz: f64, product_mz: Option<f64>) -> Result<Chromatogram> {
        let distance = |own: &Transition| {
            Transition { mz, product_mz: product_mz.or(own.product_mz), ..*own }.distance(own)
        };
        let near = || self.transitions().filter(|(own, _)| distance(own) <= Transition::TOLERANCE);
        let Some((nearest, _)) = near().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0))) else {
            return Err(Error::setting("has no such transition").fix("`eluate view` shows those that it has"));
        };
        if product_mz.is_none() && near().any(|(own, _)| own.distance(&nearest) > Transition::TOLERANCE) {
            let names: Vec<String> = near().map(|(own, _)| own.to_string()).collect();
            return Err(Error::setting(format!(
                "has several transitions of that precursor: {}",
                Note::list(&names)
            ))
            .fix("name the product too"));
        }
        let mut points: Vec<_> =
            near().filter(|(own, _)| *own == nearest).flat_map(|(_, stored)| stored.points()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Chromatogram::new(nearest.to_string(), points).with_transition(Some(nearest)))
    }

    /// A row for each point of each transition, with its time in seconds.
    pub fn transition_points(&self) -> Result<Table> {
        let points = || {
            self.transitions()
                .flat_map(|(own, stored)| stored.points().map(move |point| (own, stored.name(), point)))
        };
        Table::published()
            .with_text("chromatogram", points().map(|(_, name, _)| name))?
            .with_numbers("precursor_mz", points().map(|(own, ..)| own.mz))?
            .with_numbers("product_mz", points().map(|(own, ..)| own.product_mz.unwrap_or(f64::NAN)))?
            .with_text("polarity", points().map(|(own, ..)| own.polarity.name()))?
            .with_numbers("rt", points().map(|(.., point)| point.0))?
            .with_numbers("intensity", points().map(|(.., point)| point.1))
    }

    /// Cuts the chromatograms of a run that has no scans.
    pub(crate) fn trim_chromatograms(mut self, first: Option<Span>, last: Option<Span>) -> Result<Self> {
        let seconds = |span: Option<Span>, unset: f64| match span {
            None => Ok(unset),
            Some(Span::Seconds(seconds)) => Ok(seconds),
            Some(_) => Err(Error::setting("a run of transitions has no scans to count")
                .fix("give a time with its unit, such as 6.5m")),
        };
        let kept = seconds(first, f64::NEG_INFINITY)?..=seconds(last, f64::INFINITY)?;
        let cut = |stored: &Chromatogram| {
            let points = stored.points().filter(|point| kept.contains(&point.0));
            Chromatogram::new(stored.name(), points).with_transition(stored.transition())
        };
        self.chromatograms =
            self.chromatograms.iter().map(cut).filter(|cut| !cut.time().is_empty()).collect();
        if self.chromatograms.is_empty() {
            return Err(Error::setting("nothing was recorded between those times")
                .fix("`eluate inspect` gives the run's first and last time"));
        }
        Ok(self)
    }
}
