//! Which spectra of a run are profiles, and so must be centroided.

use crate::{Note, Result, Spectrum, SpectrumMode};

/// Spectra whose point spacing is looked at.
const SAMPLED: usize = 25;
/// The share of the highest points that must have the look of a profile peak.
const PROFILE_SHARE: f64 = 0.5;
/// Below this share, spectra that are labelled profile are plainly not.
const ISOLATED_SHARE: f64 = 0.1;

/// Replaces the profile spectra among `spectra` by what `centroid` makes of their m/z and intensities.
///
/// The instrument's own centroids are taken where the file has them. Its term for the spectra is believed,
/// unless a profile's points are plainly isolated. Where there is no term, the
/// spacing of the points decides. The notes say what was done.
#[doc(hidden)]
pub fn centroid_profiles(
    spectra: &mut [Spectrum],
    centroid: impl Fn(&[f64], &[f64]) -> (Vec<f64>, Vec<f64>),
) -> Result<Vec<Note>> {
    let mut notes = Vec::new();
    for spectrum in spectra.iter_mut() {
        if spectrum.use_vendor_peaks()? && notes.is_empty() {
            notes.push(Note::info("Profile spectra were replaced by the instrument's own centroids."));
        }
    }
    for mode in [SpectrumMode::Profile, SpectrumMode::Unknown] {
        let mut alike: Vec<&mut Spectrum> =
            spectra.iter_mut().filter(|spectrum| spectrum.mode == mode).collect();
        let sampled = alike.iter().step_by(alike.len().div_ceil(SAMPLED).max(1));
        let looks: Vec<bool> = sampled.filter_map(|spectrum| has_profile_apex(spectrum)).collect();
        if looks.is_empty() {
            continue;
        }
        let share = looks.iter().filter(|&&look| look).count() as f64 / looks.len() as f64;
        let (is_profile, text) = match mode {
            SpectrumMode::Profile if share >= ISOLATED_SHARE => (true, "Profile spectra were centroided."),
            SpectrumMode::Profile => (
                false,
                "Spectra that are labelled profile hold isolated points, and are taken as centroided.",
            ),
            _ if share >= PROFILE_SHARE => (
                true,
                "Files do not say profile or centroid; their points lie like profiles, and were centroided.",
            ),
            _ => (
                false,
                "Files do not say profile or centroid; their points lie like centroids, and are taken so.",
            ),
        };
        notes.push(Note::info(text));
        for spectrum in &mut alike {
            if is_profile {
                let (mz, intensity) = centroid(spectrum.mz(), spectrum.intensity());
                **spectrum = spectrum.with_points(mz, intensity)?;
            }
            spectrum.mode = SpectrumMode::Centroid;
        }
    }
    Ok(notes)
}

/// Whether the highest point has close, evenly spaced neighbours on its slopes. `None` if there is no signal.
fn has_profile_apex(spectrum: &Spectrum) -> Option<bool> {
    /// Isotopologues of doubly charged ions are evenly spaced too, but further apart.
    const WIDEST_STEP: f64 = 0.3;
    let (mz, intensity) = (spectrum.mz(), spectrum.intensity());
    let apex = (0..mz.len())
        .max_by(|&a, &b| intensity[a].total_cmp(&intensity[b]))
        .filter(|&at| intensity[at] > 0.0)?;
    if apex == 0 || apex + 1 == mz.len() {
        return Some(false);
    }
    let (before, after) = (mz[apex] - mz[apex - 1], mz[apex + 1] - mz[apex]);
    let is_even = before.max(after) <= (1.3 * before.min(after)).min(WIDEST_STEP) && before > 0.0;
    Some(is_even && intensity[apex - 1].max(intensity[apex + 1]) >= 0.2 * intensity[apex])
}
