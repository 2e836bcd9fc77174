//! A match with its evidence, and the tables that hold the matches.

use eluate_compounds::{Adduct, Reference, Similarity};
use eluate_core::{Dataset, Result, Table, keys, spectrum_to_text};

/// What a feature may be. Evidence that does not apply is NaN.
pub(crate) struct Candidate<'a> {
    pub reference: &'a Reference,
    pub adduct: Option<&'a str>,
    /// Whether nothing but its mass speaks for an ion other than the main one.
    pub is_rare_ion: bool,
    pub expected_mz: f64,
    pub mz_error_ppm: f64,
    pub rt_error: f64,
    pub ri_error: f64,
    pub isotope_fit: f64,
    pub similarity: Option<Similarity>,
    /// From 0 to 1. Scores of spectra and of masses alone are not comparable.
    pub score: f64,
    /// For a spectrum, the share of chance hits among the best candidates that score as well.
    pub q_value: f64,
}

impl<'a> Candidate<'a> {
    pub fn of(reference: &'a Reference) -> Self {
        let nan = f64::NAN;
        Self {
            reference,
            adduct: reference.adduct.as_deref(),
            is_rare_ion: false,
            expected_mz: nan,
            mz_error_ppm: nan,
            rt_error: nan,
            ri_error: nan,
            isotope_fit: nan,
            similarity: None,
            score: 0.0,
            q_value: nan,
        }
    }

    /// The formula that the M of its adduct stands for.
    fn formula(&self) -> Option<String> {
        let formula = self.reference.formula.as_ref()?;
        let is_molecule = formula.charge() != 0
            && self.adduct.and_then(Adduct::named).is_some_and(|adduct| !Adduct::INTRINSIC.contains(&adduct));
        Some(if is_molecule { formula.neutralised().to_string() } else { formula.to_string() })
    }

    /// Orders the kinds of evidence: a spectrum, then a mass with a time, then a mass alone.
    pub fn weight(&self) -> (bool, bool) {
        (self.similarity.is_some(), self.rt_error.is_finite())
    }

    /// The name with all that speaks for it, as in `Tryptophan? ([M+H]+, +1.2 ppm, isotope fit 0.99)`.
    fn summary(&self, rivals: usize) -> String {
        let known = |value: f64, text: String| value.is_finite().then_some(text);
        let parts = [
            self.adduct.map(String::from),
            known(self.mz_error_ppm, format!("{:+.1} ppm", self.mz_error_ppm)),
            known(self.rt_error, format!("{:+.1} s", self.rt_error)),
            known(self.ri_error, format!("index {:+.0}", self.ri_error)),
            known(self.isotope_fit, format!("isotope fit {:.2}", self.isotope_fit)),
            self.similarity.map(|found| {
                let ions = if found.shared == 1 { "ion" } else { "ions" };
                format!("cosine {:.2}, entropy {:.2}, {} {ions}", found.cosine, found.entropy, found.shared)
            }),
            (rivals > 0).then(|| format!("{rivals} more")),
        ];
        format!("{}? ({})", self.reference.name, parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// Stores each feature's candidates, the best first, in the table `candidates` and the metric `candidate`.
pub(crate) fn store(data: &mut Dataset, found: &[Vec<Candidate>]) -> Result<()> {
    let rows = || {
        found.iter().zip(data.features()).flat_map(|(own, feature)| {
            (1u32..).zip(own).map(move |(rank, candidate)| (feature, rank, candidate))
        })
    };
    let each = || rows().map(|row| row.2);
    let spectral = |part: fn(Similarity) -> f64| {
        each().map(move |candidate| candidate.similarity.map_or(f64::NAN, part))
    };
    let table = Table::published()
        .with_text("feature", rows().map(|row| &*row.0.id))?
        .with_numbers("rank", rows().map(|row| f64::from(row.1)))?
        .with_text("name", each().map(|candidate| &*candidate.reference.name))?
        .with_text("id", each().map(|candidate| candidate.reference.id.as_deref().unwrap_or_default()))?
        .with_text("formula", each().map(|candidate| candidate.formula().unwrap_or_default()))?
        .with_text(keys::ADDUCT, each().map(|candidate| candidate.adduct.unwrap_or_default()))?
        .with_text(
            "evidence",
            each().map(|candidate| if candidate.similarity.is_some() { "spectrum" } else { "mass" }),
        )?
        .with_numbers("score", each().map(|candidate| candidate.score))?
        .with_numbers("expected_mz", each().map(|candidate| candidate.expected_mz))?
        .with_numbers("mz_error_ppm", each().map(|candidate| candidate.mz_error_ppm))?
        .with_numbers("rt_error", each().map(|candidate| candidate.rt_error))?
        .with_numbers("ri_error", each().map(|candidate| candidate.ri_error))?
        .with_numbers("isotope_fit", each().map(|candidate| candidate.isotope_fit))?
        .with_numbers("cosine", spectral(|found| found.cosine))?
        .with_numbers("entropy", spectral(|found| found.entropy))?
        .with_numbers("shared_ions", spectral(|found| found.shared as f64))?
        .with_numbers("q_value", each().map(|candidate| candidate.q_value))?;
    let mirrored = || rows().filter(|row| row.1 == 1 && row.2.similarity.is_some());
    let spectra = Table::stored()
        .with_text("feature", mirrored().map(|row| &*row.0.id))?
        .with_text("name", mirrored().map(|row| &*row.2.reference.name))?
        .with_numbers("score", mirrored().map(|row| row.2.score))?
        .with_text(
            "spectrum",
            mirrored().map(|row| spectrum_to_text(row.2.reference.spectrum.iter().copied())),
        )?;
    data.set_table(keys::CANDIDATES, table);
    data.set_table(keys::CANDIDATE_SPECTRA, spectra);
    data.set_feature_metric(
        keys::CANDIDATE,
        found.iter().map(|own| own.first().map(|best| best.summary(own.len() - 1))),
    );
    data.set_feature_metric("candidate_score", found.iter().map(|own| own.first().map(|best| best.score)));
    data.set_feature_metric(
        "candidate_q_value",
        found.iter().map(|own| own.first().map(|best| best.q_value).filter(|q| q.is_finite())),
    );
    Ok(())
}
