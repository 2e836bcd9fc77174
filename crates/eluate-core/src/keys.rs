//! The names of columns, layers, tables and results that one crate writes and another reads.
//!
//! A misspelt constant does not compile, where a misspelt text would only find nothing.

// Columns of features

/// The share of study samples above the reference range.
pub const ABOVE_REFERENCE: &str = "above_reference";
/// What would have excluded it, had a review not accepted it.
pub const ACCEPTED_DESPITE: &str = "accepted_despite";
/// The kind of ion, such as `[M+H]+`.
pub const ADDUCT: &str = "adduct";
/// The same below it.
pub const BELOW_REFERENCE: &str = "below_reference";
/// How an assay was calibrated.
pub const CALIBRATION_METHOD: &str = "calibration_method";
/// The best candidate with its evidence.
pub const CANDIDATE: &str = "candidate";
/// The ion's charge, with its sign.
pub const CHARGE: &str = "charge";
/// Equal for the ions of one compound.
pub const COMPOUND_GROUP: &str = "compound_group";
/// A compound's number in a vendor's method.
pub const COMPOUND_ID: &str = "compound_id";
/// The unit that its values will have once they are calibrated.
pub const CONCENTRATION_UNIT: &str = "concentration_unit";
/// The share of runs in which it was detected.
pub const DETECTION_RATE: &str = "detection_rate";
/// Its correlation with a dilution series.
pub const DILUTION_CORRELATION: &str = "dilution_correlation";
/// The estimate of the linear model's first term, in log2.
pub const EFFECT: &str = "effect";
/// Its p-value.
pub const EFFECT_P: &str = "effect_p";
/// Its q-value.
pub const EFFECT_Q: &str = "effect_q";
/// Whether it is monoisotopic, with an envelope, and strong enough to fragment.
pub const FIT_FOR_IDENTIFICATION: &str = "fit_for_identification";
/// The id of the feature that is its own internal standard.
pub const INTERNAL_STANDARD: &str = "internal_standard";
/// Whether it is an internal standard itself.
pub const IS_INTERNAL_STANDARD: &str = "is_internal_standard";
/// How many neutrons it has more than the monoisotopic ion.
pub const ISOTOPE: &str = "isotope";
/// Its isotope envelope, as `m/z:intensity`.
pub const ISOTOPE_PATTERN: &str = "isotope_pattern";
/// Its lower limit of quantification.
pub const LLOQ: &str = "lloq";
/// Its limit of detection.
pub const LOD: &str = "lod";
/// Its median value.
pub const MEDIAN_INTENSITY: &str = "median_intensity";
/// The masses that a run of selected ions recorded at it.
pub const MONITORED_MASSES: &str = "monitored_masses";
/// Its name, where that is not its id.
pub const NAME: &str = "name";
/// In how many samples it was not looked for.
pub const NOT_MEASURED_RUNS: &str = "not_measured_runs";
/// How far it can be trusted to be a peak, from 0 to 1.
pub const PEAK_QUALITY: &str = "peak_quality";
/// Its width at half height, in seconds.
pub const PEAK_WIDTH: &str = "peak_width";
/// `positive` or `negative`.
pub const POLARITY: &str = "polarity";
/// Its chemical shift.
pub const PPM: &str = "ppm";
/// The middle of its NMR signal.
pub const PPM_CENTRE: &str = "ppm_centre";
/// Whether it is quantified against its own standard, or otherwise.
pub const QUANTIFICATION_TYPE: &str = "quantification_type";
/// The upper end of its reference range.
pub const REFERENCE_HIGH: &str = "reference_high";
/// The lower end of it.
pub const REFERENCE_LOW: &str = "reference_low";
/// Its response over that of its internal standard at the same concentration.
pub const RESPONSE_FACTOR: &str = "response_factor";
/// `accepted` or `rejected`, by a person.
pub const REVIEW: &str = "review";
/// Its retention index.
pub const RI: &str = "ri";
/// Its RSD in the pooled QCs, in percent.
pub const RSD_QC: &str = "rsd_qc";
/// How far its time varies between runs.
pub const RT_SPREAD: &str = "rt_spread";
/// Its signal to noise.
pub const SNR: &str = "snr";
/// Its MS2 or EI spectrum, as `m/z:intensity`.
pub const SPECTRUM: &str = "spectrum";
/// For an internal standard, its concentration in every sample.
pub const STANDARD_CONCENTRATION: &str = "standard_concentration";
/// The number of its internal standard.
pub const STANDARD_ID: &str = "standard_id";
/// Its upper limit of quantification.
pub const ULOQ: &str = "uloq";
/// The unit of its values.
pub const UNIT: &str = "unit";
/// What a vendor's values were multiplied by.
pub const UNIT_FACTOR: &str = "unit_factor";

