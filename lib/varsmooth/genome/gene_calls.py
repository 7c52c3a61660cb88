"""Each gene's level and call, and each change's genes and description."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Integers
from varsmooth.core.messages import counted
from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import GENE_TYPES, LOW_LEVEL
from varsmooth.genome.karyotype import overlapping_pairs

# A gene that lies in several segments takes the first of these calls, then the largest change.
_PRECEDENCE = {
    **{"gain": 0, "loss": 0, "focal-gain": 1, "focal-loss": 1},
    **{f"{LOW_LEVEL}gain": 2, f"{LOW_LEVEL}loss": 2, "neutral": 3},
}


class Symbols(NamedTuple):
    """The names of the genes in a change. Each list is in genome order, without repeats."""

    every: list[str]
    coding: list[str]
    of_interest: list[str]


def gene_table(
    genes: pd.DataFrame, states: pd.DataFrame, changes: pd.DataFrame, probes: pd.DataFrame
) -> pd.DataFrame:
    """Return genes.tsv. `states` are the segments, and `changes` the regions and shifts."""
    finding = states.groupby(["chrom", "region", "shift"], dropna=False, observed=True).ngroup()
    states = states.assign(finding=finding)
    rows, hits = overlapping_pairs(genes, states)
    found = states.iloc[hits].assign(row=rows)
    cut = found.groupby("row")["finding"].nunique().reindex(genes.index) > 1
    gaps = _gaps(states)
    bridged = gaps[gaps["bridged"]]
    rows, hits = overlapping_pairs(genes, bridged)
    between = bridged.iloc[hits].assign(row=rows)
    found = _leading(pd.concat([found, between[~between["row"].isin(found["row"])]]))
    found = found.reindex(genes.index)
    doubtful = pd.concat([gaps[~gaps["bridged"]], *_breakpoint_intervals(changes, states)])
    possible = genes.index.isin(overlapping_pairs(genes, doubtful)[0])
    table = genes.assign(
        probes=_probe_counts(genes, probes),
        level=found["mean"],
        breakpoint=np.select([cut, possible], ["yes", "possible"], "no"),
        **{name: found[name] for name in ("baseline", "call", "region", "shift")},
    )
    return table[list(GENE_TYPES)].astype(GENE_TYPES)


def genes_within(changes: pd.DataFrame, genes: pd.DataFrame) -> list[Symbols]:
    """Return, for each change, the genes that share a base with it."""
    rows, hits = overlapping_pairs(changes, genes)
    names, wanted = genes["gene"].to_numpy(object), genes["of_interest"].to_numpy(bool)
    coding = genes["coding"].to_numpy(bool)
    return [
        Symbols(
            *(
                list(dict.fromkeys(names[some]))
                for some in (own, own[coding[own]], own[wanted[own]])
            )
        )
        for own in np.split(hits, np.searchsorted(rows, range(1, len(changes))))[: len(changes)]
    ]


def _leading(found: pd.DataFrame) -> pd.DataFrame:
    """Choose, for each gene, the segment whose call takes precedence."""
    ranked = found.assign(
        precedence=found["call"].map(_PRECEDENCE).astype(float),
        size=-(found["mean"] - found["baseline"]).abs(),
    )
    return ranked.sort_values(["precedence", "size"]).drop_duplicates("row").set_index("row")


def _gaps(states: pd.DataFrame) -> pd.DataFrame:
    """Return the stretches between segments. One is bridged if both sides have the same finding."""
    before, after = states.iloc[:-1].reset_index(), states.iloc[1:].reset_index()
    gaps = before.assign(
        start=before["end"] + 1,
        end=after["start"] - 1,
        mean=(before["mean"] + after["mean"]) / 2,
        baseline=(before["baseline"] + after["baseline"]) / 2,
        bridged=before["finding"] == after["finding"],
    )
    return gaps[(before["chrom"] == after["chrom"]) & (gaps["start"] <= gaps["end"])]


def _breakpoint_intervals(changes: pd.DataFrame, states: pd.DataFrame) -> list[pd.DataFrame]:
    """Return where breakpoints could lie. A change has none at a chromosome's outermost probe."""
    reach = states.groupby("chrom", observed=True).agg({"start": "min", "end": "max"})
    intervals = []
    for side in ("start", "end"):
        inner = changes[
            changes[side].to_numpy() != reach[side].reindex(changes["chrom"]).to_numpy()
        ]
        inner = inner[inner[f"{side}_high"] > inner[f"{side}_low"]]
        intervals.append(inner.assign(start=inner[f"{side}_low"], end=inner[f"{side}_high"]))
    return intervals


def _probe_counts(genes: pd.DataFrame, probes: pd.DataFrame) -> Integers:
    counts = np.zeros(len(genes), np.int64)
    on = genes.groupby("chrom").indices
    for chrom, rows in chromosome_rows(probes).items():
        if chrom in on:
            starts, ends = (np.sort(probes[name].to_numpy()[rows]) for name in ("start", "end"))
            begun = np.searchsorted(starts, genes["end"].to_numpy()[on[chrom]], "right")
            counts[on[chrom]] = begun - np.searchsorted(ends, genes["start"].to_numpy()[on[chrom]])
    return counts


_NAMED_GENES = 3
_NAMED_OF_INTEREST = 8


def describe(change: Any, extent: str, name: str, genes: Symbols) -> str:
    """Put a change into words, such as "loss of 9p21.3 (CDKN2A, CDKN2B, MTAP and 4 more)".

    `name` is that of the chromosome or the arm, and `genes` are those within the change.
    """
    what = change.call.replace("focal-", "one-probe ")
    if extent == "chromosome":
        where = f"of the whole of chromosome {name}"
    elif extent == "arm":
        where = f"of the whole of {name}"
    elif pd.isna(change.cytoband):
        where = f"on chromosome {name}, {_span(change.start, change.end)}"
    else:
        where = f"{'at' if change.call.startswith('focal') else 'of'} {change.cytoband}"
    return f"{what} {where}" + (f" ({_gene_phrase(genes, extent)})" if genes.every else "")


def _span(start: int, end: int) -> str:
    if end - start >= 10**6:
        return f"{start / 1e6:.1f}–{end / 1e6:.1f} Mb"
    return f"{start:,}–{end:,} bp" if end > start else f"{start:,} bp"


def _gene_phrase(genes: Symbols, extent: str) -> str:
    """Name the genes of interest first, then coding genes. For a whole arm, only the former."""
    every, named = genes.every, genes.of_interest[:_NAMED_OF_INTEREST]
    if extent == "part":
        ranked = list(dict.fromkeys([*named, *genes.coding, *every]))
        # "and 1 more" is no shorter than the name.
        named = ranked[: max(_NAMED_GENES + (len(every) == _NAMED_GENES + 1), len(named))]
    if not named:
        return counted(len(every), "gene")
    rest = len(every) - len(named)
    return ", ".join(named) + (f" and {rest:,} more" if rest else "")
