"""The accuracy of the calls, beside DNAcopy's, on real and simulated arrays.

Real cohorts are scored in two halves: the one on which the caller was designed, and the one that
was set aside until the design was fixed.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import call_cases as cases
import harness
import numpy as np
import pandas as pd
from call_cases import Sample

from varsmooth.analysis import steps
from varsmooth.analysis.quality import has_strong_waves
from varsmooth.core.results import Calls

# DNAcopy's `undo.SD` (0 undoes nothing) and the least mean that it calls, as a user would set them.
USUAL, LOW_LEVEL, FAINT = (3, 0.2), (1, 0.08), (0, 0.03)
WAVES = {6: 0.05, 60: 0.05}


@dataclass(frozen=True)
class Findings:
    """What a tool reports for each probe. `calls` is None for DNAcopy."""

    call: np.ndarray  # -1, 0 or 1
    finding: np.ndarray  # a number that the probes of one finding share
    levels: int
    calls: Calls | None = None


Results = list[tuple[Sample, Findings]]
Row = dict[str, float]


@dataclass(frozen=True)
class Case:
    title: str
    samples: list[Sample]
    measures: tuple[Callable[[Results], Row], ...]
    peer: tuple[float, float] | None = USUAL
    for_peer: int | None = None  # how many of the samples DNAcopy gets, where it is slow


def findings(calls: Calls) -> Findings:
    """Spread varsmooth's regions and shifts over the probes."""
    segments = calls.segments
    number = segments["region"].fillna(-segments["shift"]).fillna(0)
    sign = np.sign(segments["mean"] - segments["baseline"]).where(number != 0, 0)
    call, finding = (np.repeat(one.to_numpy(int), segments["probes"]) for one in (sign, number))
    hosts = segments[~segments["call"].str.startswith("focal")]
    return Findings(call, finding, len(hosts.drop_duplicates(["chrom", "mean"])), calls)


def called(one: Sample) -> Calls:
    model = steps.fit_variances(one.summary, harness.DEFAULTS)
    return steps.call_changes(one.summary, model, (None, None), harness.DEFAULTS)


def varsmooth(samples: list[Sample]) -> Results:
    return [(one, findings(called(one))) for one in samples]


def dnacopy(samples: list[Sample], undo_sd: float, least: float) -> Results:
    tables = (one.summary.probes[["chrom", "mean"]].assign(set=n) for n, one in enumerate(samples))
    given = pd.concat(tables)
    answer = harness.run_r("dnacopy.R", given.assign(undo_sd=undo_sd))
    answer["call"] = np.sign(answer["level"]) * (answer["level"].abs() > least)
    found = [
        Findings(rows["call"].to_numpy(int), rows["segment"].to_numpy(), rows["segment"].max())
        for _, rows in answer.groupby(given["set"].to_numpy())
    ]
    return list(zip(samples, found, strict=True))


def _changes(one: Sample) -> list[np.ndarray]:
    """List the probes of each known change."""
    if one.changes is not None:
        return one.changes
    runs = cases.run_numbers(one.truth, one.summary.probes["chrom"].cat.codes.to_numpy())
    changed = np.flatnonzero(np.abs(one.truth) == 1)
    return np.split(changed, np.flatnonzero(np.diff(runs[changed])) + 1) if len(changed) else []


def _reported(found: Findings) -> list[np.ndarray]:
    """List the probes of each finding."""
    called = np.flatnonzero(found.call)
    return [called[at] for at in pd.Series(called).groupby(found.finding[called]).indices.values()]


def found_changes(results: Results) -> Row:
    """A change is found if most of its probes are reported with its sign."""
    hits = [
        np.mean(found.call[rows] == one.truth[rows]) > 0.5
        for one, found in results
        for rows in _changes(one)
    ]
    return {"share of changes found": np.mean(hits)}


def exact_changes(results: Results) -> Row:
    """A change is exact if one finding has just its probes."""
    hits = [
        any(np.array_equal(rows, reported) for reported in _reported(found))
        for one, found in results
        for rows in _changes(one)
    ]
    return {"share found exactly": np.mean(hits)}


