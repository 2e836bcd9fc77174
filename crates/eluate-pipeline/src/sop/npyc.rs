//! nPYc-Toolbox's JSON SOPs, as changes to the built-in SOP of the same purpose.

use std::path::Path;

use eluate_core::{Error, Result, nearest};
use serde_json::{Map, Value as Json};

use super::Sop;

/// nPYc's keys, and the parameters that they set.
type Keys = &'static [(&'static str, &'static str)];

const MS: Keys = &[
    ("rsdThreshold", "rsd.max"),
    ("varianceRatio", "variance_ratio.min"),
    ("corrThreshold", "dilution.min"),
    ("corrMethod", "dilution.method"),
    ("blankThreshold", "blank.min"),
    ("deltaMzArtifactual", "artifactual.mz"),
    ("overlapThresholdArtifactual", "artifactual.overlap"),
    ("corrThresholdArtifactual", "artifactual.correlation"),
];
const NMR: Keys = &[
    ("bounds", "extract.bounds"),
    ("variableSize", "extract.points"),
    ("alignTo", "extract.calibration"),
    ("calibrateTo", "extract.calibrate_to"),
    ("ppmSearchRange", "extract.calibration_range"),
    ("LWpeakRange", "extract.line_range"),
    ("LWpeakMultiplicity", "extract.line_shape"),
    ("LWpeakIntesityFraction", "extract.min_line_percent"),
    ("LWFailThreshold", "extract.max_line_width_hz"),
    ("baseline_alpha", "extract.alpha"),
    ("baselineCheckRegion", "extract.baseline_regions"),
    ("solventPeakCheckRegion", "extract.solvent_regions"),
    ("exclusionRegions", "extract.exclude_regions"),
    ("pulseProgram", "extract.pulse_program"),
    ("pdata", "extract.pdata"),
];
/// The keys that change no number here, or that are dealt with apart.
const OTHERS: &str = "methodName method noFiles dpi figureFormat figureSize histBins quantiles sampleTypeColours \
    sampleTypeMarkers sampleTypeAbbr sampleMetadataNotExported featureMetadataNotExported excludeFromPlotting \
    analyticalMeasurements rtWindow peakWidthWindow msPrecision filenameSpec artifactualFilter baseline_threshold __comments externalID \
    additionalQuantParamColumns samplesNotCorrected fileNamePattern chromatography ionisation compoundID compoundName \
    IS quantificationType calibrationMethod unitFinal unitCorrectionFactor calibrationEquation";

impl Sop {
    /// Reads the JSON in `text`, which is the file at `path`.
    pub(super) fn from_npyc(text: &str, name: &str, path: &Path) -> Result<Self> {
        let json: Map<String, Json> = serde_json::from_str(text)
            .map_err(|error| Error::setting(format!("is not JSON: {error}")).fix("correct it there"))?;
        let (base, mut settings) = translate(&json, path)?;
        // nPYc compiles it in verbose mode, and uses it only when it is asked to read the names.
        let pattern =
            json.get("filenameSpec").and_then(Json::as_str).map(|spec| Json::from(format!("(?x){spec}")));
        settings.extend(pattern.map(|pattern| format!("extract.npc_pattern={pattern}")));
        let built_in = eluate_sops::ALL.iter().find(|known| known.0 == base).map_or("", |known| known.1);
        let mut sop = Self::parse(built_in, name)?;
        settings.iter().try_for_each(|setting| sop.assign(setting))?;
        sop.check()?;
        sop.description = format!("nPYc's SOP {name}, on the steps of {base}");
        let unknown = unknown_keys(&json)?;
        if !unknown.is_empty() {
            sop.description += &format!("; not used: {}", unknown.join(", "));
        }
        Ok(sop)
    }
}

