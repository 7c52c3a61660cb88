"""The `normalise` setting: removing each array's smooth bias, and scaling to one response.

This module chooses the variables that the bias is fitted on, runs the fit, and records each array's
residuals before and after for the report.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.agreement import compare_arrays
from varsmooth.analysis.arrays.backfitting import (
    Curve,
    SpotSegments,
    Surface,
    curve_cells,
    fit_terms,
    sample_of,
    slide_lines,
    total_effect,
)
from varsmooth.analysis.arrays.pooling import (
    ProbeSets,
    aligned_means,
    derivative_spread,
    files_of,
    probe_means,
)
from varsmooth.analysis.robust import spread_about_zero
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.core.results import Normalising
from varsmooth.core.threads import map_threaded
from varsmooth.genome.gc import gc_content
from varsmooth.genome.genome import Genome

# GC acts through the probe itself, the labelled fragment, and the chromatin that was extracted.
_WINDOWS = {100: "100 bp", 1000: "1 kb", 10_000: "10 kb", 100_000: "100 kb", 1_000_000: "1 Mb"}
_CHOICE_CELLS = 10
_NEEDS = {
    "gc": "each probe's GC content: a `gc` column in the file or the probe map, or genome.fasta",
    "intensity": "each spot's test and reference intensities",
    "slide": "each spot's row and column on the slide",
}

Variables = dict[str, tuple[Floats, ...]]  # The variables of each term, with a value for each spot.


def gc_candidates(table: ProbeTable, genome: Genome) -> tuple[dict[str, Floats], list[str]]:
    """Return each way to measure the probes' GC content. A column is preferred to a FASTA file."""
    if table.gc is not None and not np.isnan(table.gc).all():
        return {"the GC column": table.gc}, []
    if genome.fasta is None:
        raise _lacking("gc", files_of(table.arrays))
    if table.position_unit == "rank":
        raise VarsmoothError(
            f"{files_of(table.arrays)}: the positions are ranks, so genome.fasta cannot give the "
            "probes' GC content. Add a `gc` column, or a probe map with positions in base pairs."
        )
    contents, warnings = gc_content(table.probes, genome, list(_WINDOWS))
    found = {
        f"windows of at least {name}": content
        for name, content in zip(_WINDOWS.values(), contents, strict=True)
        if not np.isnan(content).all()
    }
    if not found:
        raise VarsmoothError(f"{genome.fasta}: there are no known bases near any probe.")
    return found, warnings


def best_gc(array: ArrayData, candidates: dict[str, Floats], sets: ProbeSets) -> str:
    """Return the name of the candidate that explains most of the array's residuals."""
    if len(candidates) == 1:
        return next(iter(candidates))
    segments = SpotSegments.of(array.log2_ratio, array.probe_index, sets)
    spots = sample_of(segments.usable)
    residuals = segments.residuals(array.log2_ratio)[spots]

    def explained(name: str) -> float:
        cell = curve_cells(candidates[name], _CHOICE_CELLS)[array.probe_index[spots]]
        return float(np.sum(np.bincount(cell, residuals) ** 2 / np.maximum(np.bincount(cell), 1)))

    return max(candidates, key=explained)


def variables_of(array: ArrayData, terms: Sequence[str], gc: Floats | None) -> Variables:
    """Return the variables of each requested term, or raise an error if the array lacks one."""
    offered = {
        "slide": (array.slide_row, array.slide_column),
        "intensity": (array.intensity,),
        "gc": (None if gc is None else gc[array.probe_index],),
    }
    variables = {}
    for term, columns in offered.items():
        if term in terms:
            variables[term] = tuple(x for x in columns if x is not None and not np.isnan(x).all())
            if len(variables[term]) < len(columns):
                raise _lacking(term, array.file)
    return variables


def _lacking(term: str, files: str) -> VarsmoothError:
    return VarsmoothError(
        f"{files}: `normalise: [{term}]` needs {_NEEDS[term]}. None was found; docs/inputs.md "
        "lists the columns that are recognised."
    )


# With fewer probes, a curve would take off more of the changes than of the bias.
_MIN_PROBES = 100
_BIASES = {"gc": "GC content", "intensity": "intensity", "slide": "place on the slide"}


@dataclass(frozen=True)
class _Corrected:
    """One array after normalising, with what the report needs to know of its correction."""

    array: ArrayData
    effects: dict[str, float] = field(default_factory=dict)  # The SD of each term's correction.
    variables: Variables = field(default_factory=dict)
    gc_source: str | None = None