def false_findings(results: Results) -> Row:
    """A finding is false if all of its probes are known, and none has changed that way."""
    sizes = np.array(
        [
            len(rows)
            for one, found in results
            for rows in _reported(found)
            if (found.call[rows] * one.truth[rows] <= 0).all()
        ]
    )
    return {
        "false findings a genome": np.sum(sizes > 1) / len(results),
        "false candidates a genome": np.sum(sizes == 1) / len(results),
    }


def long_false_findings(results: Results) -> Row:
    """A normal genome has copy-number variants too, but hardly any of 20 bins, which is 3 Mb."""
    sizes = np.array([len(rows) for _, found in results for rows in _reported(found)])
    return {
        f"findings of {least} bins or more a genome": np.sum(sizes >= least) / len(results)
        for least in (cases.LONG_BINS, 20)
    }


def unconfirmed(results: Results) -> Row:
    """A reported probe is confirmed if the other platform passes 0.05 in the same direction."""
    call, judge = np.concatenate([(found.call, one.judge) for one, found in results], axis=1)
    judged = (call != 0) & ~np.isnan(judge)
    return {"reported probes not confirmed": np.mean(call[judged] * judge[judged] < 0.05)}


def probe_shares(results: Results) -> Row:
    truth, call = np.concatenate([(one.truth, found.call) for one, found in results], axis=1)
    return {
        "changed probes reported": np.mean((call == truth)[np.abs(truth) == 1]),
        "unchanged probes reported": np.mean(call[truth == 0] != 0),
    }


def whole_amplicons(results: Results) -> Row:
    whole = [
        found.call[rows].all() and len(set(found.finding[rows])) == 1
        for one, found in results
        for rows in _changes(one)
    ]
    return {"share that are one finding": np.mean(whole)}


def levels(results: Results) -> Row:
    return {"segments a genome": np.mean([found.levels for _, found in results])}


def warned(results: Results) -> Row:
    if results[0][1].calls is None:
        return {}
    return {"warned of waves": np.mean([has_strong_waves(one.calls.limits) for _, one in results])}


def reproduced(results: Results) -> Row:
    """Arrays come in pairs. A finding is confirmed if the other array shows half of its size."""
    confirmed = {False: [], True: []}
    for at, (one, found) in enumerate(results):
        other = results[at ^ 1][0].values
        for rows in _reported(found):
            confirmed[len(rows) == 1].append(other[rows].mean() / one.values[rows].mean() >= 0.5)
    return {
        f"{name} {verdict}": hits.count(hit)
        for name, hits in zip(("findings", "candidates"), confirmed.values(), strict=True)
        for verdict, hit in (("confirmed", True), ("not confirmed", False))
    }


def contradicted(results: Results) -> Row:
    """Count the unmarked findings of which one of two arrays shows under a quarter of the mean."""
    lacking = []
    for one, found in results:
        marked = set()
        if found.calls:
            for sign, table in ((1, found.calls.regions), (-1, found.calls.shifts)):
                marked |= set(sign * table.query("confidence == 'discordant'")["region"])
        for rows in _reported(found):
            if found.finding[rows[0]] not in marked:
                each = 1 + one.summary.deviations.iloc[rows].mean() / one.values[rows].mean()
                lacking.append(each.min() < 0.25)
    return {"on both arrays": lacking.count(False), "on one array, unmarked": lacking.count(True)}


def breakpoints(results: Results) -> Row:
    """The true ends of a change may lie anywhere between two probes."""
    rng, errors, covered, widths = np.random.default_rng(0), [], [], []
    for one, found in results:
        for rows in _changes(one):
            hits = rows[found.call[rows] == one.truth[rows]]
            if not len(hits):
                continue
            for side, probe, edge in (("start", hits[0], rows[0]), ("end", hits[-1], rows[-1] + 1)):
                number = found.finding[probe]
                extent = np.flatnonzero(found.finding == number)
                errors.append(abs((extent[0] if side == "start" else extent[-1] + 1) - edge))
                if found.calls:
                    table = found.calls.regions if number > 0 else found.calls.shifts
                    low, high = table.iloc[abs(number) - 1][[f"{side}_low", f"{side}_high"]]
                    true = one.summary.probes["position"][edge - 1] + rng.random() * cases.SPACING
                    covered.append(low <= true <= high)
                    widths.append((high - low) / cases.SPACING)
    row = {"median error of a breakpoint": np.median(errors)}
    if covered:
        row |= {"intervals that cover": np.mean(covered), "median width": np.median(widths)}
    return row


