"""What the cohort's page says of the strains together."""

from dataclasses import dataclass
from statistics import median
from typing import Any

import pandas as pd

from varsmooth.core.names import listed_genes
from varsmooth.core.plurals import counted
from varsmooth.core.results.annotation import LOW_LEVEL
from varsmooth.core.results.cohort import Cohort
from varsmooth.core.results.strain import StrainOverview
from varsmooth.report import wording

MOST_RECURRENT = 25
_NAMED_GENES = 3
_GENE_CALLS = ("gain", f"{LOW_LEVEL}gain", "loss", f"{LOW_LEVEL}loss")


@dataclass(frozen=True)
class Group:
    """A row of a table, and the strains that it speaks of."""

    row: Any
    strains: tuple[str, ...]


def changes_sentence(strains: list[StrainOverview]) -> str:
    counts = [strain.call_counts for strain in strains]
    called = [bool(count["gain"] or count["loss"]) for count in counts]
    low = sum(len(one.shifts) > 0 and not has for one, has in zip(strains, called, strict=True))
    groups = (
        (sum(called), "gains or losses"),
        (low, "only low-level changes"),
        (len(strains) - sum(called) - low, "no gain or loss"),
    )
    parts = [f"{counted(n, 'strain has', 'strains have')} {what}" for n, what in groups if n]
    return f"{wording.listing(parts)}."


def panel_sentences(strains: list[StrainOverview]) -> list[str]:
    """What the panel did; nothing if there was none."""
    panels = {strain.name: strain.panel for strain in strains if strain.panel}
    ratios = [panel.noise_ratio for panel in panels.values() if panel.strains]
    said = []
    if ratios:
        low, high = f"{min(ratios):.0%}", f"{max(ratios):.0%}"
        spread = f" (the median; {low} to {high})" if low != high else ""
        said.append(
            f"A panel of other strains took the probes' bias off {counted(len(ratios), 'strain')}, "
            f"which left {median(ratios):.0%} of the noise{spread}."
        )
    refused: dict[str, list[str]] = {}
    for name, panel in panels.items():
        if not panel.strains:
            refused.setdefault(panel.explanation, []).append(name)
    return said + [f"{some_of(names)}: {reason}" for reason, names in refused.items()]


def some_of(names: list[str] | tuple[str, ...], most: int = 5) -> str:
    shown = list(names[:most]) + [f"{len(names) - most:,} more"] * (len(names) > most)
    return wording.listing(list(names) if len(names) == most + 1 else shown)


def recurrent_rows(cohort: Cohort, interest: list[str]) -> list[Group]:
    """The commonest regions, with `genes` cut short and led by those of `interest`."""
    table = cohort.recurrent.head(MOST_RECURRENT)
    lists = list(map(listed_genes, table["genes"]))
    genes = [
        some_of(sorted(one, key=lambda gene: gene not in interest), _NAMED_GENES) for one in lists
    ]
    wider = (table["wide_start"] < table["start"]) | (table["wide_end"] > table["end"])
    rows = table.assign(
        genes=genes, cytoband=table["cytoband"].fillna(""), wider=wider
    ).itertuples()
    return list(map(Group, rows, cohort.carriers))


def genes_of_interest(strains: list[StrainOverview]) -> list[str]:
    tables = (strain.annotation.genes for strain in strains if strain.annotation)
    genes = next((table for table in tables if len(table)), None)
    return [] if genes is None else genes.loc[genes["of_interest"], "gene"].tolist()


def gene_rows(cohort: Cohort, interest: list[str]) -> list[Group]:
    """For each gene of interest: its name, the strains with each call, and those judged."""
    matrix, rows = cohort.gene_calls, []
    for gene, _, _, _, *found in matrix[matrix.iloc[:, 0].isin(interest)].to_numpy():
        calls = pd.Series(found, matrix.columns[4:], dtype="str")
        counts = [int((calls == call).sum()) for call in _GENE_CALLS]
        rows.append(
            Group((gene, *counts, calls.count()), tuple(calls.index[calls.isin(_GENE_CALLS)]))
        )
    return rows


def shared_warnings(strains: list[StrainOverview]) -> dict[str, list[str]]:
    """Each warning once, with the strains that have it."""
    found: dict[str, list[str]] = {}
    for strain in strains:
        for warning in wording.warnings_of(strain.checks):
            found.setdefault(warning, []).append(strain.name)
    return found