/// The built-in SOP to start from, and the changes to it.
fn translate(json: &Map<String, Json>, path: &Path) -> Result<(&'static str, Vec<String>)> {
    let text = |key: &str| json.get(key).and_then(Json::as_str).unwrap_or_default();
    let given = |keys: Keys| -> Vec<String> {
        keys.iter().filter_map(|(key, parameter)| Some(format!("{parameter}={}", json.get(*key)?))).collect()
    };
    let precision = json.get("rsdThreshold").map(|most| format!("rsd.keep=rsd_qc <= {most}"));
    if json.contains_key("compoundName") {
        eluate_targeted::Method::new(eluate_io::read_targeted_method(&eluate_core::Source::open(path)?)?)?;
        let method = format!("extract.method={}", Json::from(path.to_string_lossy()));
        return Ok(("targetlynx", precision.into_iter().chain([method]).collect()));
    }
    if json.contains_key("fileNamePattern") {
        let about = format!("{} {}", text("fileNamePattern"), text("methodName")).to_lowercase();
        let assays = [
            ("urine", "ivdr-urine"),
            ("quant-ur", "ivdr-urine"),
            ("plasma", "ivdr-plasma"),
            ("quant-ps", "ivdr-plasma"),
        ];
        let base =
            assays.into_iter().find(|assay| about.contains(assay.0)).map_or("bi-lisa", |assay| assay.1);
        let ending = format!("extract.file_ending={}", Json::from(ending_of(text("fileNamePattern"))?));
        return Ok((base, precision.into_iter().chain([ending]).collect()));
    }
    let mut settings = given(NMR);
    if !settings.is_empty() {
        // A complete SOP that names no regions checks none.
        for (key, parameter) in NMR.iter().filter(|known| known.0.ends_with("CheckRegion")) {
            settings.extend(
                (json.contains_key("bounds") && !json.contains_key(*key)).then(|| format!("{parameter}=[]")),
            );
        }
        let is_blood = ["blood", "plasma", "serum"].contains(&&*text("method").to_lowercase());
        return Ok((if is_blood { "nmr-blood" } else { "nmr-urine" }, settings));
    }
    if !json.keys().any(|key| {
        MS.iter().any(|known| known.0 == key) || OTHERS.split_whitespace().any(|known| known == key)
    }) {
        unknown_keys(json)?;
        return Err(Error::setting("has none of the keys of an nPYc SOP")
            .fix("give an SOP; `eluate sop list` names ours"));
    }
    settings = given(MS);
    if json.get("blankThreshold") == Some(&Json::Bool(false)) {
        settings.retain(|setting| !setting.starts_with("blank."));
    }
    if json.get("artifactualFilter") == Some(&Json::Bool(true))
        || text("artifactualFilter").eq_ignore_ascii_case("true")
    {
        settings.push("artifactual.enabled=true".into());
    }
    settings.extend(json.get("samplesNotCorrected").map(corrected).transpose()?);
    Ok(("npyc-ms", settings))
}

/// The plain ending that a pattern like `.*?results\.xml$` asks for.
fn ending_of(pattern: &str) -> Result<String> {
    let ending =
        pattern.trim_start_matches(['^', '.', '*', '+', '?']).trim_end_matches('$').replace("\\.", ".");
    if ending.contains(['\\', '*', '+', '?', '(', '[', '|', '{']) {
        return Err(Error::setting(format!("fileNamePattern {pattern:?} is more than the ending of a name"))
            .fix("write it like \".*?results\\\\.xml$\""));
    }
    Ok(ending)
}

/// The samples to correct, from parallel lists of the types and roles that are not.
fn corrected(spared: &Json) -> Result<String> {
    let words = |key: &str| {
        spared[key].as_array().into_iter().flatten().map(|word| word.as_str().unwrap_or_default())
    };
    let mut terms = Vec::new();
    for pair in words("SampleType").zip(words("AssayRole")) {
        terms.push(match pair {
            ("StudyPool", "LinearityReference") => "not dilution",
            ("StudyPool", "PrecisionReference") => "not qc",
            ("StudySample", "Assay") => "not study",
            ("ProceduralBlank", _) => "not blank",
            ("ExternalReference", "PrecisionReference") => "not external_reference",
            ("MethodReference", "PrecisionReference") => "not method_reference",
            (kind, role) => {
                return Err(Error::setting(format!(
                    "samplesNotCorrected has {kind} with {role}, which has no equivalent"
                ))
                .fix("take it out, and use ⟨set⟩ correct.samples=CONDITION"));
            }
        });
    }
    Ok(format!("correct.samples={}", if terms.is_empty() { "all".into() } else { terms.join(" and ") }))
}

/// nPYc allows any key, but one that is nearly a setting's is a slip that would change numbers unseen.
fn unknown_keys(json: &Map<String, Json>) -> Result<Vec<&str>> {
    let settings = || MS.iter().chain(NMR).map(|known| known.0);
    let external =
        json.get("externalID").and_then(Json::as_array).into_iter().flatten().filter_map(Json::as_str);
    let known: Vec<&str> =
        settings().map(|key| -> &str { key }).chain(OTHERS.split_whitespace()).chain(external).collect();
    let unknown: Vec<&str> = json.keys().map(String::as_str).filter(|key| !known.contains(key)).collect();
    let slip = |key: &&str| {
        Some((key.to_string(), nearest(key, settings()).filter(|near| near.len().abs_diff(key.len()) <= 1)?))
    };
    match unknown.iter().find_map(slip) {
        Some((key, near)) => Err(Error::setting(format!("there is no key {key:?}"))
            .fix(format!("did you mean {near:?}? If not, take it out"))),
        None => Ok(unknown),
    }
}
