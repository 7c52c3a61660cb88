"""The model of the ratio that a probe should have, fitted to the levels of the sex chromosomes.

    ratio = response * log2((copies + background) / (the reference's copies + background))

A sample has x copies of X, y of Y, and x + y of the pseudoautosomal regions (PAR). In a mosaic,
x and y are averages over the cells. The sample's sex, x, y, the kind of reference and the response
are all unknown, so Bayes' rule is applied on a grid of them. What follows from the result is
stated only where its probability reaches `SURE`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from varsmooth.core.arrays import Flags, Floats

Sexes = tuple[str | None, str | None]  # of the sample and of the reference, as declared
SURE = 0.95
SEXES = ("female", "male")


class Reference(NamedTuple):
    """A kind of reference DNA, with its copies of X, Y and the PAR, and its prior probability."""

    name: str
    x: float
    y: float
    par: float
    prior: float


_REFERENCES = (
    Reference("male", 1, 1, 2, 0.44),
    Reference("female", 2, 0, 2, 0.44),
    # CNVkit's default reference has two copies of the PAR, and a man with 47,XXY has three.
    Reference("xxy", 2, 1, 2, 0.03),
    Reference("xxy", 2, 1, 3, 0.01),
    # Pooled DNA dilutes Y, whereas SNP arrays compare Y with that of the men alone.
    *(Reference("mixed", x, y, 2, 0.005) for x in np.linspace(1.25, 1.75, 6) for y in (2 - x, 1)),
    # Coverage, or copy numbers, divided by the level of the autosomes.
    Reference("diploid", 2, 2, 2, 0.02),
)
_STEP = 0.05
_COPIES = {"x": np.arange(81) / 20, "y": np.arange(41) / 20, "par": np.arange(121) / 20}
NORMAL_COPIES = {"x": (2, 1), "y": (0, 1)}  # in the order of SEXES

# The response on the sex chromosomes, as a share of `calls.response`. Cross-hybridisation usually
# leaves at least this share of an array's response, which is that of a BAC array if it is not set.
# It leaves less on SNP arrays, whose reference is mixed.
_RESPONSES = np.arange(12, 41) / 40
_CROSS_HYBRIDISED, _BAC_RESPONSE, _UNUSUAL = 0.68, 0.8, 0.05
# The background matters only where a chromosome is absent. It is the least for sequencing, and
# the most for clones of Y that also bind elsewhere.
_BACKGROUNDS = np.geomspace(0.004, 1, 17)
# The SDs by which the level of a whole chromosome strays from the model. Y has few and poor probes,
# and half of the time it strays by the last of these even where both sides have the same copies.
LEVEL_SD, _Y_LEVEL_SD, _STRAY_Y_SD = 0.025, 0.08, 0.3
# An unexplained level may lie anywhere in a range this wide.
_RANGE = 6.0
# Beyond this ratio, Y shows only that one side lacks it, and nothing about the response.
_LARGEST_Y = 2.5

# The prior probabilities of a wrong sex in the sheet: for a sample, and for the reference, which
# a laboratory uses on many arrays.
_WRONG_SEX, _WRONG_REFERENCE = 0.02, 0.0005
# That of a change in the number of X or Y beside normal autosomes.
ANEUPLOID = 0.02
# Those of probes that do not follow the copies of X and Y, and of a level with no explanation.
_ODD_PROBES, _UNEXPLAINED = 0.002, 1e-5
# Once X has parts at different levels, any of them may well have gained or lost a copy.
_REARRANGED = 0.1


class Level(NamedTuple):
    """A mean log2 ratio that much of X, of Y or of the PAR has."""

    ratio: float
    se: float
    share: float
    probes: int


class Levels(NamedTuple):
    """The levels of each, the commonest first. A list is empty where there are no probes."""

    x: Sequence[Level] = ()
    y: Sequence[Level] = ()
    par: Sequence[Level] = ()


@dataclass(frozen=True)
class Posterior:
    """How probable each reading of the array is.

    The axes of `x` and `y` are the sample's sex, the reference, the response and the copies.
    """

    x: Floats
    y: Floats
    responses: Floats
    usual: Flags  # the responses that are usual with each reference

    def chance(self, where: Flags) -> float:
        """Return the probability of the sexes, references and responses that `where` selects."""
        return float((self.x.sum(-1, keepdims=True) * where).sum())

    def given(self, where: Flags) -> "Posterior":
        """Return the posterior among the readings that `where` selects."""
        scale = where / self.chance(where)
        return replace(self, x=self.x * scale, y=self.y * scale)

    def quantiles(self, values: ArrayLike) -> Floats:
        """Return the lower limit, the median and the upper limit of a function of the readings."""
        weights = self.x.sum(-1, keepdims=True)
        spread = np.broadcast_to(values, weights.shape).ravel()
        return np.quantile(
            spread, [1 - SURE, 0.5, SURE], weights=weights.ravel(), method="inverted_cdf"
        )

    def normal_ratio(self, part: Literal["x", "y", "par"]) -> Floats:
        """Return the ratio of a normal sample under each reading; NaN if a side has no copy."""
        copies = np.reshape(NORMAL_COPIES.get(part, (2, 2)), (2, 1, 1, 1))
        reference = _of_references(part)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.responses * np.log2(copies / reference)
        return np.where(np.isfinite(ratio), ratio, np.nan)

    def copies_gained(self, part: Literal["x", "y"]) -> tuple[Floats, Floats]:
        """Return each possible change in copies, and its probability under each reading."""
        gained = _COPIES[part] - np.reshape(NORMAL_COPIES[part], (2, 1, 1, 1))
        probability = getattr(self, part)
        return np.broadcast_to(gained, probability.shape), probability

    def chance_of_change(self, part: Literal["x", "y"], by: float | None = None) -> float:
        """Return the probability that the copies have changed at all, or by just so many."""
        gained, probability = self.copies_gained(part)
        return float(probability[gained != 0 if by is None else gained == by].sum())

    def chance_of_whole_numbers(self, part: Literal["x", "y"]) -> float:
        """Return the probability that every cell has the same copies, at a usual response."""
        gained, probability = self.copies_gained(part)
        return float(np.sum(probability * (gained % 1 == 0) * self.usual))

    def hidden_share(self, part: Literal["x", "y"], sign: float) -> float:
        """Return the share of cells in which a gain (`sign` 1) or a loss could pass for normal.

        If there were such a change, it would be smaller than this nine times in ten.
        """
        gained, probability = self.copies_gained(part)
        hidden = sign * gained > 0
        steps = np.rint(np.abs(gained[hidden]) / _STEP).astype(int)
        below = np.bincount(steps, probability[hidden]).cumsum()
        shares = (np.arange(len(below)) + 0.5) * _STEP
        return min(float(np.interp(0.9 * below[-1], below, shares)), 1.0)


def has_sex(sex: str | None) -> Flags:
    """Select the readings in which the sample has this sex, or all of them for None."""
    return np.reshape([sex in (one, None) for one in SEXES], (2, 1, 1, 1))


def has_reference(name: str | None) -> Flags:
    """Select the readings with this kind of reference, or all of them for None."""
    return (_of_references("name") == name) | (name is None)


def reference_names() -> list[str]:
    """Return the kinds of reference that the model knows."""
    return list(dict.fromkeys(one.name for one in _REFERENCES))


def fit_copies(
    levels: Levels, declared: Sexes, response: float, changed_share: float, contrast: bool
) -> Posterior:
    """Weigh every reading of the levels.

    `changed_share` is the share of the autosomes that has changed. The greater it is, the less X
    and Y say about the sexes. In a `contrast` the reference is the control strain.
    """
    responses = (response * _RESPONSES).reshape(-1, 1)
    sex_prior = np.where(has_sex(declared[0]), 1, _WRONG_SEX)
    reference_prior = _of_references("prior")
    named = has_reference(declared[1])
    wrong = _WRONG_SEX if contrast else _WRONG_REFERENCE
    reference_prior = reference_prior * np.where(named, 1 / reference_prior[named].sum(), wrong)
    if contrast:
        reference_prior = reference_prior * (has_reference("male") | has_reference("female"))
    least_usual = _CROSS_HYBRIDISED * (_BAC_RESPONSE if response == 1 else response)
    usual = (responses >= least_usual) | has_reference("mixed")
    prior = sex_prior * reference_prior * np.where(usual, 1, _UNUSUAL)

    x_prior, y_prior = _copy_priors(changed_share, declared[0] == "male")
    on_x = prior * _x_evidence(levels.x, x_prior, responses)
    on_y = y_prior * _y_evidence(levels.y, responses)
    # The element [..., i, j] is the evidence for the i-th x together with the j-th y.
    together = sliding_window_view(
        _par_evidence(levels, responses, changed_share), len(_COPIES["y"]), axis=-1
    )
    x = on_x * np.einsum("srqj,rqij->srqi", on_y, together)
    y = on_y * np.einsum("srqi,rqij->srqj", on_x, together)
    return Posterior(x / x.sum(), y / y.sum(), responses, usual)


def _of_references(field: str) -> Floats:
    return np.array([getattr(one, field) for one in _REFERENCES]).reshape(-1, 1, 1)


def _copy_priors(changed_share: float, declared_male: bool) -> tuple[Floats, Floats]:
    """Return the prior probabilities of x and of y in each sex."""
    changed = min(ANEUPLOID + changed_share, 0.7)
    x, y = _COPIES["x"], _COPIES["y"]
    female_x, male_x, male_y = (_prior(*one, changed) for one in ((x, 2), (x, 1), (y, 1)))
    # Only the cells of a tumour or a culture do without their last X.
    for prior in (female_x, male_x):
        prior[x < 1] *= changed
    # Unless the sheet says otherwise, a sample with next to no Y counts as female.
    male_y[y < 0.2] *= declared_male
    return (
        np.reshape([female_x, male_x], (2, 1, 1, -1)),
        np.reshape([y == 0, male_y], (2, 1, 1, -1)),
    )


def _prior(copies: Floats, normal: int, changed: float) -> Floats:
    """Return the prior of the copies. Half of all changes are mosaic, and few exceed one copy."""
    distance = np.abs(copies - normal)
    weight = np.where(distance <= 1, 1.0, 0.1) * np.where(distance % 1 == 0, 1, _STEP)
    return np.where(distance == 0, 1 - changed, changed * weight / 4)


def _density(distance: Floats | float, sd: Floats | float) -> Floats:
    return np.exp(-0.5 * np.square(np.divide(distance, sd))) / (math.sqrt(2 * math.pi) * sd)


def _unexplained(level: Level) -> float:
    """Return the density of a level that has another cause, as that of a few probes often has."""
    return (_UNEXPLAINED + 0.3 / float(level.probes) ** 3) / _RANGE


def _likelihood(level: Level, part: str, responses: Floats) -> Floats:
    """Return the density of a level of X or the PAR, for each reference, response and copies."""
    copies = np.maximum(_COPIES[part], _STEP)
    expected = responses * np.log2(copies / _of_references(part))
    return _density(level.ratio - expected, math.hypot(level.se, LEVEL_SD))


def _x_evidence(levels: Sequence[Level], prior: Floats, responses: Floats) -> Floats:
    """Return the evidence that X's levels give for each number of copies.

    Any of the levels may be that of the whole chromosome, and the rest are then changes.
    """
    if not levels:
        return prior
    one_copy = np.abs(_COPIES["x"] - np.reshape(NORMAL_COPIES["x"], (2, 1, 1, 1))) == 1
    each = []
    for level in levels:
        # The smaller a part is, the more readily it is taken for a change of any size.
        rearranged = _REARRANGED * (one_copy + (1 - level.share) ** 2 * _STEP) * (len(levels) > 1)
        each.append(
            (prior + rearranged) * (_likelihood(level, "x", responses) + _unexplained(level))
        )
    totals = [one.sum(-1, keepdims=True) for one in each]
    whole = sum(
        level.share * one / total for level, one, total in zip(levels, each, totals, strict=True)
    )
    return whole * np.prod(totals, axis=0)


def _y_evidence(levels: Sequence[Level], responses: Floats) -> Floats:
    """Return the evidence that Y's levels give for each number of copies.

    The background is not known, so a very low or high ratio shows only that one side lacks Y.
    """
    if not levels:
        return np.ones((len(_REFERENCES), len(responses), 1))
    reference, background = _of_references("y")[..., None], _BACKGROUNDS
    expected = responses[..., None] * np.log2(
        (_COPIES["y"][:, None] + background) / (reference + background)
    )
    expected = expected.clip(-_LARGEST_Y, _LARGEST_Y)
    copies = _COPIES["y"]
    alike = copies == _of_references("y")
    # Where neither side has a Y, its ratio is that of two backgrounds, and may be far below 0.
    backgrounds = _ODD_PROBES * (alike & (copies == 0))
    evidence = np.zeros(expected.shape[:-1])
    for level in levels:
        ratio = np.clip(level.ratio, -_LARGEST_Y, _LARGEST_Y)
        sd = np.hypot(level.se, _Y_LEVEL_SD * (1 + np.abs(expected)))
        density = _density(ratio - expected, sd).mean(axis=-1)
        stray = _density(ratio, math.hypot(level.se, _STRAY_Y_SD))
        density = np.where(alike, (density + stray) / 2, density)
        evidence += level.share * (density + backgrounds * (ratio < 0) + _unexplained(level))
    return evidence


def _par_evidence(levels: Levels, responses: Floats, changed_share: float) -> Floats:
    """Return the evidence that the PAR's levels give for each value of x + y.

    Probes that do not really lie in the PAR would follow X instead.
    """
    evidence = np.full(
        (len(_REFERENCES), len(responses), len(_COPIES["par"])), float(not levels.par)
    )
    own_change = (_ODD_PROBES + changed_share) / _RANGE
    for level in levels.par:
        misplaced = sum(
            _density(level.ratio - host.ratio, math.hypot(level.se, host.se, LEVEL_SD))
            for host in levels.x[:1]
        )
        otherwise = _ODD_PROBES * misplaced + own_change + _unexplained(level)
        evidence += level.share * (_likelihood(level, "par", responses) + otherwise)
    return evidence
