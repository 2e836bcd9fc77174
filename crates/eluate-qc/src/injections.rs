//! Finding the injections that failed, before anything is fitted to them.

mod copies;
mod faults;
mod signal;

use eluate_core::{
    Context, Dataset, Error, Excluded, Note, Result, Sample, Selection, Step, counted, suggest,
};
use eluate_numeric::grouped;
use faults::{Fault, Finding};
use serde::{Deserialize, Serialize};

use crate::rows::refuse_transformed;

/// Excludes the injections that are empty, overloaded or cut short, and the QCs that are copies of another.
///
/// Each injection is compared with the others of its batch, kind and `dilution`. It stores the metrics `relative_signal` and
/// `peaks_found` of the samples, and the result `injections`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct InjectionCheck {
    /// The samples that are judged.
    pub samples: Selection,
    /// A QC may be this many times stronger or weaker than the QCs around it, however well those agree.
    pub qc_fold: f64,
    /// The same for a study sample and those of its batch.
    pub sample_fold: f64,
    /// An injection may show as little as this share of the peaks that its like show.
    pub min_peaks: f64,
    /// The names of samples that are known to be sound.
    pub accept: Vec<String>,
    /// Whether a failed injection is excluded, and not only named.
    pub exclude: bool,
}

impl Default for InjectionCheck {
    fn default() -> Self {
        Self {
            samples: Selection::study().or(Selection::qc()),
            qc_fold: 2.5,
            sample_fold: 8.0,
            min_peaks: 0.6,
            accept: Vec::new(),
            exclude: true,
        }
    }
}

impl Step for InjectionCheck {
    const KIND: &str = "injections";
    const ABOUT: &str = "Exclude the injections that are empty, overloaded or cut short";
    type Output = Excluded;

    fn validate(&self) -> Result<()> {
        for (key, fold) in [("qc_fold", self.qc_fold), ("sample_fold", self.sample_fold)] {
            if fold.is_nan() || fold <= 1.0 {
                return Err(Error::setting(format!("{key} is {fold}")).fix("give a factor above 1"));
            }
        }
        if !(0.0..1.0).contains(&self.min_peaks) {
            return Err(Error::setting(format!("min_peaks is {}", self.min_peaks))
                .fix("give a fraction below 1, such as 0.5 for half"));
        }
        Ok(())
    }

    fn requires(&self, samples: &[Sample]) -> Result<()> {
        self.samples.rows(&Dataset::of_samples(samples.to_vec())?).map(drop)
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Excluded> {
        refuse_transformed(data)?;
        self.check_accepted(data)?;
        Excluded::by(data, |data| {
            let mut rows = self.samples.rows(data)?;
            let injections = signal::measure(data, &rows);
            for injection in &injections {
                let metrics = &mut data.samples_mut()[injection.row].metrics;
                metrics.set("relative_signal", injection.level.exp());
                metrics.set("peaks_found", injection.peaks);
            }
            let mut findings = faults::find(data, &injections, self);
            rows.retain(|&row| findings.iter().all(|finding| finding.row != row));
            findings.extend(copies::find(data, &rows));
            findings.retain(|finding| !self.accepts(&data.samples()[finding.row].name));
            self.act_on(data, &findings);
            copies::near_copies(data, &injections).into_iter().for_each(|note| data.note(note));
            Ok(())
        })
    }

    fn method(&self, excluded: &Excluded, _: &Dataset) -> String {
        match excluded.samples.len() {
            0 => String::new(),
            count => format!(
                "Injections that were empty, overloaded, cut short or copies of another were excluded ({}).",
                counted(count, "injection")
            ),
        }
    }
}

impl InjectionCheck {
    fn accepts(&self, name: &str) -> bool {
        self.accept.iter().any(|accepted| accepted.trim() == name)
    }

    fn check_accepted(&self, data: &Dataset) -> Result<()> {
        let names: Vec<&str> = data.samples().iter().map(|sample| &*sample.name).collect();
        match self.accept.iter().find(|name| !names.contains(&name.trim())) {
            Some(name) => {
                Err(Error::setting(format!("there is no sample {name:?} to accept"))
                    .fix(suggest(name, &names)))
            }
            None => Ok(()),
        }
    }

    /// Which of two study samples holds the other's values cannot be told, so both stay.
    fn excludes(&self, fault: Fault) -> bool {
        self.exclude && fault != Fault::CopiedSample
    }

    fn act_on(&self, data: &mut Dataset, findings: &[Finding]) {
        let mut listed = Vec::new();
        for Finding { row, fault, evidence } in findings {
            let sample = &mut data.samples_mut()[*row];
            if self.excludes(*fault) {
                sample.exclude(Self::KIND, format!("{}: {evidence}", fault.name()));
            }
            listed.push(serde_json::json!({
                "sample": sample.name,
                "fault": fault.name(),
                "evidence": evidence,
                "excluded": self.excludes(*fault),
            }));
        }
        data.set_result(Self::KIND, serde_json::json!({ "failed": listed }));
        for (fault, alike) in grouped(findings, |finding| finding.fault) {
            let note = self.warning(data, fault, &alike);
            data.note(note);
        }
    }

    fn warning(&self, data: &Dataset, fault: Fault, findings: &[&Finding]) -> Note {
        let name = |finding: &Finding| &data.samples()[finding.row].name;
        let described: Vec<String> =
            findings.iter().map(|finding| format!("{} ({})", name(finding), finding.evidence)).collect();
        let (list, advice) = (Note::list(&described), fault.advice());
        if !self.excludes(fault) {
            return Note::warning(format!("kept, though {}: {list}", fault.name())).advise(advice);
        }
        let first = findings.first().map_or("NAME", |finding| name(finding));
        Note::warning(format!("excluded as {}: {list}", fault.name()))
            .advise(format!("{advice}; to keep one, use ⟨set⟩ injections.accept={first}"))
    }
}
