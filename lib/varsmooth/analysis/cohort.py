"""The cohort as a whole: how often each locus is changed, and matrices of genes and arms."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Integers
from varsmooth.core.chromosomes import in_genome_order
from varsmooth.core.messages import listed
from varsmooth.core.names import gene_list
from varsmooth.core.results import LOW_LEVEL, Cohort, StrainOverview
from varsmooth.genome.builds import chromosome_aliases
from varsmooth.genome.gene_calls import genes_within
from varsmooth.genome.genome import Genome
from varsmooth.genome.karyotype import cytobands, segment_states

_SEGMENT_TYPES = {
    **{"strain": "str", "chrom": "str", "start": "int64", "end": "int64", "probes": "int64"},
    **{"mean": "float64", "baseline": "float64", "call": "str"},
}
_NAMED = 6


@dataclass(frozen=True)
class Pool:
    """The strains whose coordinates can be compared, with one spelling for each chromosome."""

    strains: list[StrainOverview]
    genome: Genome
    names: dict[str, str]  # chromosome key -> the first spelling met, in genome order
    chromosomes: pd.DataFrame
    segments: pd.DataFrame
    notes: tuple[str, ...]

    def respelt(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with the pool's spelling of each chromosome."""
        return table.assign(chrom=_respelt(table["chrom"], self.genome, self.names))


def pool_strains(strains: list[StrainOverview]) -> Pool:
    """Pool the largest group of strains that share a build. A missing build is not guessed."""
    placed = [strain for strain in strains if strain.position_unit == "bp" and len(strain.segments)]
    sizes = Counter(map(_coordinates, placed))
    chosen = max(sizes, key=lambda one: (sizes[one], one[0] is not None), default=(None, False))
    pooled = [strain for strain in placed if _coordinates(strain) == chosen]
    genome = Genome(None, None, chosen[0], aliases=chromosome_aliases(chosen[0]))
    names, lengths = _chromosomes(pooled, genome)
    segments = _segments(pooled)
    chrom = _respelt(segments["chrom"], genome, names)
    segments["chrom"] = pd.Categorical(chrom, list(names.values()))
    chromosomes = pd.DataFrame({"chrom": names.values(), "length": [lengths[key] for key in names]})
    return Pool(pooled, genome, names, chromosomes, segments, _notes(strains, chosen))


def _coordinates(strain: StrainOverview) -> tuple[str | None, bool]:
    """Return the build, and whether a strain without one seems not to be human."""
    known = strain.annotation
    return (known.build, known.build is None and known.human is False) if known else (None, False)


def _chromosomes(
    strains: list[StrainOverview], genome: Genome
) -> tuple[dict[str, str], dict[str, int]]:
    reach: dict[str, int] = {}
    for strain in strains:
        known = (
            strain.annotation.chromosomes.to_numpy()[:, :2].tolist() if strain.annotation else []
        )
        for chrom, end in (*strain.chromosomes[["chrom", "end"]].to_numpy().tolist(), *known):
            reach[chrom] = max(reach.get(chrom, 1), end)
    names: dict[str, str] = {}
    lengths: dict[str, int] = {}
    for chrom, end in reach.items():
        key = genome.key(chrom)
        names.setdefault(key, chrom)
        lengths[key] = max(lengths.get(key, 1), end)
    return {key: names[key] for key in in_genome_order(list(names))}, lengths


def _segments(strains: list[StrainOverview]) -> pd.DataFrame:
    parts = [segment_states(one.segments, one.shifts).assign(strain=one.name) for one in strains]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=list(_SEGMENT_TYPES)).astype(_SEGMENT_TYPES)


def _respelt(chrom: pd.Series, genome: Genome, names: dict[str, str]) -> pd.Series:
    spellings = {name: names.get(genome.key(name), name) for name in chrom.unique()}
    return chrom.map(spellings).astype("str")