def normalise_arrays(
    table: ProbeTable, terms: Sequence[str], genome: Genome, sets: ProbeSets, threads: int = 1
) -> tuple[ProbeTable, Normalising]:
    """Return the table with its arrays corrected for `terms`, and a record of what was done."""
    gc, warnings = gc_candidates(table, genome) if "gc" in terms else ({}, [])
    corrected = map_threaded(lambda one: _remove_bias(one, terms, gc, sets), table.arrays, threads)
    sentences = _explain_bias(corrected, terms)
    used = {one.gc_source for one in corrected if one.gc_source}
    if (unknown := max((np.isnan(gc[source]).mean() for source in used), default=0)) >= 0.01:
        sentences.append(
            f"{unknown:.0%} of the probes have no GC content, and are not corrected for it."
        )
        warnings = warnings or sentences[-1:]
    if "scale" in terms:
        corrected, sentence = _equalise_response(table, corrected, sets)
        sentences.append(sentence)
    # GC content from the FASTA file is kept, since it may also predict the variance.
    content = next((gc[one.gc_source] for one in corrected if one.gc_source), table.gc)
    normalised = replace(table, arrays=tuple(one.array for one in corrected), gc=content)
    done = _record(table, corrected, terms, sets, " ".join(sentences))
    return normalised, replace(done, warnings=tuple(warnings))


def _remove_bias(
    array: ArrayData, terms: Sequence[str], gc: dict[str, Floats], sets: ProbeSets
) -> _Corrected:
    if not set(terms) & set(_BIASES) or _comparable_probes(array, sets) < _MIN_PROBES:
        return _Corrected(array)
    source = best_gc(array, gc, sets) if gc else None
    variables = variables_of(array, terms, gc[source] if source else None)
    fitted = [
        Surface.of(*columns) if term == "slide" else Curve.of(term, *columns)
        for term, columns in variables.items()
    ]
    fit_terms(array.log2_ratio, array.probe_index, fitted, sets)
    bias = total_effect(fitted) * sets.signal[array.probe_index]
    effects = {term.name: float(term.effect[term.cell].std()) for term in fitted}
    return _Corrected(
        replace(array, log2_ratio=array.log2_ratio - bias), effects, variables, source
    )


def _comparable_probes(array: ArrayData, sets: ProbeSets) -> int:
    return int(np.count_nonzero(np.bincount(array.probe_index, sets.comparable[array.probe_index])))


def _explain_bias(corrected: list[_Corrected], terms: Sequence[str]) -> list[str]:
    biases = [words for term, words in _BIASES.items() if term in terms]
    if not biases:
        return []
    sentences = []
    if any(one.effects for one in corrected):
        listed = " and ".join(filter(None, [", ".join(biases[:-1]), biases[-1]]))
        sentences.append(
            f"Each array was corrected for {listed}, by smoothing splines fitted to its residuals "
            "about its segments, so that gains and losses keep their size."
        )
    if sources := dict.fromkeys(one.gc_source for one in corrected if one.gc_source):
        sentences.append(f"GC content is from {' or '.join(sources)}.")
    if skipped := [one.array.name for one in corrected if not one.effects]:
        sentences.append(
            f"No bias was taken off {', '.join(skipped)}: that takes {_MIN_PROBES} probes or more."
        )
    return sentences


def _equalise_response(
    table: ProbeTable, corrected: list[_Corrected], sets: ProbeSets
) -> tuple[list[_Corrected], str]:
    """Scale the arrays to one response if theirs differ, and say in a sentence what was done."""
    if len(corrected) == 1:
        return corrected, "A single array has no other to be scaled to."
    aligned, offsets = aligned_means(tuple(one.array for one in corrected), sets.autosomal)
    agreement = compare_arrays(table, aligned, sets)
    if not (response := agreement.unequal_response):
        cause = "they share no gain or loss that is large enough to measure their responses by"
        if agreement.discordance:
            cause = "they disagree over whole segments"
        elif agreement.response:
            cause = "their responses do not differ by more than chance"
        return corrected, f"The arrays were not scaled, since {cause}."
    scaled = [
        _scaled(one, slope, unchanged, sets)
        for one, slope, unchanged in zip(
            corrected, response.slope, response.unchanged + offsets, strict=True
        )
    ]
    listed = ", ".join(
        f"{array.name} {slope:.2f}"
        for array, slope in zip(table.arrays, response.slope, strict=True)
    )
    return scaled, f"Each array's changes were divided by its relative response ({listed})."


