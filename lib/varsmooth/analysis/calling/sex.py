"""What the copy model establishes about the sexes and the numbers of X and Y, and how to say it."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from varsmooth.analysis.calling.copy_model import (
    ANEUPLOID,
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
from varsmooth.core.results import SexCall

# A chromosome is stated to be normal only if a change in the first of these shares of the cells
# could not be hidden. The second share would by default be called as a region, and gets a warning.
_MOST_HIDDEN, _HIDDEN_REGION = 0.2, 0.3
# A response is fitted if its limits are within this factor, and copies if within this distance.
_PRECISE_RESPONSE, _PRECISE_COPIES = 1.3, 0.5
# The reference is named from this probability, since no statement about the sample rests on it.
_LIKELY = 0.8
_MOST_READINGS = 3

_RELATIVE = "Changes within X are therefore given against its main level, with no copy number."
_SET_RESPONSE = "Setting `calls.response` to that of your arrays may settle it."
_WRONG_SHEET = "A sex in the sample sheet may be wrong, or samples may be mixed up."
_HIDDEN = (
    "That is X's own level, so a change of the whole of X in up to {:.0%} of the cells could be "
    "hidden, or in more if the array responds less than `calls.response` says."
)
_FRACTIONAL = (
    "The level of {} probably fits no whole number of copies, as in a mosaic or a polyploid "
    "sample, or on an array of weak response."
)
_PAR_FOLLOWS_X = (
    "Every probe of the first pseudoautosomal region reads like the rest of X. Either the whole "
    "region has changed, or its probes are specific to X, so it was not tested. If its limits are "
    "wrong, set `genome.build` or `calls.pseudoautosomal`."
)


@dataclass(frozen=True)
class Tested:
    """What X and Y were tested against. A baseline is NaN if it was only the main level."""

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
    sample: Any = next((one for one in SEXES if posterior.chance(has_sex(one)) >= SURE), None)
    reference: Any = next(
        (one for one in reference_names() if posterior.chance(has_reference(one)) >= _LIKELY), None
    )
    x_copies, x_hidden = _count_x(posterior, levels, tested, sample)
    y_copies, y_may_differ = _count_y(posterior, levels, tested, sample)
    if sample and fitted.chance(has_sex(sample)) < SURE and math.isnan(tested.y_baseline):
        y_copies = math.nan
    conflict = fitted.chance(has_sex(declared[0]) & has_reference(declared[1])) < SURE
    conflict |= posterior.chance_of_change("y", -1) > 1 - SURE and bool(levels.y)
    x_changed = posterior.chance_of_change("x")
    undecided = math.isnan(tested.x_baseline) or y_may_differ
    if declared[1] is None and levels.x:
        # An unusual sample against a usual reference looks much like the reverse.
        is_usual = posterior.chance(has_reference("male") | has_reference("female")) >= 0.5
        one_more_or_less = posterior.chance_of_change("x", 1) + posterior.chance_of_change("x", -1)
        undecided |= x_changed > SURE or (not is_usual and one_more_or_less > ANEUPLOID)
        undecided |= posterior.chance_of_change("y") > SURE
        if x_changed > SURE or not is_usual:
            x_copies = math.nan
    fractional = [
        part.upper()
        for part in ("x", "y")
        if getattr(levels, part) and posterior.chance_of_whole_numbers(part) < 0.5
    ]
    if "X" in fractional and tested.x_baseline in [level.ratio for level in levels.x]:
        x_copies = math.nan
    if "Y" in fractional and y_copies % 1 == 0 and math.isnan(tested.y_baseline):
        y_copies = math.nan
    # Against other references much can always be hidden, which is no fault of this array.
    hides_region = x_hidden >= _HIDDEN_REGION and reference in SEXES

    words = _Words(contrast, declared)
    said = [words.observed(levels)]
    if conflict or undecided:
        said += [words.readings(fitted), _RELATIVE * math.isnan(tested.x_baseline)]
        said.append(_WRONG_SHEET if conflict else words.advice)
    elif levels.x:
        said.append(words.sexes(sample, reference, tested.x_baseline))
        said.append(_HIDDEN.format(math.ceil(20 * x_hidden) / 20) * bool(x_hidden))
        if math.isnan(x_copies) and not tested.par_follows_x:
            advice = _SET_RESPONSE if x_hidden and reference in SEXES else words.advice
            said.append(f"The number of X is not established. {advice}")
    if sample == "male" and levels.y and y_copies != 1:
        counted = f"about {y_copies:.1f}" if y_copies >= 0 else "an unknown number of"
        said.append(f"The ratios show {counted} copies of Y.")
    said += [_FRACTIONAL.format(" and ".join(fractional)) * bool(fractional)]
    said += [_PAR_FOLLOWS_X * tested.par_follows_x]

    low, response, high = posterior.quantiles(posterior.responses)
    return SexCall(
        sample=sample or "unknown",
        reference=reference or "unknown",
        sample_source=_source(declared[0], sample),
        reference_source=_source(declared[1], reference),
        x_median=tested.x_median,
        x_baseline=tested.x_baseline,
        y_baseline=tested.y_baseline,
        explanation=" ".join(filter(None, said)).replace(" -", " −"),
        conflict=conflict,
        x_in_doubt=undecided or hides_region or bool(fractional) or tested.par_follows_x,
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
    if sample is None or not levels.x or math.isnan(tested.x_baseline) or tested.par_follows_x:
        return math.nan, 0.0
    copies = float(NORMAL_COPIES["x"][sample == "male"])
    if not any(one.ratio == tested.x_baseline != 0 for one in levels.x):
        return copies, 0.0
    if len(levels.x) > 1:  # X has changed in part, so it has no single number
        return math.nan, 0.0
    # A change towards the reference's copies mimics a weak response. Either mimics another mixture.
    mixed = posterior.chance(has_reference("mixed")) > 1 - SURE
    signs = (-1, 1) if mixed else (-tested.x_baseline,)
    hidden = max(posterior.hidden_share("x", sign) for sign in signs)
    has_become_likelier = posterior.chance_of_change("x") > ANEUPLOID
    return (math.nan if hidden >= _MOST_HIDDEN or has_become_likelier else copies), hidden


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
    if sample and low * high > 0 and high - low <= _PRECISE_COPIES:
        return 1 + float(median), False
    counted = sample and low == high and posterior.hidden_share("y", -1) < _MOST_HIDDEN
    return (1.0 if counted else math.nan), bool(median or (levels.par and low != high))


@dataclass(frozen=True)
class _Words:
    """Sentences about a sample and its reference, or about the two strains of a contrast."""

    contrast: bool
    declared: Sexes

    @property
    def advice(self) -> str:
        if None not in self.declared:
            return _SET_RESPONSE
        columns = "`sex`" if self.contrast else "`sex` and `reference_sex`"
        return f"Declaring {columns} in the sample sheet may settle it."

    def pair(self, sample: str, reference: str | None, change: str = "") -> str:
        one, other = ("test strain", "control") if self.contrast else ("sample", "reference")
        kind = {"xxy": "an XXY", "mixed": "a mixed-sex", None: "an undeclared"}
        return f"a {sample} {one}{change} against {kind.get(reference, f'a {reference}')} {other}"

    def observed(self, levels: Levels) -> str:
        if not any(levels):
            return "There are no probes on X or Y, so the sexes cannot be checked."
        names = ("X", "Y", "the pseudoautosomal regions")
        seen = [
            f"{' and '.join(f'{one.ratio:+.2f}' for one in own[:2])} on {name}"
            for name, own in zip(names, levels, strict=True)
            if own
        ]
        return f"The log2 ratio is {', '.join(seen)}."

    def sexes(self, sample: str | None, reference: str | None, x_baseline: float) -> str:
        pair = (
            f"This is taken as {self.pair(sample, reference)}" if sample else "The sex is not known"
        )
        return f"{pair}. X is tested against {x_baseline:+.2f}."

    def readings(self, posterior: Posterior) -> str:
        """Name the likeliest combinations of the sexes and a change."""
        chances: dict[str, float] = {}
        changes = {"X": posterior.copies_gained("x"), "Y": posterior.copies_gained("y")}
        for sex, name in product(SEXES, reference_names()):
            chosen, normal = has_sex(sex) & has_reference(name), self.pair(sex, name)
            chances[normal] = posterior.chance(chosen)
            for (chrom, (gained, chance)), sign in product(changes.items(), (1, -1)):
                change = f" with a {'gain' if sign > 0 else 'loss'} of {chrom}"
                reading = self.pair(sex, name, change)
                chances[reading] = float(chance[chosen & (sign * gained > 0)].sum())
                chances[normal] -= chances[reading]
        ranked = sorted(chances, key=lambda one: -chances[one])[:_MOST_READINGS]
        likely = [ranked[0], *(one for one in ranked[1:] if chances[one] > (1 - SURE) / 4)]
        return f"This fits {', or '.join(likely)}."
