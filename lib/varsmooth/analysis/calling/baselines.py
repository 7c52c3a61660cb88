"""The log2 ratio and the number of copies that each probe has in an unchanged genome.

The levels of X, Y and the pseudoautosomal regions (PAR) are measured here, and `copy_model` says
what they mean. Where that leaves a chromosome's number in doubt, its main level is the baseline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from varsmooth.analysis.calling.bias import Bias
from varsmooth.analysis.calling.copy_model import (
    LEVEL_SD,
    SURE,
    Level,
    Levels,
    Posterior,
    Sexes,
    fit_copies,
    has_sex,
)
from varsmooth.analysis.calling.segments import Segmentation
from varsmooth.analysis.calling.settings import LONG_RUN
from varsmooth.analysis.calling.sex import Tested, describe_sexes, trust_the_sheet
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.results import ReplicateSummary, SexCall
from varsmooth.genome.genome import UNCERTAIN_PAR, Genome

# Segments so close are at one level, which counts if it has this share of the chromosome.
_SAME_LEVEL, _LEAST_SHARE = 0.1, 0.15
# An autosomal segment beyond this true ratio counts as changed. Waves seldom reach it.
_CHANGED = 0.2
# No sample lacks every copy of a whole PAR, so a PAR below this ratio is masked in the assembly.
_MASKED_BELOW = -2.0
# Fewer probes than this could not have shown a change of the PAR anyway.
_LEAST_PAR_PROBES = 3


@dataclass(frozen=True)
class Baselines:
    """What to expect of each probe. `level` is NaN where it is not tested."""

    level: Floats
    relative: Flags  # where `level` is the chromosome's main level, of unknown copy number
    copies: Floats  # NaN where they are not known
    autosomal: Flags
    sex: SexCall
    response: Floats
    cuts: Integers  # the probes at which `level` changes within a segment

    def cell_fraction(self, change: float, rows: slice) -> float:
        """Return the share of cells in which one copy more or fewer would give this change."""
        middle = (rows.start + rows.stop) // 2
        return cell_fraction(change, self.copies[middle], self.response[middle])


def cell_fraction(change: float, copies: float, response: float) -> float:
    """Return the share of cells in which one copy more or fewer moves the ratio by `change`."""
    return float(copies * abs(np.exp2(change / response) - 1))


def find_baselines(
    summary: ReplicateSummary,
    segments: Segmentation,
    bias: Bias,
    genome: Genome,
    pseudoautosomal: Sequence[Sequence[int]],
    sexes: Sexes,
    response: float,
) -> Baselines:
    """Fit the copy model to a strain's segments. `sexes` are the declared ones."""
    parts = _parts(summary, segments, genome, pseudoautosomal)
    autosomal, in_par = parts["kind"] == "autosome", parts["par"] > 0
    own_x, own_y = (parts["kind"].eq(kind) & ~in_par for kind in "xy")
    on_x, on_y = _levels(parts[own_x]), _levels(parts[own_y])
    usable = in_par & ~_uninformative(parts, on_y)
    levels = Levels(on_x, on_y, _par_levels(parts[usable], segments, bias))

    contrast, changed = summary.contrast is not None, _changed_share(parts[autosomal], response)
    fitted = fit_copies(levels, sexes, response, changed, contrast)
    posterior = trust_the_sheet(fitted, sexes)
    x_baseline, x_in_doubt = _x_baseline(posterior, on_x)
    y_baseline, y_in_doubt = _y_baseline(posterior, on_y)
    par_baseline = _par_baseline(posterior, levels.par)

    level = pd.Series(math.nan, parts.index)
    level[autosomal], level[own_x], level[own_y] = 0.0, x_baseline, y_baseline
    level[usable] = par_baseline
    if posterior.chance(has_sex("female")) >= SURE:
        # Her Y shows only each probe's background, unless a long part of it is there after all.
        is_apart = (parts["ratio"] - y_baseline).abs() > _SAME_LEVEL
        level[own_y & ~(is_apart & (parts["probes"] >= LONG_RUN))] = math.nan
    # With no build, some probes may lie on either side of a PAR's limit.
    main = np.where(own_x, x_baseline, y_baseline)
    as_par = (parts["ratio"] - par_baseline).abs() < (parts["ratio"] - main).abs()
    as_par &= parts["par"].eq(UNCERTAIN_PAR)
    level[as_par] = par_baseline
    # Where X or Y has changed in number, the PAR may reach X's level by changing with it.
    unchanged = [one for one in on_x if abs(one.ratio - x_baseline) <= _SAME_LEVEL]
    # So it may where a change of the tip of X carries on past the PAR.
    tip = parts.loc[own_x, "ratio"].head(1).mean()
    unchanged = [one for one in unchanged if abs(one.ratio - tip) <= 2 * _SAME_LEVEL]
    like_x = usable & parts["kind"].eq("x") & _follows(parts, unchanged, par_baseline)
    like_x &= posterior.chance_of_change("y", -1) < 0.5
    level[like_x] = math.nan

    first_par = parts.loc[like_x & parts["par"].eq(1), "probes"].sum()
    tested = Tested(
        float(summary.probes.loc[genome.probes_on("x", summary.probes), "mean"].median()),
        math.nan if x_in_doubt else x_baseline,
        math.nan if y_in_doubt else y_baseline,
        par_follows_x=bool(first_par >= _LEAST_PAR_PROBES),
    )
    sex = describe_sexes(fitted, posterior, levels, tested, sexes, contrast)
    relative = ((own_x & x_in_doubt) | (own_y & y_in_doubt)) & level.notna() & ~as_par
    single = {"male": 1.0, "female": 2.0}.get(sex.sample, math.nan)
    copies = np.select([relative, own_x, own_y], [math.nan, single, 1.0], 2.0)
    responses = np.where(autosomal | math.isnan(sex.response), response, sex.response)

    def by_probe(values: ArrayLike) -> np.ndarray:
        return np.repeat(values, parts["probes"])

    differs = level.fillna(math.inf).ne(level.fillna(math.inf).shift())
    return Baselines(
        level=by_probe(level.to_numpy()),
        relative=by_probe(relative.to_numpy()),
        copies=by_probe(copies),
        autosomal=by_probe(autosomal.to_numpy()),
        sex=sex,
        response=by_probe(responses),
        cuts=parts.loc[differs & parts["segment"].diff().eq(0), "first"].to_numpy(),
    )