def _notes(strains: list[StrainOverview], chosen: tuple[str | None, bool]) -> tuple[str, ...]:
    left_out: dict[str, list[str]] = {}
    for strain in strains:
        build, _ = own = _coordinates(strain)
        if strain.position_unit == "rank":
            reason = "positions are ranks"
        elif strain.segments.empty:
            reason = "results are those of an earlier release"
        elif own == chosen:
            continue
        elif build is None and chosen[0] is None:
            reason = "chromosomes seem to be of another species"
        elif build is None:
            reason = f"files state no build (`genome.build: {chosen[0]}` would say that it is that)"
        else:
            others = chosen[0] or "unknown (`genome.build` would say which)"
            reason = f"build is {build}, and that of the others {others}"
        left_out.setdefault(reason, []).append(strain.name)
    return tuple(
        "The frequencies, recurrent regions, SEG file and genes leave out "
        f"{listed(names, _NAMED)}, whose {reason}."
        for reason, names in left_out.items()
    )


_CALLS = {
    "gain": "gain",
    "loss": "loss",
    "low_level_gain": f"{LOW_LEVEL}gain",
    "low_level_loss": f"{LOW_LEVEL}loss",
}
_FREQUENCY_TYPES = {"chrom": "str", **dict.fromkeys(["start", "end", "judged", *_CALLS], "int64")}
# A strain is judged this many probe spacings beyond its last probe. Otherwise the one strain that
# has a chromosome's outermost probe would be a whole cohort there.
_MARGIN = 5


def change_frequency(segments: pd.DataFrame) -> pd.DataFrame:
    """Count the strains with each call, in stretches within which the counts stay the same.

    One-probe candidates do not count.
    """
    runs, spans = runs_of(segments, segments["call"]), _judged_spans(segments)
    # With the chromosomes laid end to end, one count serves them all.
    stride = int(segments["end"].to_numpy().max(initial=0)) + 2
    runs, spans = _end_to_end(runs, stride), _end_to_end(spans, stride)
    edges = np.unique(np.r_[spans["start"], spans["end"] + 1, runs["start"], runs["end"] + 1])
    counts = {name: depth(runs[runs["label"] == call], edges) for name, call in _CALLS.items()}
    table = pd.DataFrame({"edge": edges, "judged": depth(spans, edges), **counts})
    table = table[table.drop(columns="edge").diff().ne(0).any(axis=1)]
    code, start = np.divmod(table["edge"].to_numpy(), stride)
    chrom = segments["chrom"].cat.categories[code]
    table = table.assign(chrom=chrom, start=start, end=np.roll(start, -1) - 1)
    return (
        table.loc[table["judged"] > 0, list(_FREQUENCY_TYPES)]
        .astype(_FREQUENCY_TYPES)
        .reset_index(drop=True)
    )


def runs_of(segments: pd.DataFrame, label: pd.Series) -> pd.DataFrame:
    """Join each strain's neighbouring segments that have the same label.

    The result has the columns strain, chrom, start, end and label.
    """
    kept = segments.assign(label=label.fillna(""))[
        ~segments["call"].str.startswith("focal", na=False)
    ]
    same = kept[["strain", "chrom", "label"]]
    run = (same != same.shift()).any(axis=1).cumsum()
    first = dict.fromkeys(same.columns, "first")
    runs = kept.groupby(run).agg({**first, "start": "min", "end": "max"})
    # Overlapping probes make neighbours overlap, and a strain must count once.
    along = [runs["strain"], runs["chrom"]]
    reached = (
        runs["end"].groupby(along, observed=True).cummax().groupby(along, observed=True).shift()
    )
    runs["start"] = np.fmax(runs["start"], reached + 1).astype("int64")
    return runs[runs["start"] <= runs["end"]].reset_index(drop=True)


def depth(intervals: pd.DataFrame, positions: Integers) -> Integers:
    """Return how many of the intervals hold each position."""
    start, end = (np.sort(intervals[name].to_numpy()) for name in ("start", "end"))
    return np.searchsorted(start, positions, "right") - np.searchsorted(end, positions)