// Columns of samples

/// How far an NMR spectrum was shifted to calibrate it.
pub const DELTA_PPM: &str = "delta_ppm";
/// The concentration that its ERETIC signal stands for.
pub const ERETIC_MM: &str = "eretic_mm";
/// Why it is excluded; features have this too.
pub const EXCLUSION: &str = "exclusion";
/// How many features had a peak in it.
pub const FEATURES_DETECTED: &str = "features_detected";
/// The width of its NMR reference line.
pub const LINE_WIDTH_HZ: &str = "line_width_hz";
/// How far its masses lie from the other runs'.
pub const MASS_SHIFT_PPM: &str = "mass_shift_ppm";
/// The share of features that it has no value for.
pub const MISSING_SHARE: &str = "missing_share";
/// When the plug of a flow injection ends, in seconds.
pub const PLUG_END: &str = "plug_end";
/// When it begins.
pub const PLUG_START: &str = "plug_start";
/// The sum of its values.
pub const TOTAL_INTENSITY: &str = "total_intensity";

// Layers; some are columns of features too

/// Where no peak was found, the greatest area that could lie unseen at its place.
pub const AREA_AT_MOST: &str = "area_at_most";
/// The known concentrations.
pub const EXPECTED: &str = "expected";
/// 1 where a value comes from no detected peak.
pub const FILLED: &str = "filled";
/// The height of each value's peak.
pub const HEIGHT: &str = "height";
/// 1 where a feature was not looked for, so that the gap says nothing about the sample.
pub const NOT_MEASURED: &str = "not_measured";
/// The time of its apex, in seconds.
pub const RT: &str = "rt";
/// When it ends.
pub const RT_END: &str = "rt_end";
/// When it begins.
pub const RT_START: &str = "rt_start";
/// The values before those beyond the limits of quantification were replaced.
pub const UNCENSORED: &str = "uncensored";

// Tables

/// Accuracy and precision at each known concentration.
pub const ACCURACY_PRECISION: &str = "accuracy_precision";
/// The limits of quantification of each batch.
pub const BATCH_LIMITS: &str = "batch_limits";
/// Each calibrant against its curve, and whether it was accepted.
pub const CALIBRANTS: &str = "calibrants";
/// The curve of each compound in each batch.
pub const CALIBRATION: &str = "calibration";
/// The library spectrum of each best candidate.
pub const CANDIDATE_SPECTRA: &str = "candidate_spectra";
/// Each feature's candidates.
pub const CANDIDATES: &str = "candidates";
/// How the response flattens along a dilution series.
pub const DILUTION_SATURATION: &str = "dilution_saturation";
/// The samples of a dilution series.
pub const DILUTION_SERIES: &str = "dilution_series";
/// Chromatograms of features, for the report.
pub const FEATURE_TRACES: &str = "feature_traces";
/// DIMSpy's flags.
pub const FLAGS: &str = "flags";
/// The order in which GC-MS runs were aligned.
pub const GUIDE_TREE: &str = "guide_tree";
/// The peaks of each run.
pub const PEAKS: &str = "peaks";
/// The NMR regions that were integrated.
pub const REGIONS: &str = "regions";
/// The technical replicates of each sample; as a column of samples, their number.
pub const REPLICATES: &str = "replicates";
/// The total ion current and the shift in time of each run.
pub const RUN_CURVES: &str = "run_curves";
/// Figures of each run's acquisition.
pub const RUN_FIGURES: &str = "run_figures";
/// The scan windows of an infusion.
pub const SCAN_WINDOWS: &str = "scan_windows";
/// Spiked standards along the run.
pub const STANDARDS: &str = "standards";
/// The targets in each run.
pub const TARGETS: &str = "targets";
/// The thresholds of DIMSpy's filters.
pub const THRESHOLDS: &str = "thresholds";
/// The total ion current of each run.
pub const TOTAL_ION_CURRENTS: &str = "total_ion_currents";
/// Whether each check run passed.
pub const VERDICTS: &str = "verdicts";

// Results

/// Of the step of that name.
pub const ACCURACY: &str = "accuracy";
/// Of the step `group`.
pub const GROUPING: &str = "grouping";
/// Of the step `identify`.
pub const IDENTIFICATION: &str = "identification";
/// The limits by which NMR spectra were judged.
pub const NMR_LIMITS: &str = "nmr_limits";
/// Of the step of that name.
pub const TRANSFORM: &str = "transform";