def real_cases(data: Path, half: int) -> Iterator[Case]:
    strains, rng = cases.coriell(data), np.random.default_rng(0)
    both = (found_changes, false_findings)
    for label, correct in (("Coriell", list), ("Coriell, panel", cases.with_panel)):
        yield Case(label, correct(strains)[half::2], both)
        for title, count, size, level, peer in (
            ("four 2-clone gains of 0.45", 4, 2, 0.45, LOW_LEVEL),
            ("one 2-clone gain of 0.45", 1, 2, 0.45, LOW_LEVEL),
            ("four 20-clone gains of 0.12", 4, 20, 0.12, LOW_LEVEL),
        ):
            cohorts = (
                correct([cases.with_gains(one, count, size, level, rng) for one in strains])
                for _ in range(3)
            )
            samples = [one for cohort in cohorts for one in cohort[half::2]]
            yield Case(f"{label}, {title}", samples, both, peer)
    samples = [cases.with_gains(one, 4, 3, 2.5, rng) for one in strains][half::2]
    yield Case("Coriell, four 3-clone amplicons", samples, (whole_amplicons,))
    for purity in (21, 30, 50):
        samples = cases.diluted(data, half, purity, range(5), short=True)
        yield Case(f"{purity}% tumour, 20 changes of 50 to 300 probes", samples, both, FAINT)
    for purity in (21, 30):
        samples = cases.diluted(data, half, purity, range(3), short=False)
        yield Case(f"{purity}% tumour, 8 changes of 1,000 probes", samples, both, FAINT)
    samples = cases.diluted(data, half, 0, range(3), short=False)
    yield Case("0% tumour", samples, (false_findings,), FAINT)
    for title, path in (
        ("Breast lines, amplicons", "breast_lines/ratios.tsv.gz"),
        ("Breast tumours, amplicons", "micma/ratios.tsv.gz"),
    ):
        measures = (found_changes, levels)
        yield Case(title, cases.amplicons(data / path, half), measures, LOW_LEVEL)
    yield Case("Breast lines, HER2", cases.her2_positive(data, half), both[:1], LOW_LEVEL)
    samples = cases.whole_chromosomes(data / "colorectal" / "ratios.tsv.gz", half)
    yield Case("Colorectal tumours, whole chromosomes", samples, both[:1], LOW_LEVEL)
    yield Case("Melanomas", cases.melanomas(data, half), (found_changes, unconfirmed), (1, 0.1))
    samples = cases.melanoma_normals(data, half)
    yield Case("Melanomas' normals", samples, (long_false_findings,), (1, 0.1))
    people = cases.duplicates(data, half)
    yield Case("HapMap, each array", [one for two in people for one in two[:2]], (reproduced,))
    yield Case("HapMap, duplicates together", [two[2] for two in people], (contradicted,))
    for name, size in (("affymetrix", 100), ("nimblegen", 50)):
        array = cases.real_waves(data, name, half)
        yield Case(f"Waves, {name}", [array], (levels,), (2, 0.2))
        samples = [cases.with_losses(array, size, seed) for seed in range(4)]
        yield Case(f"Waves, {name}, losses of {size} probes", samples, both[:1], (2, 0.2), 1)


def at_stated_limits(waves: dict[int, float], seeds: range) -> Iterator[tuple[str, list[Sample]]]:
    """Plant single changes that are as small as the limits stated for an unchanged strain."""
    strains = [cases.even_changes(seed, 0, 0, waves) for seed in seeds]
    limits = [called(one).limits for one in strains]
    for name, first, changes in (
        ("gain", 500, [(one.gain_probes, np.log2(1.5)) for one in limits]),
        ("loss", 500, [(one.loss_probes, -1) for one in limits]),
        ("chromosome", 0, [(1000, np.log2(1 + one.gain_fraction / 2)) for one in limits]),
    ):
        yield (
            name,
            [
                strain.planted([slice(at + first, at + first + int(size))], [level])
                for strain, (size, level) in zip(strains, changes, strict=True)
                for at in range(0, 20_000, 4000)
            ],
        )