def _judged_spans(segments: pd.DataFrame) -> pd.DataFrame:
    """Return each strain's runs of tested segments, with a margin at the ends of chromosomes."""
    tested = segments["call"].notna()
    runs = runs_of(segments.assign(call=""), tested)
    spans = runs[runs["label"].astype(bool)]
    reach = segments.groupby(["strain", "chrom"], observed=True)
    reach = reach.agg({"start": "min", "end": "max", "probes": "sum"})
    own = reach.reindex(pd.MultiIndex.from_frame(spans[["strain", "chrom"]])).set_axis(spans.index)
    margin = _MARGIN * (own["end"] - own["start"]) // own["probes"]
    anyones = spans.groupby("chrom", observed=True)
    start = spans["start"] - margin * (spans["start"] == own["start"])
    end = spans["end"] + margin * (spans["end"] == own["end"])
    return spans.assign(
        start=np.maximum(start, anyones["start"].transform("min")),
        end=np.minimum(end, anyones["end"].transform("max")),
    )


def _end_to_end(table: pd.DataFrame, stride: int) -> pd.DataFrame:
    origin = stride * table["chrom"].cat.codes.to_numpy(np.int64)
    return table.assign(start=table["start"] + origin, end=table["end"] + origin)


_RECURRENT_TYPES = {
    **{"call": "str", "chrom": "str"},
    **dict.fromkeys(["start", "end", "strains", "low_level", "judged"], "int64"),
    **dict.fromkeys(["wide_start", "wide_end"], "int64"),
}


def recurrent_regions(
    pool: Pool, frequency: pd.DataFrame
) -> tuple[pd.DataFrame, tuple[tuple[str, ...], ...]]:
    """Return the minimal common regions, and the strains of each. Low-level changes count too."""
    segments = pool.segments
    runs = runs_of(segments, segments["call"].str.removeprefix(LOW_LEVEL))
    called, found = _grouped(runs_of(segments, segments["call"])), []
    for (chrom, call), own in _grouped(runs).items():
        for start, end, *wide in _peaks(own):
            counts = frequency[frequency["chrom"] == chrom]
            names = _meeting(own, start, end)
            low_level = set(names) - set(_meeting(called.get((chrom, call), own[:0]), start, end))
            judged = counts.loc[(counts["start"] <= end) & (counts["end"] >= start), "judged"].max()
            found.append(
                ((call, chrom, start, end, len(names), len(low_level), judged, *wide), names)
            )
    found.sort(key=lambda one: -len(one[1]))
    table = pd.DataFrame([row for row, _ in found], columns=list(_RECURRENT_TYPES)).astype(
        _RECURRENT_TYPES
    )
    return _annotated(table, pool), tuple(names for _, names in found)


