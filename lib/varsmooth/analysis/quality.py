"""The quality checks of a strain. Each gives a verdict, and its reason in a sentence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from varsmooth.analysis.arrays.response import differs
from varsmooth.core.messages import listed
from varsmooth.core.results import (
    Calls,
    Centring,
    Check,
    DetectionLimits,
    ModelSummary,
    ReplicateSummary,
    SexCall,
    Verdict,
)

# Dispersion below this barely moves a p-value, however significant a million probes make it.
_MATERIAL_DISPERSION = 1.1
_SIGNIFICANCE = 0.01
_MATERIAL_NOISE_RATIO = 1.25
_MATERIAL_RESPONSE_RATIO = 1.15
# The SDs at which waves get a warning. The first is half of the default `calls.gain`. The second,
# for long waves, is what one copy in an eighth of the cells gives over a quarter of the genome.
_STRONG_WAVES, _STRONG_LONG_WAVES = 0.1, 0.04


@dataclass(frozen=True)
class QualityLimits:
    """The `qc` section of the config."""

    max_dlrs: float
    max_unusable: float
    max_error_ratio: float


def assess(
    summary: ReplicateSummary,
    model: ModelSummary,
    sex: SexCall,
    input_warnings: tuple[str, ...],
    limits: QualityLimits,
    calls: Calls | None = None,
) -> tuple[Check, ...]:
    """Return every check of the arrays, the variance model, the calls, the sex and the input."""
    checks = array_checks(summary, limits)
    checks += _model_checks(model)
    if calls:
        checks += _call_checks(calls, summary)
    verdict = _warn_if(sex.conflict or sex.x_in_doubt)
    if verdict == "warn" or not math.isnan(sex.x_median):
        checks.append(Check("sex", None, sex.x_median, verdict, sex.explanation))
    checks += [Check("input", None, math.nan, "warn", warning) for warning in input_warnings]
    return tuple(checks)


def array_checks(summary: ReplicateSummary, limits: QualityLimits) -> list[Check]:
    """Return the checks of each array, of their agreement, of the centring and of the panel."""
    checks = [check for row in summary.arrays.itertuples() for check in _own_checks(row, limits)]
    checks += _replicate_checks(summary)
    if summary.centring:
        checks.append(_centring_check(summary.centring))
    if panel := summary.panel:
        verdict: Verdict = "info" if panel.strains else "warn"
        checks.append(Check("panel", None, panel.noise_ratio, verdict, panel.explanation))
    return checks


def gamma_model_fits(model: ModelSummary) -> bool:
    """Tell whether the variances scatter about their spline no more than chance explains."""
    return not (model.dispersion > _MATERIAL_DISPERSION and model.dispersion_p < _SIGNIFICANCE)


def has_strong_waves(limits: DetectionLimits) -> bool:
    """Tell whether the waves are strong enough to hide changes, or to pass for them."""
    return limits.wave_sd >= _STRONG_WAVES or limits.long_wave_sd >= _STRONG_LONG_WAVES


def unequal_response(arrays: pd.DataFrame) -> bool:
    """Tell whether a strain's arrays differ in response, beyond chance and enough to matter."""
    response, se = arrays["response"].to_numpy(), arrays["response_se"].to_numpy()
    return differs(response, se) and bool(
        response.max() > _MATERIAL_RESPONSE_RATIO * response.min()
    )


def _warn_if(failed: bool) -> Verdict:
    return "warn" if failed else "pass"


def _own_checks(row: Any, limits: QualityLimits) -> Iterator[Check]:
    """Yield the checks of one array, given its row of arrays.tsv."""
    if not math.isnan(row.dlrs):
        noisy = row.dlrs > limits.max_dlrs
        reason = f"Neighbouring probes differ with a spread of {row.dlrs:.3f}, " + (
            f"above the limit of {limits.max_dlrs:g}, so small changes will be missed."
            if noisy
            else f"within the limit of {limits.max_dlrs:g}."
        )
        yield Check("dlrs", row.array, row.dlrs, _warn_if(noisy), reason)

    unusable = row.missing_share + row.flagged_share
    sparse = unusable > limits.max_unusable
    reason = (
        f"{row.missing_share:.1%} of measurements are missing and {row.flagged_share:.1%} are "
        f"flagged, together {'above' if sparse else 'within'} the limit of "
        f"{limits.max_unusable:.0%}."
    )
    yield Check("unusable", row.array, unusable, _warn_if(sparse), reason)

    if not math.isnan(row.error_ratio):
        outlying = row.error_ratio > limits.max_error_ratio
        reason = f"This replicate is {row.error_ratio:.1f} times as noisy as the others" + (
            ". It may have failed, or be another sample; consider leaving it out."
            if outlying
            else f", within the limit of {limits.max_error_ratio:g}."
        )
        yield Check("outlying_replicate", row.array, row.error_ratio, _warn_if(outlying), reason)


