"""How often the ISCN line has the right numbers of X and Y, on a simulated grid and real arrays."""

import itertools
import logging
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import harness
import numpy as np
import pandas as pd

import varsmooth
from varsmooth.analysis.calling.calls import CallSettings, call_copy_number
from varsmooth.core.results import Calls
from varsmooth.genome.annotate import annotate
from varsmooth.genome.builds import chromosome_lengths
from varsmooth.genome.resolve import resolve_genome

COMPLEMENTS = {"X": (1, 0), "XX": (2, 0), "XXX": (3, 0), "XY": (1, 1), "XXY": (2, 1), "XYY": (1, 2)}
# Each mosaic is an abnormal line of cells beside a normal one.
MOSAICS = [("X", "XX"), ("XXX", "XX"), ("XXY", "XY"), ("XYY", "XY"), ("X", "XY")]
# The copies of X, of Y and of the pseudoautosomal regions (PAR).
REFERENCES = {"male": (1, 1, 2), "female": (2, 0, 2), "mixed": (1.5, 0.5, 2), "xxy": (2, 1, 2)}
PAR_END, PAR_PROBES, NOISE_SD = 2_690_000, 30, 0.15


@dataclass(frozen=True)
class Case:
    cells: tuple[str, str]  # the two lines of cells, which are the same unless it is a mosaic
    share: float  # of the first line
    reference: str
    sex: str  # declared, undeclared or wrong
    reference_declared: bool
    par: bool
    response: float
    seed: int

    @property
    def copies(self) -> np.ndarray:
        first, second = (np.array(COMPLEMENTS[name]) for name in self.cells)
        return self.share * first + (1 - self.share) * second


def grid(seed: int = 0) -> Iterator[Case]:
    """Every combination, each with a response and a share of cells drawn at random."""
    rng = np.random.default_rng(seed)
    lines = [(name, name) for name in COMPLEMENTS] + MOSAICS
    sheets = itertools.product(["declared", "undeclared", "wrong"], [True, False])
    for cells, reference, sheet, par in itertools.product(lines, REFERENCES, sheets, [True, False]):
        share = 1.0 if cells[0] == cells[1] else rng.uniform(0.2, 0.5)
        response = rng.uniform(0.6, 1)
        yield Case(cells, share, reference, *sheet, par, response, int(rng.integers(2**31)))


