"""Writing the files that cover a whole run: the cohort's tables, run.json and MultiQC's input."""

import json
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import escape

from varsmooth.core.atomic import atomic_path, write_text
from varsmooth.core.results import Cohort, StrainOverview
from varsmooth.writers.tables import write_table
from varsmooth.writers.tracks import for_export, seg_table


def write_cohort_files(cohort: Cohort, folder: Path, threads: int = 1) -> None:
    """Replace `folder` with the cohort's tables. An empty table still gets its column headers."""
    tables = {
        "segments.seg": _seg_table(cohort),
        "frequency.tsv": cohort.frequency,
        "recurrent.tsv": cohort.recurrent.assign(names=list(map(",".join, cohort.carriers))),
        "gene_levels.tsv": cohort.gene_levels,
        "gene_calls.tsv": cohort.gene_calls,
        "arm_levels.tsv": cohort.arm_levels,
        "arm_calls.tsv": cohort.arm_calls,
    }
    with atomic_path(folder) as scratch:
        for name, table in tables.items():
            write_table(table, scratch / name, threads)
        if cohort.notes:
            write_text(scratch / "README.txt", "\n".join(cohort.notes) + "\n")


def _seg_table(cohort: Cohort) -> pd.DataFrame:
    segments = for_export(cohort.segments, cohort.chromosomes["chrom"].tolist())
    return seg_table(segments["strain"], segments)


# MultiQC shortens the keys of a mapping as if they were file names, which merges tumour.sorted and
# tumour.trim. It leaves a mapping inside a list alone, but then ignores --replace-names too. This
# pattern matches all that it could remove: a folder, an extension, a tool's suffix, punctuation.
_CUT = re.compile(
    r".*/|^(short_summary|runs)_|^\W+|^_+"
    r"|(\.[A-Za-z]|_[A-Za-z]{2}|ccs|Aligned|ReadsPerGene|Log\.|\| stdin).*|[\W_]+$"
)
_HEADERS = {
    "arrays": ("Arrays", "Replicate arrays", "{:,.0f}"),
    "probes": ("Probes", "Probes analysed", "{:,.0f}"),
    "dlrs": ("DLRS", "Derivative log-ratio spread of the noisiest array", "{:,.3f}"),
    "correlation": ("Correlation", "Lowest correlation between replicates", "{:,.2f}"),
    "unusable": ("Unusable %", "Missing or flagged measurements of the worst array", "{:,.1f}"),
    "noise_ratio": ("Noise ratio", "Total probe noise over replicate noise", "{:,.1f}"),
    "gains": ("Gains", "Called gains", "{:,.0f}"),
    "losses": ("Losses", "Called losses", "{:,.0f}"),
    "warnings": ("Warnings", "Quality checks that warn", "{:,.0f}"),
    "shifts": ("Low-level", "Significant changes below the call thresholds", "{:,.0f}"),
}


def write_multiqc(strains: list[StrainOverview], target: Path) -> None:
    """Write each strain's quality figures and numbers of calls as MultiQC custom content."""
    # MultiQC does not escape the names that it puts into its page.
    rows = {str(escape(strain.name)): _figures(strain) for strain in strains}
    section = {
        "id": "varsmooth",
        "section_name": "varsmooth",
        "description": "Array quality and copy-number calls of each strain.",
        "plot_type": "table",
        "pconfig": {"id": "varsmooth_quality", "title": "varsmooth", "col1_header": "Strain"},
        "headers": {
            key: {"title": title, "description": description, "format": style}
            for key, (title, description, style) in _HEADERS.items()
        },
        "data": [rows] if _could_merge(rows) else rows,
    }
    write_json(section, target)


def _could_merge(names: Collection[str]) -> bool:
    """Return whether MultiQC's shortening of names could make two of them equal, or one empty."""
    stems = {_CUT.sub("", name).strip(" .:_-") for name in names}
    return len(stems - {""}) < len(names)


def _figures(strain: StrainOverview) -> dict[str, Any]:
    worst, calls = strain.worst, strain.call_counts
    return {
        "arrays": len(strain.arrays),
        "probes": strain.probes,
        "dlrs": worst["dlrs"],
        "correlation": worst["correlation"],
        "unusable": 100 * worst["unusable"],
        "noise_ratio": strain.model.noise_ratio,
        "gains": calls["gain"],
        "losses": calls["loss"],
        "warnings": sum(check.verdict == "warn" for check in strain.checks),
        "shifts": len(strain.shifts),
    }


def write_json(content: dict[str, Any], target: Path) -> None:
    """Write strict JSON, in which NaN and infinity become null."""
    write_text(target, json.dumps(_strict(content), indent=2, allow_nan=False) + "\n")


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
