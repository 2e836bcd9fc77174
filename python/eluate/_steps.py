"""The engine's steps as methods. python/tools/write_steps.py writes this file; do not edit it."""

from collections.abc import Sequence
from typing import Literal, Self

from eluate._types import FilePath, Selection, Settings


class Steps:
    """Each method gives a new dataset, and raises LackingError if the study has not got what its step needs."""

    def _step(self, kind: str, settings: Settings) -> Self:
        raise NotImplementedError

    def standards(self, *, targets: FilePath | None = None) -> Self:
        """Follow spiked standards through the raw LC-MS runs.

        Args:
            targets: A list with the columns name, mz and rt. Without one the step does nothing.
        """
        return self._step("standards", {"targets": targets})

    def exclude_samples(
        self,
        *,
        names: str | Sequence[str] = (),
        exclude: Selection = (),
        keep: Selection = (),
        reason: str = "",
    ) -> Self:
        """Exclude samples by name or by conditions on their columns.

        Args:
            names: The names to exclude. Those that match nothing are listed in a warning.
            exclude: What to exclude, such as `"run_order < 5"`.
            keep: What to keep, such as `["study", "qc"]`; everything else is excluded.
            reason: The reason that the output files give. If empty, they give the condition.
        """
        return self._step(
            "exclude_samples", {"names": names, "exclude": exclude, "keep": keep, "reason": reason}
        )

    def exclude_features(
        self,
        *,
        names: str | Sequence[str] = (),
        exclude: Selection = (),
        keep: Selection = (),
        reason: str = "",
    ) -> Self:
        """Exclude features by name or by conditions on their columns.

        Args:
            names: The names to exclude. Those that match nothing are listed in a warning.
            exclude: What to exclude, such as `"run_order < 5"`.
            keep: What to keep, such as `["study", "qc"]`; everything else is excluded.
            reason: The reason that the output files give. If empty, they give the condition.
        """
        return self._step(
            "exclude_features", {"names": names, "exclude": exclude, "keep": keep, "reason": reason}
        )

    def input_scale(
        self,
        *,
        values: Literal["auto", "linear", "log2", "log10", "ln"] = "auto",
        keep_negative: bool = False,
    ) -> Self:
        """Turn a table of logarithms back into intensities, and see to negative values.

        Args:
            values: What the table holds: `linear`, `log2`, `log10` or `ln`; `auto` tells it from the values.
            keep_negative: Whether negative intensities stay as they are, as the baseline of an NMR spectrum
                should.
        """
        return self._step("input_scale", {"values": values, "keep_negative": keep_negative})

    def classes(
        self,
        *,
        join_spellings: bool = True,
        missing: str | Sequence[str] = (
            "NA",
            "N/A",
            "#N/A",
            "N.A.",
            "<NA>",
            "NaN",
            "null",
            "missing",
            "unknown",
            "not available",
            "?",
            "-",
            ".",
        ),
    ) -> Self:
        """Settle the spelling of the classes, and check that they do not follow the run order.

        Args:
            join_spellings: Whether labels that differ only in case or spacing are one class. Genotypes such
                as `Aa` never are.
            missing: The labels that mean that a study sample's class is not known, in any letter case.
        """
        return self._step("classes", {"join_spellings": join_spellings, "missing": missing})

    def internal_standards(
        self, *, file: FilePath | None = None, names: str | Sequence[str] = (), by_name: bool = True
    ) -> Self:
        """Mark the internal standards, which the filters then spare.

        Args:
            file: A list of the standards, or of the features each with its own.
            names: The ids or names of features that are internal standards.
            by_name: Whether a feature is one if its name says so, by `ISTD`, `IS` or `internal standard`.
        """
        return self._step("internal_standards", {"file": file, "names": names, "by_name": by_name})

    def injections(
        self,
        *,
        samples: Selection = ("study", "qc"),
        qc_fold: float = 2.5,
        sample_fold: float = 8.0,
        min_peaks: float = 0.6,
        accept: str | Sequence[str] = (),
        exclude: bool = True,
    ) -> Self:
        """Exclude the injections that are empty, overloaded or cut short.

        Args:
            samples: The samples that are judged.
            qc_fold: A QC may be this many times stronger or weaker than the QCs around it, however well those
                agree.
            sample_fold: The same for a study sample and those of its batch.
            min_peaks: An injection may show as little as this share of the peaks that its like show.
            accept: The names of samples that are known to be sound.
            exclude: Whether a failed injection is excluded, and not only named.
        """
        return self._step(
            "injections",
            {
                "samples": samples,
                "qc_fold": qc_fold,
                "sample_fold": sample_fold,
                "min_peaks": min_peaks,
                "accept": accept,
                "exclude": exclude,
            },
        )

    def standard_ratios(self, *, standard: str = "") -> Self:
        """Divide each feature by its own internal standard.

        Args:
            standard: The standard of the features that have none of their own. If the study has only one, it
                is that.
        """
        return self._step("standard_ratios", {"standard": standard})

    def baseline(
        self, *, span_ppm: float = 1.0, solvent_ppm: float = 4.8, broad_signals: bool = False
    ) -> Self:
        """Subtract the baseline of NMR spectra.

        Args:
            span_ppm: The distance between the knots of the baseline. It follows waves about four times as
                long.
            solvent_ppm: Where the solvent's line is.
            broad_signals: Whether broad, smooth humps are signal, as those of proteins are.
        """
        return self._step(
            "baseline", {"span_ppm": span_ppm, "solvent_ppm": solvent_ppm, "broad_signals": broad_signals}
        )

    def align_spectra(self, *, segment_ppm: float = 0.1, max_shift_ppm: float = 0.02) -> Self:
        """Align the shifted signals of NMR spectra, segment by segment.

        Args:
            segment_ppm: The usual width of a segment; each is between half and one and a half times this.
            max_shift_ppm: The largest shift.
        """
        return self._step("align_spectra", {"segment_ppm": segment_ppm, "max_shift_ppm": max_shift_ppm})

    def integrate(
        self,
        *,
        regions: FilePath | None = None,
        local_baseline: bool = True,
        max_shift_ppm: float = 0.02,
        reference: str = "",
        reference_mm: float | None = None,
    ) -> Self:
        """Integrate regions of NMR spectra, and make concentrations of them.

        Args:
            regions: A list with the columns name, ppm_low, ppm_high and optionally protons. If unset, regions
                are found.
            local_baseline: Whether a straight line through the lowest points beside a region is its zero.
            max_shift_ppm: How far an end of a region may move to get off a line.
            reference: The region of known concentration, or `eretic`. If empty, the values are areas.
            reference_mm: The concentration of that region's compound in mM. ERETIC brings its own.
        """
        return self._step(
            "integrate",
            {
                "regions": regions,
                "local_baseline": local_baseline,
                "max_shift_ppm": max_shift_ppm,
                "reference": reference,
                "reference_mm": reference_mm,
            },
        )

    def review_spectra(self) -> Self:
        """Say whether NMR spectra need the steps baseline or align_spectra."""
        return self._step("review_spectra", {})

    def bucket(self, *, width_ppm: float = 0.01) -> Self:
        """Sum the points of NMR spectra in buckets.

        Args:
            width_ppm: The width of a bucket.
        """
        return self._step("bucket", {"width_ppm": width_ppm})

    def calibrate(
        self,
        *,
        concentrations: FilePath | None = None,
        model: Literal["auto", "linear", "quadratic", "one_point"] = "auto",
        weighting: Literal["auto", "1", "none", "1/x", "1/x2", "1/x^2", "1/x²"] = "auto",
        tolerance: float = 15.0,
        tolerance_at_lloq: float = 20.0,
        min_levels: int = 6,
        unit: str | None = None,
        merge_limits: bool = True,
        only_lloq: bool = False,
    ) -> Self:
        """Turn areas into concentrations by calibration curves, and censor those beyond their limits.

        Args:
            concentrations: A table of the calibrants' concentrations by compound. If unset, the sheet's
                column concentration holds for all.
            model: The shape of the curves.
            weighting: The weights of the calibrants.
            tolerance: How far a calibrant's back-calculated concentration may lie from its known one, in
                percent.
            tolerance_at_lloq: The same at the lowest level.
            min_levels: The fewest accepted levels of a curve. Of a shorter series, three quarters must be
                accepted.
            unit: The unit of the concentrations, for the compounds that have none in their list.
            merge_limits: Whether all batches take the highest LLOQ and the lowest ULOQ of any, so that they
                can be compared.
            only_lloq: Whether values above the ULOQ stay as they are.
        """
        return self._step(
            "calibrate",
            {
                "concentrations": concentrations,
                "model": model,
                "weighting": weighting,
                "tolerance": tolerance,
                "tolerance_at_lloq": tolerance_at_lloq,
                "min_levels": min_levels,
                "unit": unit,
                "merge_limits": merge_limits,
                "only_lloq": only_lloq,
            },
        )

    def accuracy(self, *, samples: Selection = "all") -> Self:
        """Measure accuracy and precision, and how much of each feature is beyond its limits.

        Args:
            samples: The samples that take part, such as `"assay_role = precision_reference"`.
        """
        return self._step("accuracy", {"samples": samples})

    def undilute(self) -> Self:
        """Multiply each sample by 100 over its dilution in percent."""
        return self._step("undilute", {})

    def reference_ranges(self, *, file: FilePath | None = None) -> Self:
        """Compare the study samples with the vendor's reference ranges, or with your own.

        Args:
            file: A table with the columns compound, low, high and perhaps unit, which replace the vendor's
                ranges.
        """
        return self._step("reference_ranges", {"file": file})

    def range(
        self,
        *,
        rt_min: float | None = None,
        rt_max: float | None = None,
        mz_min: float | None = None,
        mz_max: float | None = None,
    ) -> Self:
        """Keep the features within a range of retention time and m/z.

        Args:
            rt_min: The earliest retention time that passes, in seconds.
            rt_max: The latest retention time that passes, in seconds.
            mz_min: The lowest m/z that passes.
            mz_max: The highest m/z that passes.
        """
        return self._step("range", {"rt_min": rt_min, "rt_max": rt_max, "mz_min": mz_min, "mz_max": mz_max})

    def missing(
        self,
        *,
        samples: Selection = ("study", "qc"),
        min: float | None = None,
        max: float | None = 0.5,
        zeros_are_missing: bool = True,
    ) -> Self:
        """Exclude the samples in which too many features are missing.

        Args:
            samples: The samples that the filter is applied to.
            min: The lowest share of missing features that passes, as a fraction.
            max: The highest share that passes.
            zeros_are_missing: Whether a value of 0, or one below the limit of quantification, counts as
                missing.
        """
        return self._step(
            "missing", {"samples": samples, "min": min, "max": max, "zeros_are_missing": zeros_are_missing}
        )

    def peak_quality(self, *, min: float = 0.5) -> Self:
        """Exclude the LC-MS features that are plainly no peak.

        Args:
            min: The lowest quality that passes, from 0 to 1.
        """
        return self._step("peak_quality", {"min": min})

    def bleed(self, *, exclude: bool = True) -> Self:
        """Mark and exclude the GC-MS features that are column bleed or siloxanes.

        Args:
            exclude: If false, the features are only marked.
        """
        return self._step("bleed", {"exclude": exclude})

    def blank(
        self,
        *,
        blanks: Selection = "blank",
        samples: Selection = "study",
        features: Selection = "all",
        by: str = "",
        level: Literal["p95", "max", "mean", "lod", "loq"] = "mean",
        robust: bool = False,
        min: float | None = 3.0,
        max: float | None = None,
    ) -> Self:
        """Keep the features that stand above the blanks.

        Args:
            blanks: The samples that give the background.
            samples: The samples whose mean is compared with it.
            features: The features that the filter is applied to.
            by: A column of the sheet, such as `class`: the mean is taken in each group, and one must pass.
            level: The level of the blanks: `mean`, `max`, `p95` (nPYc), `lod` (mean + 3 sd) or `loq` (mean +
                10 sd).
            robust: Whether the level uses the median and its absolute deviation in place of mean and sd.
            min: The lowest ratio of the samples' mean to the blanks' level that passes.
            max: The highest ratio that passes.
        """
        return self._step(
            "blank",
            {
                "blanks": blanks,
                "samples": samples,
                "features": features,
                "by": by,
                "level": level,
                "robust": robust,
                "min": min,
                "max": max,
            },
        )

    def blank_fraction(
        self, *, level: Literal["mean", "median", "max"] = "mean", fold: float = 10.0, min: float = 1.0
    ) -> Self:
        """Keep the features that stand above the blanks in enough samples, as DIMSpy does.

        Args:
            level: The level of the blanks.
            fold: How many times that level a sample must reach.
            min: The least share of the other samples that must.
        """
        return self._step("blank_fraction", {"level": level, "fold": fold, "min": min})

    def subtract_blank(
        self,
        *,
        blanks: Selection = "blank",
        samples: Selection = "all",
        level: Literal["p95", "max", "mean", "lod", "loq"] = "mean",
        robust: bool = True,
        factor: float = 1.0,
    ) -> Self:
        """Subtract the level of the blanks.

        Args:
            blanks: The samples that give the background.
            samples: The samples that it is subtracted from. TidyMS leaves the QCs out: `["study", "blank"]`.
            level: The level of the blanks: `mean`, `max`, `p95`, `lod` (mean + 3 sd) or `loq` (mean + 10 sd).
            robust: Whether the level uses the median and its absolute deviation in place of mean and sd.
            factor: A value below this many times the level becomes 0.
        """
        return self._step(
            "subtract_blank",
            {"blanks": blanks, "samples": samples, "level": level, "robust": robust, "factor": factor},
        )

    def prevalence(
        self,
        *,
        samples: Selection = "study",
        features: Selection = "all",
        by: str = "class",
        min: float | None = 0.5,
        max: float | None = None,
        threshold: float = 0.0,
        count_filled: bool = False,
    ) -> Self:
        """Keep the features that were detected in enough samples.

        Args:
            samples: The samples that are counted.
            features: The features that the filter is applied to.
            by: The column of the sheet that gives the groups, one of which must pass; `""` counts across all
                samples.
            min: The lowest share of samples that passes, as a fraction.
            max: The highest share that passes.
            threshold: A value counts as detected if it is above this intensity.
            count_filled: Whether a value that gap filling supplied counts as detected.
        """
        return self._step(
            "prevalence",
            {
                "samples": samples,
                "features": features,
                "by": by,
                "min": min,
                "max": max,
                "threshold": threshold,
                "count_filled": count_filled,
            },
        )

    def qc_bracket(
        self, *, reference: Selection = "qc", samples: Selection = "study", min_qcs: int = 4
    ) -> Self:
        """Exclude the samples that do not lie between two QCs.

        Args:
            reference: The QCs.
            samples: The samples that must lie between them.
            min_qcs: A batch with fewer QCs than this is excluded whole.
        """
        return self._step("qc_bracket", {"reference": reference, "samples": samples, "min_qcs": min_qcs})

    def qc_prevalence(
        self,
        *,
        reference: Selection = "qc",
        samples: Selection = "study",
        features: Selection = "all",
        min: float | None = 0.9,
        max: float | None = None,
        min_qcs: int = 4,
        threshold: float = 0.0,
        count_outer_twice: bool = False,
    ) -> Self:
        """Keep the features that the QCs of every batch show.

        Args:
            reference: The QCs.
            samples: The samples that they surround.
            features: The features that the filter is applied to.
            min: The lowest share of a batch's QCs that passes, as a fraction.
            max: The highest share that passes.
            min_qcs: The fewest detections in a batch that pass.
            threshold: A value counts as detected if it is above this intensity.
            count_outer_twice: Whether the QCs before and after the samples count twice, as they do in TidyMS.
        """
        return self._step(
            "qc_prevalence",
            {
                "reference": reference,
                "samples": samples,
                "features": features,
                "min": min,
                "max": max,
                "min_qcs": min_qcs,
                "threshold": threshold,
                "count_outer_twice": count_outer_twice,
            },
        )

    def correct(
        self,
        *,
        method: Literal["auto", "lowess", "savitzky_golay", "loess", "spline", "level"] = "auto",
        reference: Selection = "qc",
        samples: Selection = "not dilution",
        hold_out: bool = True,
        zeros_are_missing: bool = True,
        drop_failed: bool = False,
        max_directions: int = 10,
        protected_directions: int = 4,
        window: int = 11,
        span: float | None = None,
        align: Literal["median", "mean", "none"] = "median",
        align_to: Literal["raw", "corrected"] = "raw",
        also_align: Selection = (),
        first_qcs: int | None = None,
        zero_trend: Literal["level", "zero", "divide"] = "level",
    ) -> Self:
        """Correct drift along the run and between batches.

        Args:
            method: How the drift is estimated: `auto`, `lowess`, `savitzky_golay`, `loess`, `spline` or
                `level`.
            reference: The samples that show the drift: `qc`, `external_reference`, or `study` if the run
                order was random.
            samples: The samples that are corrected.
            hold_out: Whether each QC is corrected by a fit that did not see it, so that its RSD is a fair
                one.
            zeros_are_missing: Whether a QC value of 0 is left out of the fit as not detected. The method
                `auto` always leaves it out.
            drop_failed: Whether a feature whose drift cannot be fitted in every batch is excluded, not only
                marked.
            max_directions: For `auto`, the most patterns of variation shared between features that may be
                removed; 0 removes none.
            protected_directions: For `auto`, how many of the study samples' own main patterns are shielded
                from that removal.
            window: For `lowess` and `savitzky_golay`, how many QCs each local fit spans.
            span: For `loess`, the share of the QCs that each local fit spans. If not given, it is cross-
                validated.
            align: The level of a batch's QCs: `median`, `mean`, or `none` to leave values near 1. Not for
                `auto`.
            align_to: Whether batches are brought to the level of the `raw` or the `corrected` QCs. Not for
                `auto`.
            also_align: Further samples that are brought to that level, but not corrected for drift. Not for
                `auto`.
            first_qcs: How many of a batch's first QCs give its level, when aligning to `corrected`. If not
                given, all.
            zero_trend: Where a trend is not positive: correct the `level` only, write `zero` (TidyMS) or
                `divide` (nPYc).
        """
        return self._step(
            "correct",
            {
                "method": method,
                "reference": reference,
                "samples": samples,
                "hold_out": hold_out,
                "zeros_are_missing": zeros_are_missing,
                "drop_failed": drop_failed,
                "max_directions": max_directions,
                "protected_directions": protected_directions,
                "window": window,
                "span": span,
                "align": align,
                "align_to": align_to,
                "also_align": also_align,
                "first_qcs": first_qcs,
                "zero_trend": zero_trend,
            },
        )

    def dilution(
        self,
        *,
        samples: Selection = "dilution",
        features: Selection = "all",
        method: Literal["pearson", "spearman"] = "pearson",
        series: str = "Dilution Series",
        min: float | None = 0.7,
        max: float | None = None,
    ) -> Self:
        """Keep the features that rise with the concentration in a dilution series.

        Args:
            samples: The samples of the dilution series.
            features: The features that the filter is applied to.
            method: The coefficient: `pearson` or `spearman`.
            series: The column of the sheet that tells several series apart, if it has one. Their coefficients
                are averaged.
            min: The lowest correlation that passes.
            max: The highest correlation that passes.
        """
        return self._step(
            "dilution",
            {
                "samples": samples,
                "features": features,
                "method": method,
                "series": series,
                "min": min,
                "max": max,
            },
        )

    def linearity(
        self,
        *,
        samples: Selection = "dilution",
        features: Selection = "all",
        min: float | None = 0.8,
        max: float | None = None,
        min_normality: float = 0.1,
    ) -> Self:
        """Keep the features that follow a straight line in a dilution series.

        Args:
            samples: The samples of the dilution series.
            features: The features that the filter is applied to.
            min: The lowest R² that passes. A line that falls as the concentration rises has an R² of 0.
            max: The highest R² that passes.
            min_normality: The lowest p-value that passes in the Jarque-Bera test for normal residuals; 0
                turns the test off.
        """
        return self._step(
            "linearity",
            {
                "samples": samples,
                "features": features,
                "min": min,
                "max": max,
                "min_normality": min_normality,
            },
        )

    def normalise(
        self,
        *,
        method: Literal["pqn", "total_area", "maximum", "euclidean", "feature", "column", "none"] = "pqn",
        samples: Selection = "not blank and not dilution",
        reference: Selection = (),
        profile: str = "",
        feature: str = "",
        column: str = "",
        keep_magnitude: bool | None = None,
        keep_concentrations: bool = False,
        judge: bool = False,
    ) -> Self:
        """Divide each sample by its overall concentration.

        Args:
            method: What to divide by: `pqn`, `total_area`, `maximum`, `euclidean`, `feature`, `column` or
                `none`.
            samples: The samples that are normalised.
            reference: For `pqn`, the samples whose median is the reference, such as `"qc"` or `"sample =
                S01"`. If none are given, all that are normalised.
            profile: For `pqn`, a column of the feature table that holds the reference profile, in place of
                `reference`.
            feature: For `feature`, the feature's name.
            column: For `column`, the column of the sample sheet.
            keep_magnitude: Whether the divisors are scaled to a mean of 1, so that values keep their size. If
                not given, this is done for `total_area` only.
            keep_concentrations: Whether `pqn` is skipped if the features have a `unit`, so that
                concentrations stay concentrations. The other methods then change that unit.
            judge: Whether `pqn` is skipped if it makes repeated material agree worse, or the values are
                ratios to internal standards; and whether any method warns if the classes differ in their
                divisors.
        """
        return self._step(
            "normalise",
            {
                "method": method,
                "samples": samples,
                "reference": reference,
                "profile": profile,
                "feature": feature,
                "column": column,
                "keep_magnitude": keep_magnitude,
                "keep_concentrations": keep_concentrations,
                "judge": judge,
            },
        )

    def rsd(
        self,
        *,
        samples: Selection = "qc",
        features: Selection = "all",
        by: str = "",
        min: float | None = None,
        max: float | None = 30.0,
        robust: bool = False,
        ddof: int = 1,
        zero_over_zero: Literal["undefined", "zero", "infinite"] = "undefined",
        metric: str = "rsd_qc",
    ) -> Self:
        """Keep the features that repeat well in the QCs.

        Args:
            samples: The samples that the RSD is computed from.
            features: The features that the filter is applied to.
            by: A column of the sheet, such as `batch`: the RSD is taken in each group, and one must pass.
            min: The lowest RSD that passes, in percent.
            max: The highest RSD that passes, in percent.
            robust: Whether to use the median and its absolute deviation, which a stray injection does not
                sway.
            ddof: The standard deviation divides by the number of samples minus this: 1 as usual, 0 as in
                nPYc.
            zero_over_zero: The RSD where spread and level are both 0: `undefined`, `zero` (nPYc) or
                `infinite` (TidyMS).
            metric: The column of `features.csv` that receives the RSD.
        """
        return self._step(
            "rsd",
            {
                "samples": samples,
                "features": features,
                "by": by,
                "min": min,
                "max": max,
                "robust": robust,
                "ddof": ddof,
                "zero_over_zero": zero_over_zero,
                "metric": metric,
            },
        )

    def variance_ratio(
        self,
        *,
        reference: Selection = "qc",
        samples: Selection = "study",
        features: Selection = "all",
        min: float | None = 1.1,
        max: float | None = None,
        robust: bool = False,
        ddof: int = 1,
        zero_over_zero: Literal["undefined", "zero", "infinite"] = "undefined",
    ) -> Self:
        """Keep the features whose RSD is larger in the study than in the QCs.

        Args:
            reference: The samples that show the technical variation.
            samples: The samples that show the biological variation.
            features: The features that the filter is applied to.
            min: The lowest ratio of the two RSDs that passes.
            max: The highest ratio that passes.
            robust: Whether to use the median and its absolute deviation, which a stray injection does not
                sway.
            ddof: The standard deviation divides by the number of samples minus this: 1 as usual, 0 as in
                nPYc.
            zero_over_zero: The RSD where spread and level are both 0: `undefined`, `zero` (nPYc) or
                `infinite` (TidyMS).
        """
        return self._step(
            "variance_ratio",
            {
                "reference": reference,
                "samples": samples,
                "features": features,
                "min": min,
                "max": max,
                "robust": robust,
                "ddof": ddof,
                "zero_over_zero": zero_over_zero,
            },
        )

    def d_ratio(
        self,
        *,
        reference: Selection = "qc",
        samples: Selection = "study",
        features: Selection = "all",
        min: float | None = None,
        max: float | None = 0.5,
        robust: bool = False,
    ) -> Self:
        """Keep the features that spread less in the QCs than in the study.

        Args:
            reference: The samples that show the technical variation.
            samples: The samples that show the biological variation.
            features: The features that the filter is applied to.
            min: The lowest D-ratio that passes, as a fraction.
            max: The highest D-ratio that passes, as a fraction.
            robust: Whether to use median absolute deviations in place of standard deviations.
        """
        return self._step(
            "d_ratio",
            {
                "reference": reference,
                "samples": samples,
                "features": features,
                "min": min,
                "max": max,
                "robust": robust,
            },
        )

    def artifactual(
        self, *, samples: Selection = "all", mz: float = 0.1, overlap: float = 50.0, correlation: float = 0.9
    ) -> Self:
        """Keep one of each set of features that are the same peak.

        Args:
            samples: The samples that correlations and mean intensities are computed from.
            mz: The largest difference in m/z between linked features.
            overlap: The least overlap in time between linked features, in percent of their mean peak width.
            correlation: The lowest correlation between linked features.
        """
        return self._step(
            "artifactual", {"samples": samples, "mz": mz, "overlap": overlap, "correlation": correlation}
        )

    def metrics(
        self,
        *,
        reference: Selection = "qc",
        samples: Selection = "study",
        by: str | Sequence[str] = (),
        by_samples: Selection = "all",
        robust: bool = False,
    ) -> Self:
        """Measure the precision and presence of every feature.

        Args:
            reference: The QCs.
            samples: The study samples.
            by: Columns of the sheet, such as `["batch"]`: an RSD is added for each value of each.
            by_samples: The samples that the RSDs of `by` are computed from.
            robust: Whether to use the median and its absolute deviation, which a stray injection does not
                sway.
        """
        return self._step(
            "metrics",
            {
                "reference": reference,
                "samples": samples,
                "by": by,
                "by_samples": by_samples,
                "robust": robust,
            },
        )

    def average(self, *, by: str = "Sample ID", samples: Selection = "study") -> Self:
        """Replace replicates by their mean.

        Args:
            by: The column of the sheet in which replicates have the same text. Samples with an empty cell
                stay apart.
            samples: The samples that are averaged.
        """
        return self._step("average", {"by": by, "samples": samples})

    def impute(
        self,
        *,
        method: Literal["half_minimum", "knn"] = "half_minimum",
        samples: Selection = "all",
        neighbours: int = 5,
        zeros_are_missing: bool = False,
        below_limit: bool = False,
    ) -> Self:
        """Fill in missing values.

        Args:
            method: The stand-in: `half_minimum` or `knn` (nearest neighbours).
            samples: The samples that are filled in, and that the stand-ins come from.
            neighbours: For `knn`, how many similar samples are averaged.
            zeros_are_missing: Whether a value of 0 counts as missing.
            below_limit: Whether a value below the limit of quantification is replaced, always by half of the
                minimum.
        """
        return self._step(
            "impute",
            {
                "method": method,
                "samples": samples,
                "neighbours": neighbours,
                "zeros_are_missing": zeros_are_missing,
                "below_limit": below_limit,
            },
        )

    def transform(
        self,
        *,
        method: Literal["log", "sqrt", "glog"] = "log",
        base: float = 10.0,
        lambda_: float | None = None,
    ) -> Self:
        """Take logarithms or square roots.

        Args:
            method: The function: `log`, `sqrt` or `glog` (generalised logarithm).
            base: The base of the logarithm.
            lambda_: For `glog`, the square of the intensity below which the scale turns linear. If not given,
                the square of the 5th percentile of the positive values.
        """
        return self._step("transform", {"method": method, "base": base, "lambda": lambda_})

    def pca(
        self,
        *,
        output: str = "pca",
        write: bool = True,
        samples: Selection = ("study", "qc"),
        project: Selection = (),
        scaling: float = 1.0,
        max_missing: float = 0.5,
        components: int | None = None,
        max_components: int = 10,
        min_gain: float = 0.05,
        npyc_q2: bool = False,
        folds: int = 7,
        confidence: float = 0.95,
        dmodx_limit: Literal["root_f", "f"] = "root_f",
        strong_percentile: float = 95.0,
        min_correlation: float = 0.3,
        max_p: float = 0.05,
        analytical: str | Sequence[str] = (),
        categorical: str | Sequence[str] = (),
        ignore: str | Sequence[str] = (),
    ) -> Self:
        """Principal component analysis, with outliers and associations.

        Args:
            output: The name of the result and the start of its files' names. Each PCA of an SOP needs its
                own.
            write: Whether its tables are written as CSV files, besides being kept for the report.
            samples: The samples that the model is fitted to, such as `"qc"` for the pools alone.
            project: Further samples that are placed in the model without shaping it.
            scaling: Each feature is divided by its standard deviation to this power: 1 unit variance, 0.5
                Pareto, 0 none.
            max_missing: A feature that is missing or censored in a larger share of the samples than this is
                left out.
            components: The number of components. If not given, it is chosen by Q².
            max_components: The most components that are tried.
            min_gain: A component is kept if it raises Q² by this share.
            npyc_q2: Whether that is nPYc's optimistic Q², which adds components even while it is negative.
            folds: The number of folds of the cross-validation.
            confidence: The confidence of the limits for T² and DModX.
            dmodx_limit: The limit for DModX: `root_f`, or `f` as in nPYc.
            strong_percentile: Samples whose summed absolute scores lie above this percentile are listed as
                strong outliers.
            min_correlation: A numeric column is flagged if its correlation with a component is larger than
                this, and significant.
            max_p: The p-value below which an association is significant.
            analytical: Columns of the sheet that describe the measurement, besides those known by name, such
                as `batch`.
            categorical: Columns whose numbers are labels, not amounts.
            ignore: Columns that are not tested.
        """
        return self._step(
            "pca",
            {
                "output": output,
                "write": write,
                "samples": samples,
                "project": project,
                "scaling": scaling,
                "max_missing": max_missing,
                "components": components,
                "max_components": max_components,
                "min_gain": min_gain,
                "npyc_q2": npyc_q2,
                "folds": folds,
                "confidence": confidence,
                "dmodx_limit": dmodx_limit,
                "strong_percentile": strong_percentile,
                "min_correlation": min_correlation,
                "max_p": max_p,
                "analytical": analytical,
                "categorical": categorical,
                "ignore": ignore,
            },
        )

    def group(
        self,
        *,
        ppm: float | None = None,
        da: float | None = None,
        rt_window: float | None = None,
        min_correlation: float = 0.7,
        polarity: Literal["positive", "negative", "unknown"] | None = None,
        collapse: bool = False,
        min_snr_for_msn: float = 50.0,
        max_false_share: float = 0.5,
    ) -> Self:
        """Group isotopologues and adducts into compounds.

        Args:
            ppm: How far a mass difference may be from the exact one, in ppm of the m/z.
            da: The same in Da; the wider counts. It is widened for runs of unit resolution.
            rt_window: How far apart the ions may elute, in seconds. By default 0.4 peak widths, or 2 s if
                those are unknown.
            min_correlation: The least correlation of their logarithms across the samples, unless their ratio
                is steady.
            polarity: The polarity of the features that state none.
            collapse: Keep only the strongest monoisotopic feature of each compound.
            min_snr_for_msn: The least height, in units of the noise, of a peak that is strong enough to be
                fragmented.
            max_false_share: A kind of label is withheld if decoys show more than this share of it to be
                false.
        """
        return self._step(
            "group",
            {
                "ppm": ppm,
                "da": da,
                "rt_window": rt_window,
                "min_correlation": min_correlation,
                "polarity": polarity,
                "collapse": collapse,
                "min_snr_for_msn": min_snr_for_msn,
                "max_false_share": max_false_share,
            },
        )

    def identify(
        self,
        *,
        compounds: FilePath | None = None,
        libraries: FilePath | Sequence[FilePath] = (),
        ppm: float | None = None,
        da: float | None = None,
        rt_window: float = 15.0,
        ri_window: float = 30.0,
        fragment_da: float | None = None,
        min_score: float = 0.6,
        min_shared: int = 1,
        max_candidates: int = 5,
        polarity: Literal["positive", "negative", "unknown"] | None = None,
        max_q: float = 0.05,
        max_false_share: float = 0.5,
    ) -> Self:
        """Find candidates in a list of compounds and in spectral libraries.

        Args:
            compounds: A list with the columns name, formula or mz, and optionally rt.
            libraries: MSP, MSL, MGF or JCAMP-DX files.
            ppm: How far a feature's m/z may be from a compound's ion or a spectrum's precursor, in ppm.
            da: The same in Da; the wider counts. It is widened for runs of unit resolution.
            rt_window: How far it may elute from the time in the list, in seconds.
            ri_window: How far its retention index may be from a library's, where both have one.
            fragment_da: How far apart fragments may be, in Da. By default 0.02, or 0.5 for GC-MS.
            min_score: The least mean of the cosine and the entropy similarity.
            min_shared: The fewest ions that two spectra must share.
            max_candidates: The most candidates that are kept for a feature.
            polarity: The polarity of the features that state none.
            max_q: The highest q-value of a library's candidate. It sets the score that is needed, beyond
                `min_score`.
            max_false_share: A kind of match to the list is withheld if decoys show more than this share of it
                to be false.
        """
        return self._step(
            "identify",
            {
                "compounds": compounds,
                "libraries": libraries,
                "ppm": ppm,
                "da": da,
                "rt_window": rt_window,
                "ri_window": ri_window,
                "fragment_da": fragment_da,
                "min_score": min_score,
                "min_shared": min_shared,
                "max_candidates": max_candidates,
                "polarity": polarity,
                "max_q": max_q,
                "max_false_share": max_false_share,
            },
        )

    def compare(
        self,
        *,
        by: str = "class",
        reference: str | None = None,
        subject: str = "subject",
        max_q: float = 0.05,
        components: int = 2,
        scaling: float = 1.0,
        folds: int = 7,
        permutations: int = 199,
        seed: int = 1,
        max_subjects: int = 500,
    ) -> Self:
        """Test which features differ between the classes, and fit a PLS-DA.

        Args:
            by: The column of the sheet that holds the classes.
            reference: The class that fold changes refer to. By default one with a name like `control`, or
                else the first by name.
            subject: The column whose equal values mark repeat injections, which are averaged.
            max_q: The q-value up to which a feature counts as a discovery.
            components: The components of the PLS-DA; 0 for none.
            scaling: The power of the standard deviation by which the PLS-DA divides each feature.
            folds: The folds of its cross-validation.
            permutations: How often the classes are shuffled to test it.
            seed: The seed of those shuffles.
            max_subjects: The most subjects in the PLS-DA; beyond it they are evenly chosen.
        """
        return self._step(
            "compare",
            {
                "by": by,
                "reference": reference,
                "subject": subject,
                "max_q": max_q,
                "components": components,
                "scaling": scaling,
                "folds": folds,
                "permutations": permutations,
                "seed": seed,
                "max_subjects": max_subjects,
            },
        )

    def model(
        self,
        *,
        formula: str | None = None,
        reference: str | Sequence[str] = (),
        contrasts: str | Sequence[str] = (),
        moderate: bool = True,
        presence: bool = True,
        max_q: float = 0.05,
    ) -> Self:
        """Test each feature by a linear model, with covariates, pairs and repeats.

        Args:
            formula: Columns of the sheet, as in `class * time + age + (1|subject)`. By default the classes,
                with a random intercept where subjects repeat, and the batch where that can be estimated.
            reference: The groups that the others of their columns are compared with. By default one with a
                name like `control`, or else the first by name.
            contrasts: What to compare in place of each group with the reference, as in `B vs A` or `B + C vs
                A at time = 2`.
            moderate: Whether each feature's variance is drawn towards that of all, which helps most in a
                small study.
            presence: Whether a feature may also differ by being present in one group and absent from another.
            max_q: The q-value up to which a feature counts as a discovery.
        """
        return self._step(
            "model",
            {
                "formula": formula,
                "reference": reference,
                "contrasts": contrasts,
                "moderate": moderate,
                "presence": presence,
                "max_q": max_q,
            },
        )