def _scaled(one: _Corrected, slope: float, unchanged: float, sets: ProbeSets) -> _Corrected:
    array = one.array
    change = (array.log2_ratio - unchanged) * (1 / slope - 1) * sets.signal[array.probe_index]
    sd = None if array.sd is None else array.sd / slope
    array = replace(array, log2_ratio=array.log2_ratio + change, sd=sd, step=array.step / slope)
    return replace(one, array=array, effects=one.effects | {"scale": float(change.std())})


def _record(
    table: ProbeTable,
    corrected: list[_Corrected],
    terms: Sequence[str],
    sets: ProbeSets,
    explanation: str,
) -> Normalising:
    effects = [(one.array.name, *effect) for one in corrected for effect in one.effects.items()]
    records = [
        before_and_after(raw, one.array, one.variables, sets)
        for raw, one in zip(table.arrays, corrected, strict=True)
    ]
    spreads, curves, slides = (
        pd.concat(one, ignore_index=True) for one in zip(*records, strict=True)
    )
    return Normalising(
        tuple(terms),
        pd.DataFrame(effects, columns=["array", "term", "sd"]),
        spreads,
        curves,
        slides,
        explanation,
    )


_SPREADS: dict[str, type] = {"array": str} | dict.fromkeys(
    ("dlrs_before", "dlrs_after", "wave_before", "wave_after"), float
)
_CURVES = {"array": str, "term": str, "x": float, "before": float, "after": float}
_SLIDES = {"array": str, "row": int, "column": int, "before": float, "after": float}
_CURVE_BINS, _SLIDE_BINS, _SPOTS_PER_BIN = 40, 32, 10
_WAVE_PROBES, _MIN_WAVES = 50, 5


def before_and_after(
    raw: ArrayData, normalised: ArrayData, variables: Variables, sets: ProbeSets
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return one array's rows of the tables `spreads`, `curves` and `slides` of `Normalising`."""
    both, probe = (raw, normalised), raw.probe_index
    residuals = np.full((2, len(probe)), np.nan)
    if sets.comparable[probe].any():
        segments = SpotSegments.of(normalised.log2_ratio, probe, sets)
        residuals = np.array([segments.residuals(one.log2_ratio) for one in both])
    dlrs = [derivative_spread(probe_means(one, len(sets.signal)), sets) for one in both]
    figures = [raw.name, *dlrs, *(_wave_spread(one, probe) for one in residuals)]
    spots = sample_of(~np.isnan(residuals[0]))
    residuals = residuals[:, spots]
    variables = {
        term: tuple(x[spots] for x in columns)
        for term, columns in variables.items()
        if not any(np.isnan(x[spots]).all() for x in columns)
    }
    curves = [
        (raw.name, term, *row)
        for term, columns in variables.items()
        if term != "slide"
        for row in _curve_bins(columns[0], residuals).itertuples(index=False)
    ]
    slide = _slide_bins(residuals, *variables["slide"]) if "slide" in variables else pd.DataFrame()
    return (
        _table([figures], _SPREADS),
        _table(curves, _CURVES),
        _table([(raw.name, *row) for row in slide.itertuples(index=False)], _SLIDES),
    )


def _table(rows: Sequence[Sequence[object]], columns: dict[str, type]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _curve_bins(x: Floats, residuals: Floats) -> pd.DataFrame:
    """Average the two rows of `residuals` in bins of x. Bins with few spots are left out."""
    table = _binned(residuals, x=x, bin=curve_cells(x, _CURVE_BINS)).groupby("bin")
    return table.mean()[table.size() >= _SPOTS_PER_BIN].reset_index(drop=True)


def _slide_bins(residuals: Floats, row: Floats, column: Floats) -> pd.DataFrame:
    most = min(_SLIDE_BINS, math.ceil(math.sqrt(len(row) / _SPOTS_PER_BIN)))
    residuals = np.where(np.isnan(row + column), np.nan, residuals)
    table = _binned(residuals, row=slide_lines(row, most)[0], column=slide_lines(column, most)[0])
    return table.groupby(["row", "column"], as_index=False).mean()


def _wave_spread(residuals: Floats, probe: Integers) -> float:
    """Return the robust SD of the mean residual of 50 neighbouring probes."""
    known = ~np.isnan(residuals)
    run = (np.cumsum(np.diff(probe[known], prepend=-1) > 0) - 1) // _WAVE_PROBES
    means = (np.bincount(run, residuals[known]) / np.bincount(run))[:-1]
    return spread_about_zero(means) if len(means) >= _MIN_WAVES else math.nan


def _binned(residuals: Floats, **columns: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({**columns, "before": residuals[0], "after": residuals[1]}).dropna()
