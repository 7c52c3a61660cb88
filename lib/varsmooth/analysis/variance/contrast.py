"""A contrast: one strain minus another, as a summary that the later steps treat like a strain's.

The probes' bias cancels in the difference, so here the replicates measure the noise.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.centring import find_centre, genome_coverage
from varsmooth.analysis.panel.designs import identities
from varsmooth.analysis.variance.shared_changes import ResponseGap, lost_in_both, response_gap
from varsmooth.analysis.variance.welch import (
    Group,
    common_level,
    comparable,
    pooled_variance,
    textbook_df,
    variance_ratio,
)
from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed
from varsmooth.core.results import Contrast, PanelCorrection, ReplicateSummary
from varsmooth.genome.genome import Genome

_MIN_SHARED_SHARE = 0.5  # This share of the smaller strain must pair with the other.
_MIN_SHARED_PROBES = 3
# A ratio of responses beyond this, seen on fewer chromosomes than this, may be a true difference.
_DOUBTFUL_RATIO, _CONVINCING_CHROMOSOMES = 1.15, 3
_RATIO_ERROR = 0.04  # The ratio is estimated to within about this share of itself.
_UNITS = {"bp": "base pairs", "rank": "ranks"}


def contrast(
    test: ReplicateSummary,
    control: ReplicateSummary,
    names: tuple[str, str] = ("test", "control"),
    genome: Genome | None = None,
) -> ReplicateSummary:
    """Return `test` minus `control`, at the probes that both have measured."""
    genome = genome or Genome("X", "Y")
    rows = _shared_rows(test, control, names, genome)
    groups = comparable(Group.of(names[0], test, rows[0]), Group.of(names[1], control, rows[1]))
    ratio = variance_ratio(*groups)
    lost = lost_in_both(groups[0].mean, groups[1].mean) | ~(groups[0].signal | groups[1].signal)
    signal = groups[0].signal & groups[1].signal & ~lost
    probes = _paired(test.probes.iloc[rows[0]], control.probes.iloc[rows[1]], groups, ratio, signal)

    chromosome, coverage = probes["chrom"].cat.codes.to_numpy(), genome_coverage(probes)
    autosomal = signal & genome.probes_on("autosome", probes)
    telling = autosomal | (signal & genome.probes_on("x", probes))
    gap = response_gap(groups[0].mean, groups[1].mean, chromosome, coverage, telling)
    mean, centring = groups[0].mean - groups[1].mean - gap.effect, None
    if test.centring is not None and control.centring is not None:
        # Two related tumours may have been centred on different levels, each for itself.
        used = next(one for one in (autosomal, signal, signal | ~signal) if one.any())
        centring = find_centre(mean[used], chromosome[used], coverage[used])
        mean -= centring.level
    probes["mean"] = np.where(lost, 0.0, mean)

    unshared = len(test.probes) + len(control.probes) - 2 * len(probes)
    sentences = [
        _explain(groups, ratio, len(probes), unshared),
        *_explain_shared_changes(names, gap, int(lost.sum())),
    ]
    doubt = _response_doubt(names, gap, probes["chrom"].cat.categories[gap.chromosomes])
    welch_df, level = textbook_df(groups, probes["df"].to_numpy()), common_level(groups, ratio)
    replication = groups[groups[0].replication == "none"].replication
    return ReplicateSummary(
        probes,
        test.annotations.iloc[rows[0]].reset_index(drop=True),
        _named_arrays((test, control), names),
        replication != "none",
        test.position_unit,
        _shared_panel(test, rows[0]),
        replication=replication,
        build=test.build or control.build,
        contig_lengths=test.contig_lengths or control.contig_lengths,
        no_signal=None if signal.all() else ~signal,
        centring=centring,
        residual_variance=_residual_variance((test, control), rows, groups, ratio),
        contrast=Contrast(
            *names, ratio, unshared, welch_df, " ".join(sentences), level, gap.ratio, doubt
        ),
        predictors=_mean_predictors((test, control), rows),
    )


def _mean_predictors(
    strains: tuple[ReplicateSummary, ...], rows: tuple[Integers, ...]
) -> pd.DataFrame:
    """Average the intensity and the GC content over the strains that have them."""
    first, second = (
        strain.predictors.reindex(at).reset_index(drop=True)
        for strain, at in zip(strains, rows, strict=True)
    )
    return ((first + second) / 2).combine_first(first).combine_first(second)


def _paired(
    test: pd.DataFrame, control: pd.DataFrame, groups: list[Group], ratio: float, signal: Flags
) -> pd.DataFrame:
    """Return the probe table of the difference. Its `mean` is still the test strain's."""
    variance, effective_n, df = pooled_variance(groups, ratio)
    return test.reset_index(drop=True).assign(
        chrom=test["chrom"].cat.remove_unused_categories().array,
        n=groups[0].n + groups[1].n,
        variance=np.where(signal, variance, np.nan),
        floored=test["floored"].to_numpy() & control["floored"].to_numpy(),
        spots=test["spots"].to_numpy() + control["spots"].to_numpy(),
        n_test=groups[0].n,
        n_control=groups[1].n,
        effective_n=effective_n,
        df=df * signal,
    )


def _residual_variance(
    strains: tuple[ReplicateSummary, ...],
    rows: tuple[Integers, ...],
    groups: list[Group],
    ratio: float,
) -> Floats | None:
    """Pool the strains' variances without the part that follows their copy number, if any does."""
    own = [strain.residual_variance for strain in strains]
    if all(variance is None for variance in own):
        return None
    residual = [
        group if variance is None else replace(group, variance=np.nan_to_num(variance[at]))
        for group, variance, at in zip(groups, own, rows, strict=True)
    ]
    return pooled_variance(residual, ratio)[0]