def design(par: bool, step: int = 1_000_000) -> pd.DataFrame:
    """Even probes on six autosomes, X and Y of hg19, with or without probes in the first PAR."""
    lengths = chromosome_lengths("hg19")
    places = {str(n): np.arange(step, lengths[str(n)], step) for n in range(7, 13)}
    in_par = np.linspace(100_000, PAR_END, PAR_PROBES * par).astype(int)
    places["X"] = np.r_[in_par, np.arange(3_000_000, 154_000_000, step // 2)]
    places["Y"] = np.arange(2_800_000, 28_500_000, step // 2)
    chrom = np.repeat(list(places), [len(one) for one in places.values()])
    return pd.DataFrame({"chrom": chrom, "position": np.concatenate(list(places.values()))})


def copies_of(probes: pd.DataFrame, x: float, y: float, par: float | None = None) -> np.ndarray:
    on_x, on_y = probes["chrom"] == "X", probes["chrom"] == "Y"
    in_par = on_x & (probes["position"] <= PAR_END)
    return np.select([in_par, on_x, on_y], [x + y if par is None else par, x, y], 2.0)


def called(
    probes: pd.DataFrame,
    ratios: np.ndarray,
    noise_sd: np.ndarray,
    sexes: tuple[str | None, str | None],
    build: str | None = "hg19",
    fields: dict | None = None,
    **settings: object,
) -> Calls:
    """Call and annotate centred ratios of known noise. `fields` replace those of the summary."""
    summary = replace(harness.summarise(harness.probe_table(probes, ratios), False), **fields or {})
    genome = resolve_genome(replace(harness.GENOME, build=build), summary)
    chosen = CallSettings(**harness.DEFAULTS["calls"] | settings)
    return annotate(call_copy_number(summary, noise_sd, genome, chosen, sexes), summary, genome)


def analysed(case: Case) -> Calls:
    """Y's background differs between arrays, and a chromosome that one side lacks is noisy."""
    probes, rng = design(case.par), np.random.default_rng(case.seed)
    sample = copies_of(probes, *case.copies)
    reference = copies_of(probes, *REFERENCES[case.reference])
    background = np.where(probes["chrom"] == "Y", 10 ** rng.uniform(-2, -0.7), 0.02)
    sd = np.where(sample * reference == 0, 0.5, NOISE_SD)
    ratios = case.response * np.log2((sample + background) / (reference + background))
    ratios += sd * rng.standard_t(6, len(probes)) / math.sqrt(1.5)
    male = (case.copies[1] > 0) != (case.sex == "wrong")
    sex = None if case.sex == "undeclared" else "male" if male else "female"
    return called(probes, ratios, sd, (sex, case.reference if case.reference_declared else None))


def stated_copies(line: str) -> np.ndarray:
    """The mean copies of X and Y that a line gives, or NaN. A line with X alone implies no Y."""
    stated = {}
    for names, count, share in re.findall(r"\(([XY][^)]*)\)x([0-9~?]+)(?:\[([0-9.]+)\])?", line):
        for name in set(names.split(",")) & {"X", "Y"}:
            stated[name] = (float(count) if count.isdigit() else math.nan, float(share or 1))
    male = "Y" in stated
    stated.setdefault("Y", (0 * stated.get("X", [math.nan])[0], 1))
    normal = {"X": 1 if male else 2, "Y": int(male)}
    pairs = {name: stated.get(name, (math.nan, 1)) for name in "XY"}
    return np.array([n * share + normal[name] * (1 - share) for name, (n, share) in pairs.items()])


def could_tell(case: Case, stated: np.ndarray) -> bool:
    """Whether the stated copies would give other levels, at every response from 0.55 to 1.

    The line rounds its shares, so they may be off by 0.05. Y's background is not known: a Y that
    one side lacks says only that, and on real arrays one that both lack reads up to 0.9.
    """

    def levels(copies: np.ndarray, name: str, response: float) -> np.ndarray:
        (x, y), (reference_x, reference_y, _) = copies.tolist(), REFERENCES[name]
        ratios = [x / reference_x, y / reference_y if y * reference_y else 1, (x + y) / 2]
        one_sided = 9 * ((y > 0) - (reference_y > 0))
        return response * np.log2(ratios) * [1, 1, case.par] + [0, one_sided, 0]

    true = levels(case.copies, case.reference, case.response)
    references = [case.reference] if case.reference_declared else REFERENCES
    for name, response, off in itertools.product(references, np.linspace(0.55, 1, 46), (-1, 0, 1)):
        y_reach = 0.15 if stated[1] or REFERENCES[name][1] else 0.9
        reach = [3 * NOISE_SD / math.sqrt(300), y_reach, 3 * NOISE_SD / math.sqrt(PAR_PROBES)]
        other = levels(stated + 0.05 * off * (stated % 1 > 0), name, response)
        if (np.abs(other - true) < reach).all():
            return False
    return True


def verdict(case: Case, calls: Calls) -> str:
    """An answer is right if it has the copies to within 0.15, and no segment of X or Y."""
    line = calls.annotation.iscn or ""
    stated, error = stated_copies(line), np.abs(stated_copies(line) - case.copies)
    segmental = re.search("[XY][pq]", line)
    if (error <= 0.15).all() and not segmental:
        return "right"
    warned = calls.sex.conflict or calls.sex.x_in_doubt
    if warned or not (segmental or (error > 0.15).any()):
        return "withheld"
    filled = np.where(np.isnan(stated), case.copies, stated)
    return "wrong" if segmental or could_tell(case, filled) else "nothing could tell"


def score_grid(cases: list[Case]) -> pd.DataFrame:
    verdicts = pd.Series([verdict(case, analysed(case)) for case in cases])
    plain = [
        case.reference_declared and case.reference != "mixed" and case.share == 1 for case in cases
    ]
    strong = np.array([case.response >= 0.8 for case in cases])
    groups = {
        "all": np.full(len(cases), True),
        "no mosaic": [case.share == 1 for case in cases],
        "mosaic": [case.share < 1 for case in cases],
        "known reference, response from 0.8, no mosaic": plain & strong,
    }
    kinds = ["right", "withheld", "nothing could tell", "wrong"]
    return pd.DataFrame(
        {"cases": name, "arrays": sum(chosen)}
        | {kind: (verdicts[chosen] == kind).mean() for kind in kinds}
        for name, chosen in groups.items()
    )


def real_arrays(folder: Path) -> Iterator[varsmooth.Analysis]:
    """Analyse each column of a public table by itself, with no sex declared."""
    table = pd.read_csv(folder / "ratios.tsv.gz", sep="\t", dtype={"chrom": str})
    for column in table.columns[3:]:
        yield varsmooth.analyse(table.iloc[:, :3].assign(log2ratio=table[column]))


def x_calls(result: varsmooth.Analysis) -> dict[str, bool]:
    changes = pd.concat([result.regions, result.shifts]).query("chrom == 'X'")
    against = changes["call"].str.endswith("gain") != (changes["mean"] > 0)
    on_x = result.segments.query("chrom == 'X'")
    return {
        "a call on most of X": changes["probes"].sum() > on_x["probes"].sum() / 2,
        "an X call against its ratio's sign": against.any(),
        "X tested against its main level": on_x["relative"].any(),
    }


def main() -> None:
    logging.getLogger("varsmooth").setLevel(logging.ERROR)
    harness.show("Simulated grid: shares of the answers", score_grid(list(grid())), 3)
    harness.require_data()
    rows = []
    for cohort in ("hapmap", "breast_lines"):
        found = pd.DataFrame(map(x_calls, real_arrays(harness.DATA / cohort)))
        rows.append({"cohort": cohort, "arrays": len(found), **found.sum()})
    harness.show("Real arrays: numbers of arrays", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
