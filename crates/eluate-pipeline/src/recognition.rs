//! Which platform raw runs come from, and how sure that is.

use eluate_core::{Note, Run};
use eluate_dims::Inlet;
use eluate_gcms::GcEvidence;

use crate::listing::{Listing, Role};

/// The platforms that take raw runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Technique {
    /// With the SOP that suits its analyser.
    Gcms(&'static str),
    Infusion,
    Lcms,
}

#[derive(Clone, Debug)]
pub(crate) struct Recognition {
    pub technique: Technique,
    /// What the user must know if the SOP is chosen by it.
    pub warning: Option<Note>,
}

const IF_LCMS: &str = "if they are LC-MS runs, give ⟨sop⟩ lcms";
const IF_INFUSION: &str = "if they are infusions or flow injections, give ⟨sop⟩ dims";

impl Recognition {
    /// `None` if no run can be read.
    pub fn of(listing: &Listing) -> Option<Self> {
        let by_spectra = |run: &Run| (GcEvidence::of(run), crate::platforms::gcms::sop_for(run));
        let (gas, gc_sop) = listing.look_at_a_run(by_spectra)?;
        Some(match gas {
            GcEvidence::Strong => Self::sure(Technique::Gcms(gc_sop)),
            GcEvidence::Likely => Self::weak(
                Technique::Gcms(gc_sop),
                "GC-MS, only because their spectra are of unit resolution and begin at low masses",
                IF_LCMS,
            ),
            GcEvidence::Possible | GcEvidence::Against => match Self::by_inlets(&inlets(listing)) {
                Self { technique: Technique::Lcms, .. } if gas == GcEvidence::Possible => Self::weak(
                    Technique::Lcms,
                    "LC-MS, though their spectra are of unit resolution and they name no ionization",
                    &format!("if they are GC-MS runs, give ⟨sop⟩ {gc_sop}"),
                ),
                other => other,
            },
        })
    }

    fn sure(technique: Technique) -> Self {
        Self { technique, warning: None }
    }

    fn weak(technique: Technique, why: &str, advice: &str) -> Self {
        let warning = Note::warning(format!("the platform is uncertain: the runs are taken for {why}"));
        Self { technique, warning: Some(warning.advise(advice)) }
    }

    /// One run with chromatography settles it, as the others may be blanks.
    fn by_inlets(inlets: &[Inlet]) -> Self {
        let count = |is_meant: fn(&Inlet) -> bool| inlets.iter().filter(|inlet| is_meant(inlet)).count();
        let infused = count(|inlet| matches!(inlet, Inlet::SimWindows | Inlet::Steady | Inlet::Plug));
        let brief = count(|inlet| *inlet == Inlet::Brief);
        // Runs without MS1 scans are left to LC-MS, which says why it cannot use them.
        if inlets.is_empty() || inlets.contains(&Inlet::Column) {
            Self::sure(Technique::Lcms)
        } else if infused == inlets.len() {
            Self::sure(Technique::Infusion)
        } else if infused + brief == inlets.len() {
            let why = "infusions, only because they are too short to show chromatography";
            Self::weak(Technique::Infusion, why, IF_LCMS)
        } else if 2 * (infused + brief) > inlets.len() {
            Self::weak(Technique::Infusion, "infusions, though not all look like one", IF_LCMS)
        } else if inlets.contains(&Inlet::Late) {
            let why = "LC-MS, only because they begin or end later than infusions do";
            Self::weak(Technique::Lcms, why, IF_INFUSION)
        } else {
            Self::weak(Technique::Lcms, "LC-MS, though they show little or no chromatography", IF_INFUSION)
        }
    }
}

/// What the first run shows and, unless that settles it, the middle and the last.
fn inlets(listing: &Listing) -> Vec<Inlet> {
    let settles = |inlet: &Inlet| matches!(inlet, Inlet::Column | Inlet::SimWindows);
    let runs: Vec<_> = listing.with_role(Role::Run).collect();
    let mut places = vec![0, runs.len() / 2, runs.len().saturating_sub(1)];
    places.dedup();
    // The start of a large LC-MS run, before the first peak, looks like an infusion.
    let mut inlets = Vec::from_iter(listing.look_at_a_run(Inlet::of).flatten());
    if !inlets.iter().any(settles) && !listing.has_seen_a_whole_run() {
        inlets.clear();
    }
    for run in places.into_iter().skip(inlets.len()).filter_map(|place| runs.get(place)) {
        if inlets.iter().any(settles) {
            break;
        }
        inlets.extend(listing.sketch(&run.path, Inlet::TELLING_SECONDS).as_ref().and_then(Inlet::of));
    }
    inlets
}