def _grouped(runs: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    changed = runs[runs["label"].isin(["gain", "loss"])]
    return dict(iter(changed.groupby(["chrom", "label"], observed=True)))


def _meeting(runs: pd.DataFrame, start: int, end: int) -> tuple[str, ...]:
    meets = (runs["start"].to_numpy() <= end) & (runs["end"].to_numpy() >= start)
    return tuple(dict.fromkeys(runs["strain"].to_numpy()[meets]))


def _peaks(runs: pd.DataFrame) -> Iterator[tuple[int, int, int, int]]:
    """Yield each peak's limits, and the wider limits within which the count stays near the peak's.

    A count of n varies by about √n. A peak that rises less than that above the dip towards a higher
    peak is therefore part of the higher one.
    """
    edges = np.unique(np.r_[runs["start"], runs["end"] + 1])
    height = depth(runs, edges)
    steps = np.diff(height, prepend=0) != 0
    edges, height = edges[steps], np.r_[0, height[steps]]
    for at in np.flatnonzero(height[1:-1] > np.maximum(np.maximum(height[:-2], height[2:]), 1)) + 1:
        top, before, after = height[at], height[at - 1 :: -1], height[at + 1 :]
        # Of two equal peaks, the first counts as the higher.
        left = before[~np.logical_or.accumulate(before >= top)].min()
        right = after[~np.logical_or.accumulate(after > top)].min()
        if max(left, right) <= (foot := top - int(np.sqrt(top))):
            first, last = at - np.argmax(before <= foot), at + np.argmax(after <= foot)
            yield edges[at - 1], edges[at] - 1, edges[first - 1], edges[last] - 1


def _annotated(table: pd.DataFrame, pool: Pool) -> pd.DataFrame:
    known = [strain.annotation for strain in pool.strains if strain.annotation]
    if not known:
        return table.assign(cytoband=pd.Series(dtype="str"), genes=pd.Series(dtype="str"))
    # A strain has the bands of its own chromosomes only, but every gene.
    designs = {tuple(one.chromosomes["chrom"]): one.bands for one in known}
    bands = pd.concat(map(pool.respelt, designs.values())).drop_duplicates(ignore_index=True)
    genes = pool.respelt(known[0].genes).assign(coding=True)
    lists = [gene_list(found.every) for found in genes_within(table, genes)]
    return table.assign(
        cytoband=cytobands(table, bands, pool.genome), genes=pd.Series(lists, dtype="str")
    )


Matrices = tuple[pd.DataFrame, pd.DataFrame]
_GENE = ["gene", "chrom", "start", "end"]
_DIGITS = 4


def gene_matrices(pool: Pool) -> Matrices:
    """Return the levels and the calls, with a row for each gene and a column for each strain."""
    tables = {one.name: one.annotation.genes for one in pool.strains if one.annotation}
    tables = {name: genes for name, genes in tables.items() if len(genes)}
    if not tables:
        return _matrices(pd.DataFrame(columns=_GENE), {})
    rows = pool.respelt(next(iter(tables.values()))[_GENE])
    columns = {}
    for name, genes in tables.items():
        # The order of the genes follows each strain's own chromosomes.
        if not (genes["gene"].equals(rows["gene"]) and genes["start"].equals(rows["start"])):
            genes = rows.merge(pool.respelt(genes).drop_duplicates(_GENE), "left", _GENE)
        columns[name] = (genes["level"] - genes["baseline"], genes["call"])
    return _matrices(rows, columns)


def arm_matrices(strains: list[StrainOverview]) -> Matrices:
    """Return the same for arms, which are alike in every build. An arm never tested has no row."""
    tables = {
        one.name: one.annotation.arms.drop_duplicates("arm").set_index("arm")
        for one in strains
        if one.annotation
    }
    judged = {arm for arms in tables.values() for arm in arms.index[arms["call"].notna()]}
    on = {arm: arm[:-1] if arm[-1] in "pq" else arm for arm in judged}
    rank = {chrom: at for at, chrom in enumerate(in_genome_order(list(set(on.values()))))}
    order = sorted(judged, key=lambda arm: (rank[on[arm]], arm))
    aligned = {name: arms.reindex(order).reset_index() for name, arms in tables.items()}
    columns = {name: (arms["level"], arms["call"]) for name, arms in aligned.items()}
    return _matrices(pd.DataFrame({"arm": order}, dtype="str"), columns)


def _matrices(rows: pd.DataFrame, columns: dict[str, tuple[pd.Series, pd.Series]]) -> Matrices:
    levels = [level.round(_DIGITS).rename(name) for name, (level, _) in columns.items()]
    calls = [call.astype("category").rename(name) for name, (_, call) in columns.items()]
    return pd.concat([rows, *levels], axis=1), pd.concat([rows, *calls], axis=1)


def summarise_cohort(strains: Iterable[StrainOverview]) -> Cohort:
    """Sum up the strains that finished. Contrasts are left out."""
    finished = [strain for strain in strains if strain.compared is None]
    pool = pool_strains(finished)
    frequency = change_frequency(pool.segments)
    recurrent, carriers = recurrent_regions(pool, frequency)
    return Cohort(
        tuple(strain.name for strain in pool.strains),
        pool.genome.build,
        pool.chromosomes,
        pool.segments,
        frequency,
        recurrent,
        carriers,
        *gene_matrices(pool),
        *arm_matrices(finished),
        pool.notes,
    )