def _parts(
    summary: ReplicateSummary,
    segments: Segmentation,
    genome: Genome,
    pseudoautosomal: Sequence[Sequence[int]],
) -> pd.DataFrame:
    """Return a row for each segment, or for each part of one that crosses the limit of a PAR."""
    probes = summary.probes
    par = genome.pseudoautosomal(probes, pseudoautosomal, summary.position_unit)
    edges = np.union1d(segments.edges, np.flatnonzero(np.diff(par)) + 1)
    first, sizes = edges[:-1], np.diff(edges)
    segment = np.searchsorted(segments.edges, first, "right") - 1
    dilution = np.diff(segments.edges)[segment] / sizes
    ratio, values = segments.level[segment], probes["mean"].to_numpy()
    for at in np.flatnonzero((dilution > 1) & (par[first] != 0)):
        ratio[at] = np.median(values[edges[at] : edges[at + 1]])
    chrom, position = probes["chrom"].cat, probes["position"].to_numpy()
    kinds = np.array([genome.kind(name) for name in chrom.categories])
    empty = np.full(len(probes), False) if summary.no_signal is None else summary.no_signal
    return pd.DataFrame(
        {
            "segment": segment,
            "first": first,
            "probes": sizes,
            "length": position[edges[1:] - 1] - position[first] + 1,
            "kind": kinds[chrom.codes.to_numpy()[first]],
            "par": par[first],
            "ratio": ratio,
            "se": np.sqrt(segments.variance[segment] * dilution),
            "empty": np.logical_and.reduceat(empty, first),
        }
    )