def simulated_cases(data: Path) -> Iterator[Case]:
    for title, df, wave_sd in (
        ("normal noise", 1e6, 0),
        ("heavy tails", 4, 0),
        ("heavy tails and waves", 4, 0.036),
        ("heavy tails and strong waves", 4, 0.08),
    ):
        samples = [cases.bac_array(seed, df, wave_sd) for seed in range(25)]
        yield Case(f"Unchanged BAC array, {title}", samples, (false_findings,))
    for name, level, sizes in (("gains", 0.47, (2, 3)), ("losses", -0.8, (1, 2))):
        for size in sizes:
            samples = [cases.bac_array(seed, 4, 0.036, size, level) for seed in range(10)]
            yield Case(f"BAC array, five {size}-clone {name}", samples, (found_changes,))
    for size in (3, 40):
        samples = [cases.near_the_end(seed, size) for seed in range(20)]
        title = f"BAC array, a {size}-clone loss near a chromosome's end"
        yield Case(title, samples, (found_changes, exact_changes))
    samples = [cases.faint_arm(seed) for seed in range(5)]
    yield Case("Five arms at 0.1", samples, (found_changes, false_findings), FAINT)
    samples = [cases.without_reads(seed) for seed in range(10)]
    yield Case("Shallow bins, three without reads", samples, (found_changes,))
    for shape in cases.WAVE_SHAPES:
        samples = [cases.dense_array(seed, shape) for seed in range(3)]
        yield Case(f"Unchanged 180K, {shape} waves", samples, (false_findings, levels), for_peer=1)
    for shape, sd in product(cases.WAVE_SHAPES[:2], (0.06, 0.13)):
        samples = [cases.slow_waves(seed, shape, sd) for seed in range(3)]
        title = f"Unchanged 40K, slow {shape} waves of SD {sd}"
        yield Case(title, samples, (false_findings, warned), for_peer=1)
    if data.is_dir():
        yield Case("GC wave", cases.gc_waves(data, range(6)), (false_findings,), FAINT, 1)
        samples = cases.gc_waves(data, range(6), 0.1)
        yield Case("GC wave, chromosome 8 at 0.1", samples, (found_changes,), None)
    for level, size in ((-0.6, 30), (0.3, 100), (0.2, 300)):
        samples = [cases.even_changes(seed, level, size, WAVES) for seed in range(4)]
        title = f"Waves, ten changes of {level} over {size} probes"
        yield Case(title, samples, (probe_shares, breakpoints), (0, abs(level) / 2), 1)
    for *array, scale in (
        (2400, 200, 0.08, 1),
        (2400, 60, 0.08, 0.4),
        (2400, 200, 0.08, 0.4),
        (30_000, 750, 0.2, 1),
        (30_000, 100, 0.2, 0.4),
        (30_000, 750, 0.2, 0.4),
        (30_000, 300, 0.2, 0.25),
        (30_000, 120, 0.2, 0.2),
    ):
        samples = [cases.busy_tumour(seed, *array, scale) for seed in range(3)]
        title = f"Half changed: {array[0]:,} probes, {array[1]} breakpoints, {scale} of full size"
        yield Case(title, samples, (probe_shares,), (0, 0.175 * scale), 1)
    samples = [cases.mixed_up(seed, size) for size in (3, 6, 9) for seed in range(2)]
    yield Case("A deletion on one array of two", samples, (contradicted,))
    for name, samples in at_stated_limits(WAVES, range(4)):
        yield Case(f"A {name} at the stated limit", samples, (found_changes,), None)


def measured(case: Case, results: Results) -> Row:
    return {name: value for measure in case.measures for name, value in measure(results).items()}


def scored(case: Case) -> list[tuple]:
    ours = measured(case, varsmooth(case.samples))
    peer = case.peer and measured(case, dnacopy(case.samples[: case.for_peer], *case.peer))
    return [(case.title, name, ours[name], (peer or {}).get(name, np.nan)) for name in ours]


def scorecard(chosen: Iterator[Case]) -> pd.DataFrame:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = [row for some in pool.map(scored, chosen) for row in some]
    return pd.DataFrame(rows, columns=["case", "measure", "varsmooth", "DNAcopy"])


if __name__ == "__main__":
    harness.show("Simulated arrays", scorecard(simulated_cases(harness.DATA)), 2)
    harness.require_data()
    for half, title in enumerate(("used in the design", "set aside")):
        harness.show(f"Real arrays: the half {title}", scorecard(real_cases(harness.DATA, half)), 2)
