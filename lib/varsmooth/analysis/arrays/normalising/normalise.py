"""Take each array's smooth bias off, then bring the arrays to one response."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from varsmooth.analysis.arrays.agreement import compare_arrays
from varsmooth.analysis.arrays.normalising import record
from varsmooth.analysis.arrays.normalising.backfitting import fit_terms, total_effect
from varsmooth.analysis.arrays.normalising.terms import Curve, Surface
from varsmooth.analysis.arrays.normalising.variables import (
    Variables,
    best_gc,
    gc_candidates,
    variables_of,
)
from varsmooth.analysis.arrays.pooling import aligned_means
from varsmooth.analysis.arrays.probe_sets import ProbeSets
from varsmooth.core.arrays import Floats
from varsmooth.core.probe_table import ArrayData, ProbeTable
from varsmooth.core.results.replicates import Normalising
from varsmooth.core.threads import map_threaded
from varsmooth.genome.genome import Genome

# With fewer, a curve would take off more of the changes than of the bias.
_MIN_PROBES = 100
_BIASES = {"gc": "GC content", "intensity": "intensity", "slide": "place on the slide"}


@dataclass(frozen=True)
class _Corrected:
    array: ArrayData
    effects: dict[str, float] = field(default_factory=dict)  # the SD of each term
    variables: Variables = field(default_factory=dict)
    gc_source: str | None = None


def normalise_arrays(
    table: ProbeTable, terms: Sequence[str], genome: Genome, sets: ProbeSets, threads: int = 1
) -> tuple[ProbeTable, Normalising]:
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
        record.before_and_after(raw, one.array, one.variables, sets)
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
