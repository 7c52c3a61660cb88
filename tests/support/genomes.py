"""Strains with stated calls, for testing what follows the caller without running it."""

import math

import numpy as np
import pandas as pd

from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import Calls, DetectionLimits, ReplicateSummary, SexCall
from varsmooth.genome.annotate import annotate
from varsmooth.genome.builds import chromosome_lengths
from varsmooth.genome.genome import Genome
from varsmooth.genome.resolve import resolve_genome

CHANGE_TYPES = {
    **{"region": "int64", "chrom": "str", "start": "int64", "end": "int64", "probes": "int64"},
    **{"mean": float, "se": float, "call": "str", "baseline": float, "score": float},
    **{"confidence": "str", "whole_chromosome": bool, "cell_fraction": float},
    **dict.fromkeys(["start_low", "start_high", "end_low", "end_high"], "int64"),
}
SEGMENT_COLUMNS = ["chrom", "start", "end", "probes", "mean", "se", "call", "baseline"]


def design(build="hg19", per_chromosome=100, prefix="", extra=(), only=None):
    """Evenly spaced probes on a build's chromosomes, and `extra` ones as (chrom, position)."""
    lengths = chromosome_lengths(build) if isinstance(build, str) else build
    return probes_at(
        {
            prefix + key: sorted(
                {*np.linspace(1, length, per_chromosome).astype(int).tolist()}
                | {position for chrom, position in extra if chrom == key}
            )
            for key, length in lengths.items()
            if only is None or key in only
        }
    )


def probes_at(positions):
    chrom = np.repeat(list(positions), [len(one) for one in positions.values()])
    position = np.concatenate(list(positions.values())).astype("int64")
    places = dict.fromkeys(("position", "start", "end"), position)
    return pd.DataFrame({"chrom": pd.Categorical(chrom, list(positions)), **places})


def summary_for(probes, unit="bp", **fields):
    return ReplicateSummary(probes, probes[[]], pd.DataFrame(), False, unit, **fields)


def resolved(probes, unit="bp", stated=None, header=None, **settings):
    summary = summary_for(probes, unit, build=stated, contig_lengths=header)
    return resolve_genome(Genome("X", "Y", **settings), summary)


def sex_call(sample="female", source="declared", conflict=False):
    y_baseline = 0.0 if sample == "male" else math.nan
    x, y = {"male": (1, 1), "female": (2, 0)}.get(sample, (math.nan, math.nan))
    return SexCall(sample, sample, source, source, 0.0, 0.0, y_baseline, "", conflict, False, x, y)


def calls_for(probes, changes=(), sex=None, response=1.0):
    """`changes` are (chrom, start, end, copies gained); under half a copy makes a shift."""
    sex = sex or sex_call()
    segments, found = [], {"region": [], "shift": []}
    for chrom, rows in chromosome_rows(probes).items():
        position = probes["position"].to_numpy()[rows]
        gained = np.zeros(len(position))
        for _, start, end, copies in (one for one in changes if one[0] == chrom):
            gained[(position >= start) & (position <= end)] = copies
        baseline = sex.y_baseline if chrom.endswith("Y") else 0.0
        for run in np.split(np.arange(len(position)), np.flatnonzero(np.diff(gained)) + 1):
            copies, start, end = gained[run[0]], position[run[0]], position[run[-1]]
            mean = math.log2(max(1 + copies / 2, 0.05))
            kind = "shift" if abs(copies) < 0.5 else "region"
            call = "focal-" * (len(run) == 1) + ("gain" if copies > 0 else "loss")
            extent, number = (chrom, start, end, len(run), mean, 0.01), len(found[kind]) + 1
            if copies:
                before = position[run[0] - 1] + 1 if run[0] else start
                after = position[run[-1] + 1] - 1 if run[-1] + 1 < len(position) else end
                whole = len(run) >= 0.95 * len(position)
                evidence = (99.0, "high", whole, abs(copies), before, start, end, after)
                found[kind].append((number, *extent, call, baseline, *evidence))
            numbers = [number if copies and kind == one else None for one in found]
            segments.append((*extent, call if numbers[0] else "neutral", baseline, *numbers))
    regions, shifts = (
        pd.DataFrame(rows, columns=list(CHANGE_TYPES)).astype(CHANGE_TYPES)
        for rows in found.values()
    )
    table = pd.DataFrame(segments, columns=[*SEGMENT_COLUMNS, *found])
    table = table.astype(dict.fromkeys(found, "Int64"))
    baseline = np.repeat(table["baseline"].to_numpy(), table["probes"])
    limits = DetectionLimits(*[math.nan] * 6, response, "")
    return Calls(table, regions, sex, shifts, baseline, limits)


def annotated(probes, changes=(), sex=None, response=1.0, unit="bp", contrast=None, **settings):
    settings = {name: str(one) if hasattr(one, "stem") else one for name, one in settings.items()}
    summary = summary_for(probes, unit, contrast=contrast)
    genome = resolve_genome(Genome("X", "Y", **settings), summary)
    return annotate(calls_for(probes, changes, sex, response), summary, genome)


def write_genes(path, genes):
    """`genes` are (gene, chrom, start, end)."""
    pd.DataFrame(genes, columns=["gene", "chrom", "start", "end"]).to_csv(
        path, sep="\t", index=False
    )
    return path
