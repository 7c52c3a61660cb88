"""What the copy model establishes about the sexes and the numbers of X and Y, and how to say it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from varsmooth.analysis.calling.copy_model import (
    NORMAL_COPIES,
    SEXES,
    SURE,
    Levels,
    Posterior,
    Sexes,
    has_reference,
    has_sex,
    reference_names,
)
from varsmooth.core.results.calls import SexCall

__all__ = ["Sexes", "Tested", "describe_sexes", "trust_the_sheet"]

# A chromosome is stated to be normal only if a change in the first of these shares of the cells
# could not be hidden. The second share would by default be called as a region, and gets a warning.
_MOST_HIDDEN, _HIDDEN_REGION = 0.2, 0.3
# The fitted response is used if its upper limit is within this factor of its lower one.
_PRECISE_RESPONSE = 1.3
# The reference is named from this probability, since no statement about the sample rests on it.
_LIKELY = 0.8
_MOST_READINGS = 3


@dataclass(frozen=True)
class Tested:
    """What X and Y were tested against. A baseline is NaN if the chromosome was not tested."""

    x_median: float
    x_baseline: float
    y_baseline: float
    par_follows_x: bool


def trust_the_sheet(fitted: Posterior, declared: Sexes) -> Posterior:
    """Take the declared sexes as certain, unless the array rules them out."""
    as_declared = has_sex(declared[0]) & has_reference(declared[1])
    return fitted.given(as_declared) if fitted.chance(as_declared) > 1 - SURE else fitted


def describe_sexes(
    fitted: Posterior,
    posterior: Posterior,
    levels: Levels,
    tested: Tested,
    declared: Sexes,
    contrast: bool,
) -> SexCall:
    """Return the sexes and copies that are established, with a few sentences about them.

    `posterior` is what `trust_the_sheet` made of `fitted`. In a contrast, the control strain
    stands for the reference.
    """
    sample: Any = next((str(one) for one in SEXES if posterior.chance(has_sex(one)) >= SURE), None)
    reference: Any = next(
        (one for one in reference_names() if posterior.chance(has_reference(one)) >= _LIKELY), None
    )
    words = _Words(contrast)
    x_copies, x_hidden = _count_x(posterior, levels, tested, sample)
    y_copies, y_may_differ = _count_y(posterior, levels, tested, sample)
    against_sheet = fitted.chance(has_sex(declared[0]) & has_reference(declared[1])) < SURE
    if sample and fitted.chance(has_sex(sample)) < SURE and math.isnan(tested.y_baseline):
        y_copies = math.nan
    lost_y = sample == "male" and _chance_of_no_y(posterior) > 1 - SURE and bool(levels.y)
    conflict = against_sheet or lost_y
    undecided = math.isnan(tested.x_baseline) or y_may_differ
    # Against a mixed reference, which tells nothing of the response, much can always be hidden.
    hides_region = x_hidden >= _HIDDEN_REGION and reference in ("male", "female", "xxy")

    said = [words.observed(levels)]
    if conflict or undecided:
        said += [words.readings(fitted), words.advice(declared, conflict, tested)]
    elif levels.x:
        said.append(words.sexes(sample, reference, tested.x_baseline))
    if x_hidden and not undecided:
        said.append(_hidden_x(x_hidden, tested.x_baseline))
    if sample == "male" and levels.y and math.isnan(y_copies):
        said.append("Y is present, but the array cannot count its copies.")
    if sample == "male" and abs(y_copies - 1) > 0:
        said.append(f"The ratios amount to about {y_copies:.1f} copies of Y.")
    if tested.par_follows_x:
        said.append(_PAR_FOLLOWS_X)

    low, response, high = posterior.quantiles(posterior.responses)
    return SexCall(
        sample=sample or "unknown",
        reference=reference or "unknown",
        sample_source=_source(declared[0], sample),
        reference_source=_source(declared[1], reference),
        x_median=tested.x_median,
        x_baseline=tested.x_baseline,
        y_baseline=tested.y_baseline,
        explanation=" ".join(filter(None, said)),
        conflict=conflict,
        x_in_doubt=undecided or hides_region or tested.par_follows_x,
        x_copies=x_copies,
        y_copies=y_copies,
        x_hidden_share=x_hidden,
        response=float(response) if high <= _PRECISE_RESPONSE * low else math.nan,
    )


def _source(declared: str | None, known: str | None) -> Literal["declared", "inferred", "unknown"]:
    return "unknown" if known is None else "declared" if known == declared else "inferred"


def _count_x(
    posterior: Posterior, levels: Levels, tested: Tested, sample: str | None
) -> tuple[float, float]:
    """Return the copies of X where no change is called, and the share of cells that could differ.

    A baseline that was taken from X itself cannot show a change of the whole of X.
    """
    own_baseline = any(one.ratio == tested.x_baseline != 0 for one in levels.x)
    hidden = posterior.hidden_share("x") if own_baseline else 0.0
    untested = not levels.x or math.isnan(tested.x_baseline) or tested.par_follows_x
    if sample is None or untested or hidden >= _MOST_HIDDEN:
        return math.nan, hidden
    return float(NORMAL_COPIES["x"][sample == "male"]), hidden


def _count_y(
    posterior: Posterior, levels: Levels, tested: Tested, sample: str | None
) -> tuple[float, bool]:
    """Return the copies of Y where no change is called, and whether a change is left in doubt.

    A Y that is not tested directly may still be counted, as the PAR has the copies of X and Y.
    """
    if not levels.y or sample == "female":
        return (0.0 if levels.y else math.nan), False
    if not math.isnan(tested.y_baseline):
        return 1.0, False
    gained, probability = posterior.copies_gained("y")
    low, median, high = np.quantile(
        gained, [1 - SURE, 0.5, SURE], weights=probability, method="inverted_cdf"
    )
    if sample and low * high > 0:
        return 1 + float(median), False
    counted = sample and low == high and posterior.hidden_share("y") < _MOST_HIDDEN
    return (1.0 if counted else math.nan), bool(high - low >= _HIDDEN_REGION)


def _chance_of_no_y(posterior: Posterior) -> float:
    gained, probability = posterior.copies_gained("y")
    return float(probability[gained == -1].sum())


_PAR_FOLLOWS_X = (
    "Every probe of the first pseudoautosomal region reads like the rest of X. Either the whole "
    "region has changed, or its probes are specific to X, so it was not tested. If its limits are "
    "wrong, set `genome.build` or `calls.pseudoautosomal`."
)


def _hidden_x(share: float, baseline: float) -> str:
    change = "loss" if baseline > 0 else "gain"
    text = (
        f"X was tested against its own level, so a {change} of the whole of X in up to "
        f"{math.ceil(20 * share) / 20:.0%} of the cells would read the same as a weaker response, "
        "and so could the opposite change on an array that responds less than `calls.response`."
    )
    if share >= _MOST_HIDDEN:
        text += " The number of X is therefore not stated; setting that response may settle it."
    return text


@dataclass(frozen=True)
class _Words:
    """Sentences about a sample and its reference, or about the two strains of a contrast."""

    contrast: bool

    @property
    def columns(self) -> str:
        return "`sex`" if self.contrast else "`sex` and `reference_sex`"

    def pair(self, sample: str, reference: str | None, change: str = "") -> str:
        one, other = ("test strain", "control") if self.contrast else ("sample", "reference")
        kind = {"xxy": "an XXY", "mixed": "a mixed-sex", None: "an undeclared"}
        return f"a {sample} {one}{change} against {kind.get(reference, f'a {reference}')} {other}"

    def observed(self, levels: Levels) -> str:
        if not levels.x:
            return "There are no probes on X, so the sexes cannot be checked."
        names = ("X", "Y", "the pseudoautosomal regions")
        seen = [
            f"{' and '.join(f'{one.ratio:+.2f}' for one in own[:2])} on {name}"
            for name, own in zip(names, levels, strict=True)
            if own
        ]
        return f"The log2 ratio is {', '.join(seen)}."

    def sexes(self, sample: str | None, reference: str | None, x_baseline: float) -> str:
        if sample:
            pair = self.pair(sample, reference)
            return f"This is taken as {pair}, for which an unchanged X reads {x_baseline:+.2f}."
        return (
            f"That does not tell the sex. X is tested against {x_baseline:+.2f}, but its copies "
            f"are not counted and Y is not tested until the sample sheet declares {self.columns}."
        )

    def readings(self, posterior: Posterior) -> str:
        """Name the likeliest combinations of the sexes and a change."""
        chances: dict[str, float] = {}
        gained, probability = posterior.copies_gained("x")
        y_gained, y_probability = posterior.copies_gained("y")
        for sex in SEXES:
            for name in reference_names():
                chosen = has_sex(sex) & has_reference(name)
                for sign, verb in ((1, "gain"), (-1, "loss")):
                    for chrom, change, chance in (
                        ("X", gained, probability),
                        ("Y", y_gained, y_probability),
                    ):
                        reading = self.pair(sex, name, f" with a {verb} of {chrom}")
                        chances[reading] = float(chance[chosen & (sign * change > 0)].sum())
                changed = sum(list(chances.values())[-4:])
                chances[self.pair(sex, name)] = posterior.chance(chosen) - changed
        ranked = sorted(chances, key=lambda one: -chances[one])[:_MOST_READINGS]
        likely = [ranked[0], *(one for one in ranked[1:] if chances[one] > (1 - SURE) / 4)]
        return f"This fits {', or '.join(likely)}."

    def advice(self, declared: Sexes, conflict: bool, tested: Tested) -> str:
        said = []
        if math.isnan(tested.x_baseline):
            said.append("Ratios of X that could be normal are therefore not tested.")
        if conflict:
            said.append("A sex in the sample sheet may be wrong, or samples may be mixed up.")
        elif None in declared:
            said.append(f"Declaring {self.columns} in the sample sheet may settle it.")
        else:
            said.append("Setting `calls.response` to that of your arrays may settle it.")
        return " ".join(said)
