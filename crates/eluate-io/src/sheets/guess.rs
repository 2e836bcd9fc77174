//! A first guess at the types of samples, for a sheet that the user will check.

use eluate_core::Sample;

use super::NamePattern;
use crate::columns::{self, words};

/// Words that mark a reference in a file name. Others of a sheet's words, such as `ER`, are too often something else.
const MARKS: &[&str] = &["blk", "ltr", "sst", "std", "srd", "dilution", "conditioning"];

/// Marks the samples whose names follow the NPC's pattern, or have a word such as `QC` or `blank`.
///
/// ```
/// let mut samples = ["plasma_QC03", "plasma_17"].map(eluate_core::Sample::study);
/// eluate_io::guess_types(&mut samples);
/// assert!(samples[0].is_qc() && samples[1].is_study());
/// ```
pub fn guess_types(samples: &mut [Sample]) {
    let mut by_pattern = samples.to_vec();
    if NamePattern::npc().describe(&mut by_pattern).is_ok_and(|misfits| misfits.is_empty()) {
        return samples.clone_from_slice(&by_pattern);
    }
    for sample in samples {
        let name = sample.name.to_lowercase();
        let kind = |word: &str| {
            words::kind_of_class(word).or_else(|| words::kind(word).filter(|_| MARKS.contains(&word)))
        };
        let kinds: Vec<_> = name.split(|c: char| !c.is_alphabetic()).filter_map(kind).collect();
        // `QC_blank` is a blank, and `QC_dilution` a dilution.
        if let Some(&kind) = kinds.iter().max() {
            (sample.sample_type, sample.assay_role) = (None, None);
            columns::set_kind(sample, kind);
        }
    }
}
