"""Learning a panel: taking each strain's gains and losses out, and storing what remains."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import binary_opening
from scipy.special import gammaincinv

from varsmooth.analysis.panel import changes
from varsmooth.analysis.panel.changes import LEAST_CHANGE, BiasSpread, Chromosomes, Runs
from varsmooth.analysis.panel.designs import (
    MIN_OTHER_STRAINS,
    Keys,
    group_by_design,
    identities,
    probe_keys,
)
from varsmooth.analysis.panel.prediction import Matrix, predict_bias
from varsmooth.analysis.robust import median_or_nan
from varsmooth.core.chromosomes import in_genome_order
from varsmooth.core.probe_table import PositionUnit
from varsmooth.core.results import PanelDesign, ProbeState, ReplicateSummary
from varsmooth.genome.genome import Genome

# In an amplicon or a homozygous deletion, a probe shows its response or background, not its bias.
_GREATEST_CHANGE = 1.2
_MOST_FOCAL_PROBES = 10
_LARGEST = 6e4  # Half precision holds no larger number.
_MOST_DF = 255


@dataclass(frozen=True)
class _Member:
    """What is kept of one strain while learning. It is small, since hundreds are held at once."""

    name: str
    genome: Genome
    unit: PositionUnit
    keys: Keys
    mean: NDArray[np.float32]  # This is NaN where there is no signal.
    variance: NDArray[np.float16]
    df: NDArray[np.uint8]


def learn_designs(
    strains: Iterable[tuple[str, ReplicateSummary, Genome]],
) -> tuple[PanelDesign, ...]:
    """Return the panel's data for each array design among the strains.

    The strains are read one at a time, and their order does not affect the result.
    """
    members = []
    catalogue = pd.DataFrame(index=pd.Index([], dtype=np.uint64))
    for name, summary, genome in strains:
        probes = identities(summary.probes, genome)
        keys = probe_keys(probes)
        members.append(_member(name, keys, summary, genome))
        if (new := catalogue.index.get_indexer(keys) < 0).any():
            fresh = probes[new].set_axis(keys[new])
            catalogue = pd.concat([catalogue, fresh]) if len(catalogue) else fresh
    members.sort(key=lambda member: member.name)
    return tuple(
        _design([members[number] for number in group], catalogue)
        for group in group_by_design([member.keys for member in members])
    )


def _member(name: str, keys: Keys, summary: ReplicateSummary, genome: Genome) -> _Member:
    """Reduce a strain to its means, and its variances relative to its typical one."""
    mean, variance = changes.measured_values(summary), summary.probes["variance"].to_numpy()
    if summary.residual_variance is not None:
        variance = summary.residual_variance
    df = np.where(np.isnan(variance), 0, np.minimum(summary.probes["n"].to_numpy() - 1, _MOST_DF))
    median_chi_square = gammaincinv(np.arange(1, _MOST_DF + 1) / 2, 0.5) * 2
    used = df > 0
    typical = median_or_nan(variance[used] * df[used] / median_chi_square[df[used] - 1])
    relative = np.minimum(np.nan_to_num(variance / typical), _LARGEST)
    return _Member(
        name,
        genome,
        summary.position_unit,
        keys,
        mean.astype(np.float32),
        relative.astype(np.float16),
        df.astype(np.uint8),
    )


def _design(members: Sequence[_Member], catalogue: pd.DataFrame) -> PanelDesign:
    """Learn from the strains of one design. `catalogue` holds every probe, indexed by its key."""
    probes = _probes_of(members, catalogue)
    shape = (len(members), len(probes))
    values: Matrix = np.full(shape, np.nan, np.float32)
    variances = np.zeros(shape, np.float16)
    df, states = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
    for row, member in enumerate(members):
        columns = probes.index.get_indexer(member.keys)
        values[row, columns], variances[row, columns] = member.mean, member.variance
        df[row, columns] = member.df
        states[row, columns[np.isnan(member.mean)]] = ProbeState.NO_SIGNAL

    chromosomes = Chromosomes.of(probes, members[0].genome, members[0].unit)
    sex_levels = np.array([changes.take_off_sex_levels(row, chromosomes) for row in values])
    residuals, shared, spread = _without_clear_changes(values, chromosomes)
    names = tuple(member.name for member in members)
    scaled = _half_precision(residuals, chromosomes)
    design = PanelDesign(
        probes.reset_index(drop=True), names, scaled, variances, df, states, sex_levels
    )

    # Against the others' prediction, much fainter changes show than in a strain by itself.
    refuted = []
    for row, strain in enumerate(values if len(values) > MIN_OTHER_STRAINS else ()):
        candidates = np.delete(np.arange(len(values)), row)
        prediction = predict_bias(
            strain.astype(float), sex_levels[row], design, candidates, chromosomes
        )
        residuals[row] = strain - prediction.changes
        refuted += prediction.refuted
    _level_runs(residuals, values, shared + refuted, spread)
    _mark_changes(residuals, values, states)
    return replace(design, residuals=_half_precision(residuals, chromosomes))


def _probes_of(members: Sequence[_Member], catalogue: pd.DataFrame) -> pd.DataFrame:
    """Return the probes that any of the strains has, in genome order."""
    present = np.zeros(len(catalogue), bool)
    for member in members:
        present[catalogue.index.get_indexer(member.keys)] = True
    probes = catalogue[present].sort_index()
    rank = {name: at for at, name in enumerate(in_genome_order(list(probes["chrom"].unique())))}
    ranked = probes.assign(rank=probes["chrom"].map(rank))
    return ranked.sort_values(["rank", "position", "probe"], kind="stable").drop(columns="rank")


def _without_clear_changes(
    values: Matrix, chromosomes: Chromosomes
) -> tuple[Matrix, list[slice], BiasSpread]:
    """Return first residuals, the changes that most strains share, and the spread of the bias.

    Under a strain's change, its residuals keep the level of the bias that the other strains show.
    """
    strains = [Runs.of(strain, chromosomes) for strain in values]
    residuals = values.copy()
    for strain, runs in zip(residuals, strains, strict=True):
        strain[runs.by_probe(runs.clear)] = np.nan
    consensus = changes.median_of_strains(residuals)
    spread = BiasSpread.of(consensus)
    common = np.where(np.isnan(consensus), changes.median_of_strains(values), consensus)
    for row, runs in enumerate(strains):
        level, bias = runs.means(values[row]), runs.means(common)
        limit = spread.limit(runs.segments.sizes)
        # A crest of the waves can pass for a change, so a run within the limit stays in for now.
        changed = runs.clear & (np.abs(level) > limit)
        level -= np.where(np.abs(bias) < limit, bias, 0)
        residuals[row] = values[row] - runs.by_probe(changed * level)

    # A shared change that is too short or faint for one strain to show is plain in their median.
    consensus = np.where(np.isnan(consensus), changes.median_of_strains(residuals), consensus)
    shared = [
        rows
        for runs in (Runs.of(consensus, chromosomes, fine) for fine in (True, False))
        for rows in runs.slices(np.abs(runs.segments.level) >= LEAST_CHANGE)
        if spread.excludes(consensus[rows])
    ]
    _level_runs(residuals, values, shared, spread)
    return residuals, shared, spread


def _level_runs(
    residuals: Matrix, values: Matrix, runs: Iterable[slice], spread: BiasSpread
) -> None:
    """Move every strain's residuals in each run to the level of the least changed strain.

    If that level is nearer to the limit of the bias than to 0, all have the change, and 0 is used.
    """
    for rows in runs:
        levels = changes.median_of_strains(values[:, rows].T)
        least = levels[np.nanargmin(np.abs(levels))]
        bias = least if abs(least) <= spread.limit(rows.stop - rows.start) / 2 else 0.0
        residuals[:, rows] += (bias - changes.median_of_strains(residuals[:, rows].T))[:, None]


def _mark_changes(residuals: Matrix, values: Matrix, states: NDArray[np.uint8]) -> None:
    """Record the focal changes, and blank the residuals of extreme changes that others lack."""
    sizes = np.abs(values - residuals)
    residuals[sizes - np.fmin.reduce(sizes) > _GREATEST_CHANGE] = np.nan
    for state, size in zip(states, sizes, strict=True):
        changed = size >= LEAST_CHANGE
        long = binary_opening(changed | np.isnan(size), np.ones(_MOST_FOCAL_PROBES + 1))
        state[changed & ~long] = ProbeState.FOCAL_CHANGE


def _half_precision(values: Matrix, chromosomes: Chromosomes) -> NDArray[np.float16]:
    """Return each strain's values in units of its robust SD, as the panel stores them."""
    residuals = np.empty(values.shape, np.float16)
    for row, strain in enumerate(values):
        residuals[row] = np.clip(changes.standardised(strain, chromosomes)[0], -_LARGEST, _LARGEST)
    return residuals