def _levels(parts: pd.DataFrame) -> list[Level]:
    """Return the levels that hold a good share of these parts, the commonest first."""
    ratio, se, probes, length = (
        parts[one].to_numpy() for one in ("ratio", "se", "probes", "length")
    )
    # Length counts too, or one gene with most of a design's probes would stand for all of X.
    share = (probes / max(probes.sum(), 1) + length / max(length.sum(), 1)) / 2
    near = np.abs(ratio[:, None] - ratio) <= _SAME_LEVEL
    found: list[Level] = []
    while share.any():
        members = near[np.argmax(near @ share)] & (share > 0)
        if found and share[members].sum() < _LEAST_SHARE:
            break
        weights = probes[members] / probes[members].sum()
        mean, error = weights @ ratio[members], np.linalg.norm(weights * se[members])
        found.append(Level(float(mean), float(error), share[members].sum(), probes[members].sum()))
        share = np.where(members, 0, share)
    return found


def _par_levels(parts: pd.DataFrame, segments: Segmentation, bias: Bias) -> list[Level]:
    """Return the PAR's levels. It is short and rich in GC, so it often lies on a wave's crest."""
    levels = []
    for level in _levels(parts):
        inflation = segments.track.waves.of_mean(level.probes)
        variance = bias.test_variance(0, level.se**2, inflation, level.probes / segments.edges[-1])
        levels.append(level._replace(se=math.sqrt(variance)))
    return levels


def _changed_share(autosomes: pd.DataFrame, response: float) -> float:
    changed = autosomes["ratio"].abs() > np.maximum(_CHANGED * response, 3 * autosomes["se"])
    return float(autosomes.loc[changed, "probes"].sum() / max(autosomes["probes"].sum(), 1))


def _uninformative(parts: pd.DataFrame, on_y: Sequence[Level]) -> pd.Series:
    """Select each PAR that is masked in the assembly, or that lies on Y and reads as Y does."""
    masked = _in_whole_par(parts, parts["empty"] | (parts["ratio"] < _MASKED_BELOW))
    return masked | parts["kind"].eq("y") & _follows(parts, on_y, 0)


def _follows(parts: pd.DataFrame, host: Sequence[Level], expected: float) -> pd.Series:
    """Select each PAR that lies wholly at its chromosome's level, and not at the expected one."""
    level = host[0].ratio if host else math.nan
    gap, distance = abs(level - expected), (parts["ratio"] - level).abs()
    near = distance < np.minimum(gap / 2, _SAME_LEVEL + 3 * parts["se"])
    return _in_whole_par(parts, near & (gap > _SAME_LEVEL))


def _in_whole_par(parts: pd.DataFrame, holds: pd.Series) -> pd.Series:
    return holds.groupby(parts["par"]).transform("all") & (parts["par"] > 0)


def _x_baseline(posterior: Posterior, levels: Sequence[Level]) -> tuple[float, bool]:
    """Return X's baseline, and whether that is merely the commonest level that could be normal."""
    expected = posterior.normal_ratio("x")
    if not levels or posterior.chance(expected == 0) >= SURE:
        return 0.0, False
    low, median, high = posterior.quantiles(expected)
    for level in levels:
        reach = _SAME_LEVEL / 2 + 2 * math.hypot(level.se, LEVEL_SD)
        if posterior.chance(np.abs(expected - level.ratio) <= reach) >= SURE:
            return (level.ratio if median else 0.0), False
    could_be_normal = [
        one.ratio for one in levels if low - 2 * LEVEL_SD <= one.ratio <= high + 2 * LEVEL_SD
    ]
    return (could_be_normal[0], True) if could_be_normal else (float(median), False)


def _y_baseline(posterior: Posterior, levels: Sequence[Level]) -> tuple[float, bool]:
    """Return Y's baseline, and whether that is merely its main level.

    Y reads 0 where both sides have one copy. Otherwise the background sets its ratio.
    """
    if not levels or posterior.chance(posterior.normal_ratio("y") == 0) >= SURE:
        return 0.0, False
    if posterior.chance(has_sex("female")) >= SURE:
        return levels[0].ratio, True
    # A man is far likelier to lack half of Y than to have that half many times over.
    return max(one.ratio for one in levels), True


def _par_baseline(posterior: Posterior, levels: Sequence[Level]) -> float:
    """Return the PAR's baseline, which is 0 unless the reference has three sex chromosomes."""
    expected = float(posterior.quantiles(posterior.normal_ratio("par"))[1])
    near = [one.ratio for one in levels if abs(one.ratio - expected) <= _SAME_LEVEL]
    return near[0] if expected and near else expected