def _call_checks(calls: Calls, summary: ReplicateSummary) -> Iterator[Check]:
    """Yield warnings of strong waves, and of changes that a replicate lacks."""
    wave_sd = calls.limits.wave_sd
    if has_strong_waves(calls.limits):
        reason = (
            f"The ratios wander along the chromosomes with an SD of {wave_sd:.2f}. Waves look like "
            "many faint changes, so such changes may be missed, and reported ones may be waves. "
            "Look at the plots. A panel, or normalising for GC, removes true waves."
        )
        yield Check("waves", None, wave_sd, "warn", reason)
    changes = pd.concat([calls.regions, calls.shifts]).query("confidence == 'discordant'")
    if len(changes) and not summary.discordance:
        places = listed([f"{one.chrom}:{one.start:,}-{one.end:,}" for one in changes.itertuples()])
        reason = (
            f"At least one of the arrays lacks the change at {places}, so it is marked discordant. "
            "Suspect a sample mix-up, or a flaw in one array, and confirm it by other means."
        )
        yield Check("discordance", None, len(changes), "warn", reason)


def _replicate_checks(summary: ReplicateSummary) -> Iterator[Check]:
    if contrast := summary.contrast:
        if contrast.response_doubt:
            yield Check("response", None, contrast.response_ratio, "warn", contrast.response_doubt)
        return  # A contrast's arrays belong to two strains, which have their own checks.
    if summary.replication == "spots":
        reason = (
            "The only replicates are spots of one slide, which share its labelling and "
            "hybridisation. The ordinary, smoothed and moderated t therefore describe this slide, "
            "and another array of the same sample would differ by more than they allow."
        )
        yield Check("replicates", None, math.nan, "info", reason)
    if summary.discordance:
        segments = len(summary.discordance.regions)
        yield Check("discordance", None, segments, "warn", summary.discordance.explanation)
    if summary.arrays["response"].notna().all():
        yield _response_check(summary.arrays)


def _response_check(arrays: pd.DataFrame) -> Check:
    unequal, ratio = unequal_response(arrays), arrays["response"].max() / arrays["response"].min()
    responses = ", ".join(f"{row.array} {row.response:.2f}" for row in arrays.itertuples())
    reason = (
        f"The arrays have unequal response: they show the same gains and losses at different "
        f"sizes ({responses}, relative to their mean). That inflates the replicate variances "
        "wherever the copy number has changed. `normalise: [scale]` corrects it."
        if unequal
        else f"The arrays' responses to gains and losses are alike ({responses})."
    )
    return Check("response", None, ratio, _warn_if(unequal), reason)


def _centring_check(centring: Centring) -> Check:
    chosen = f"the commonest segment level, which covers {centring.share:.0%} of the autosomes"
    if math.isnan(centring.rival):
        return Check("centring", None, centring.share, "pass", f"Log2 ratio 0 is {chosen}.")
    seen, otherwise = ("gains", "losses") if centring.rival > 0 else ("losses", "gains")
    reason = (
        f"Two levels compete for the baseline: 0 is {chosen}, but {centring.rival:+.2f} covers "
        f"{centring.rival_share:.0%}. Ratios alone cannot tell which is unchanged. If it is "
        f"{centring.rival:+.2f}, the {seen} at that level are not real, and the segments at 0 are "
        f"{otherwise} of {-centring.rival:+.2f}."
    )
    if centring.rival_was_zero:
        reason += (
            f" The files had their own 0 there, and were moved by {-centring.level:+.2f}. "
            "`replicates: {centre: false}` keeps their 0."
        )
    return Check("centring", None, centring.share, "warn", reason)


def _model_checks(model: ModelSummary) -> Iterator[Check]:
    if not model.replicated:
        reason = (
            "Few or no probes were measured more than once, so there are no replicate variances. "
            "Noise is estimated from neighbouring probes, which is all that the calls and "
            "`t_total` need. The ordinary, smoothed and moderated t are left empty."
        )
        yield Check("replicates", None, math.nan, "info", reason)
        return

    fits = gamma_model_fits(model)
    reason = (
        f"Replicate variances scatter about their spline as the Gamma model expects (dispersion "
        f"{model.dispersion:.2f})."
        if fits
        else f"Replicate variances scatter {model.dispersion:.1f} times as much as the Gamma model "
        "allows, as on most real arrays. The p-values allow for that."
    )
    yield Check("gamma_model", None, model.dispersion, "pass" if fits else "info", reason)

    hidden = model.noise_ratio > _MATERIAL_NOISE_RATIO
    reason = f"Total probe noise is {model.noise_ratio:.1f} times what the replicates show" + (
        ", because a probe's replicates share its bias. A significant smoothed t thus does not "
        "mean a change in copy number. Use `q_total` or the calls, which allow for all the noise."
        if hidden
        else ", so the replicates see most of it."
    )
    yield Check("noise_ratio", None, model.noise_ratio, "info" if hidden else "pass", reason)