def _shared_rows(
    test: ReplicateSummary, control: ReplicateSummary, names: tuple[str, str], genome: Genome
) -> tuple[Integers, Integers]:
    """Return the rows of the probes that both strains have, or raise an error if these are few.

    Probes are paired by name and coordinates. If the files name them differently, the coordinates
    alone are used.
    """
    refusal = f"{names[0]} cannot be contrasted with {names[1]}"
    if test.position_unit != control.position_unit:
        raise VarsmoothError(
            f"{refusal}: the positions of the first are {_UNITS[test.position_unit]}, and those "
            f"of the second {_UNITS[control.position_unit]}."
        )
    fewer = min(len(test.probes), len(control.probes))
    first, second = (identities(one.probes, genome) for one in (test, control))
    for keys in (["chrom", "position", "probe"], ["chrom", "position"]):
        rows = _join(first[keys], second[keys])
        if len(rows[0]) >= max(_MIN_SHARED_SHARE * fewer, _MIN_SHARED_PROBES):
            return rows
    raise VarsmoothError(
        f"{refusal}: only {len(rows[0]):,} of their {len(test.probes):,} and "
        f"{len(control.probes):,} probes have the same coordinates. A contrast needs one array "
        "design, with positions from one genome build and in one unit (`position_unit`)."
    )


def _join(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Integers, Integers]:
    """Return the rows with equal keys, in the order of `first`. A repeated key pairs with none."""
    if "probe" in first and first.equals(second):
        return np.arange(len(first)), np.arange(len(first))
    keys = list(first.columns)
    left, right = (
        one.assign(row=np.arange(len(one))).drop_duplicates(keys, keep=False)
        for one in (first, second)
    )
    pairs = left.merge(right, on=keys).sort_values("row_x")
    return pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()


def _shared_panel(test: ReplicateSummary, rows: Integers) -> PanelCorrection | None:
    """Keep the panel's variances and drop its bias. The panel must hold neither of the strains."""
    if test.panel is None or not test.panel.strains:
        return None
    return replace(
        test.panel,
        probes=test.panel.probes.iloc[rows].reset_index(drop=True).assign(bias=0.0),
        noise_ratio=1.0,
        explanation="The probes' bias cancels in the difference, so none was subtracted. The "
        f"probes' variances in {len(test.panel.strains)} other strains inform the tests.",
    )


def _named_arrays(strains: tuple[ReplicateSummary, ...], names: tuple[str, str]) -> pd.DataFrame:
    tables = [
        strain.arrays.assign(array=f"{name}: " + strain.arrays["array"])
        for name, strain in zip(names, strains, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def _explain_shared_changes(names: tuple[str, str], gap: ResponseGap, lost: int) -> Iterator[str]:
    if round(gap.ratio, 2) != 1:
        yield (
            f"The gains and losses that both have are {gap.seen:.2f} times as large in {names[0]} "
            f"as in {names[1]}. A factor of {gap.ratio:.2f} is taken for the arrays' response, and "
            "not for a difference."
        )
    if lost:
        yield f"Neither has any copy at {counted(lost, 'probe')}, where the difference is set to 0."


def _response_doubt(names: tuple[str, str], gap: ResponseGap, chromosomes: pd.Index) -> str:
    """Return a warning if the ratio of the responses could as well be a difference in copies."""
    if not math.isclose(gap.seen, gap.ratio, rel_tol=_RATIO_ERROR):
        return (
            f"The changes that both strains have are {gap.seen:.2f} times as large in {names[0]} "
            f"as in {names[1]}, which is more than arrays differ by. A factor of {gap.ratio:.2f} "
            "was taken for response, and the rest is left as a difference, which may therefore be "
            "understated. The share of changed cells probably differs."
        )
    slight = max(gap.ratio, 1 / gap.ratio) <= _DOUBTFUL_RATIO
    if slight or not 0 < len(chromosomes) < _CONVINCING_CHROMOSOMES:
        return ""
    return (
        f"The change that both strains have on chromosome {listed(chromosomes)} is {gap.ratio:.2f} "
        f"times as large in {names[0]} as in {names[1]}. That was taken for unequal response of "
        "the arrays, and is not reported. They share too few other changes to confirm this, so "
        "it may be a true difference in copies or in the share of cells. Compare their own reports."
    )


def _explain(groups: list[Group], ratio: float, shared: int, unshared: int) -> str:
    test, control = (
        f"{group.name} (one array)"
        if group.replication == "none"
        else f"{group.name} ({group.usual_n} {group.replication})"
        for group in groups
    )
    sentences = [f"Each value is {test} minus {control}, at the {shared:,} probes that both have"]
    sentences[0] += f"; {unshared:,} others are left out." if unshared else "."
    lone = [group.name for group in groups if group.replication == "none"]
    if len(lone) == 2:
        return f"{sentences[0]} Neither has replicates, so the only test is the total t."
    sentences.append(
        f"A replicate of {groups[0].name} has {ratio:.2g} times the variance of one of "
        f"{groups[1].name}, which the tests allow for."
    )
    if lone:
        sentences.append(f"For {lone[0]}, that is judged from neighbouring probes.")
    if any(group.replication == "spots" for group in groups):
        sentences.append(
            "The replicates are spots of one slide, so the smoothed and moderated t say only that "
            "these two slides differ, not that the strains do. Use the total t."
        )
    return " ".join(sentences)
