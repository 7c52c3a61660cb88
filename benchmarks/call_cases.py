"""Genomes whose changes are known, real and simulated, for the scorecard and the tests.

Each real cohort is split in two by position in its file. Half 0 was used to design the caller,
and half 1 was set aside.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import harness
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from varsmooth.core.probe_table import chromosome_rows
from varsmooth.core.results import ReplicateSummary
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.demo import simulate_design
from varsmooth.readers.strain import read_strain

WAVE_SHAPES = ("autoregressive", "smooth", "periodic")
SPACING = 50_000
LONG_BINS = 100  # of the melanomas, which is about 15 Mb
ERBB2 = 38_300_000  # on chromosome 17, in the coordinates of the breast lines


@dataclass(frozen=True)
class Sample:
    summary: ReplicateSummary
    truth: np.ndarray  # -1, 0 or 1 for each probe; NaN where it is not known
    judge: np.ndarray | None = None  # each probe's log2 ratio on another platform
    changes: list[np.ndarray] | None = None  # the probes of each change, if not the runs of `truth`

    @property
    def values(self) -> np.ndarray:
        return self.summary.probes["mean"].to_numpy()

    def planted(self, places: Iterable[slice], levels: Iterable) -> "Sample":
        """Add changes. From then on they are the only known ones."""
        values, truth = self.values.copy(), np.where(self.truth == 0, 0, np.nan)
        for rows, level in zip(places, levels, strict=False):
            values[rows] += level
            truth[rows] = np.sign(level)
        return Sample(replace(self.summary, probes=self.summary.probes.assign(mean=values)), truth)


def sample(design: pd.DataFrame, values: np.ndarray, truth: np.ndarray | float) -> Sample:
    summary = harness.summarise(harness.probe_table(design, values))
    return Sample(summary, np.sign(truth) + np.zeros(len(summary.probes)))


def grid(chromosomes: int, probes: int) -> pd.DataFrame:
    chrom, position = np.indices((chromosomes, probes)).reshape(2, -1) + 1
    return pd.DataFrame({"chrom": chrom, "position": SPACING * position})


def autosomes(probes: int, rng: np.random.Generator) -> pd.DataFrame:
    return simulate_design(probes, rng).query("chrom not in ('X', 'Y')")


def wave(shape: str, length: float, probes: int, rng: np.random.Generator) -> np.ndarray:
    """Simulate a wave with an SD of 1."""
    if shape == "periodic":
        return 2**0.5 * np.sin(2 * np.pi * (np.arange(probes) / length + rng.random()))
    if shape == "smooth":
        values = gaussian_filter1d(rng.normal(size=probes), length / 2)
    else:
        values = lfilter([1], [1, -np.exp(-1 / length)], rng.normal(size=probes))
    return values / values.std()


def simulated(
    design: pd.DataFrame,
    levels: np.ndarray,
    sd: float,
    waves: Mapping[int, float],
    rng: np.random.Generator,
    shape: str = "autoregressive",
    df: float = 6,
) -> Sample:
    """Add Student-t noise to the levels, and `waves`, given as their SD by length in probes."""
    values = levels.ravel() + sd * (1 - 2 / df) ** 0.5 * rng.standard_t(df, len(design))
    for length, size in waves.items():
        values += size * wave(shape, length, len(design), rng)
    return sample(design, values, levels.ravel())


def bac_array(seed: int, df: float, wave_sd: float, size: int = 0, level: float = 0.0) -> Sample:
    """Simulate 2,400 clones, with a change of `size` clones inside each of five chromosomes."""
    rng = np.random.default_rng([seed, size, int(100 * wave_sd), int(level > 0)])
    design = autosomes(2400, rng)
    levels = np.zeros(len(design))
    for name in "12345":
        levels[np.flatnonzero(design["chrom"] == name)[50 : 50 + size]] = level
    return simulated(design, levels, 0.08, {10: wave_sd}, rng, df=df)


def near_the_end(seed: int, size: int) -> Sample:
    """Simulate 3,000 noisy clones, with a loss that begins two clones from a chromosome's end."""
    levels = np.zeros((20, 150))
    levels[0, 2 : 2 + size] = -0.9
    return simulated(grid(20, 150), levels, 0.15, {}, np.random.default_rng([seed, size]))


def faint_arm(seed: int) -> Sample:
    """Simulate ten chromosomes with gaps at the centromeres, and faint gains of five short arms."""
    design = grid(10, 1000)
    design["position"] += 15_000_000 * (design["position"] > 400 * SPACING)
    levels = np.zeros((10, 1000))
    levels[:5, :400] = 0.1
    return simulated(design, levels, 0.1, {}, np.random.default_rng(seed))


def without_reads(seed: int) -> Sample:
    """Simulate shallow sequencing, with a deletion of three bins that have no reads at all."""
    is_empty = np.isin(np.arange(1000), [150, 151, 152])
    values = np.where(is_empty, -5, 1.2 * np.random.default_rng(seed).standard_t(3, 1000))
    one = sample(grid(4, 250), values, -1.0 * is_empty)
    return replace(one, summary=replace(one.summary, no_signal=is_empty))


def dense_array(seed: int, shape: str) -> Sample:
    """Simulate an unchanged 180K array, with waves of about 0.1, 1 and 10 Mb."""
    rng = np.random.default_rng([seed, WAVE_SHAPES.index(shape)])
    design = autosomes(180_000, rng)
    return simulated(
        design, np.zeros(len(design)), 0.15, {6: 0.05, 60: 0.05, 600: 0.03}, rng, shape
    )


def slow_waves(seed: int, shape: str, sd: float) -> Sample:
    """Simulate 20 unchanged chromosomes of 2,000 probes, with waves a third as long as one."""
    rng = np.random.default_rng([seed, WAVE_SHAPES.index(shape)])
    return simulated(grid(20, 2000), np.zeros(40_000), 0.15, {600: sd}, rng, shape)


def even_changes(seed: int, level: float, size: int, waves: Mapping[int, float]) -> Sample:
    """Simulate 20 chromosomes of 1,000 probes, with a change on every second one."""
    levels = np.zeros((20, 1000))
    levels[::2, 300 : 300 + size] = level
    return simulated(grid(20, 1000), levels, 0.15, waves, np.random.default_rng([seed, size]))


def busy_tumour(seed: int, probes: int, breakpoints: int, sd: float, scale: float) -> Sample:
    """Simulate a genome of which half is changed. `scale` shrinks the levels as normal cells do."""
    rng = np.random.default_rng([seed, breakpoints])
    edges = np.unique(np.r_[0, rng.integers(0, probes, breakpoints), probes])
    levels = scale * rng.choice([-0.55, 0, 0.35, 0.65], len(edges) - 1, p=[0.22, 0.48, 0.2, 0.1])
    design = grid(20, probes // 20)
    return simulated(design, np.repeat(levels, np.diff(edges)), sd, {8: sd / 4}, rng)


def mixed_up(seed: int, size: int) -> Sample:
    """Simulate two arrays, of which only the first has a deletion."""
    rng, levels = np.random.default_rng([seed, size]), np.zeros((10_000, 2))
    levels[2200 : 2200 + size, 0] = -0.95
    noise = 0.08 * (rng.standard_t(6, (10_000, 1)) + rng.standard_t(6, (10_000, 2)))
    return sample(grid(20, 500), levels + noise, 0)


def gc_waves(data: Path, seeds: range, mosaic: float = 0.0) -> list[Sample]:
    """Simulate a wave of SD 0.04 that follows gene density, and `mosaic` on chromosome 8."""
    genes = pd.read_csv(data / "annotation" / "genes_grch37.tsv.gz", sep="\t", dtype={"chrom": str})
    parts = []
    for chrom in map(str, range(1, 23)):
        starts = genes.loc[genes["chrom"] == chrom, "start"]
        counts, edges = np.histogram(starts, np.arange(starts.min(), starts.max(), 100_000))
        density = gaussian_filter1d(counts.astype(float), 5) ** 0.5
        parts.append(pd.DataFrame({"chrom": chrom, "position": edges[:-1], "gc": density}))
    design = pd.concat(parts)
    levels = mosaic * (design["chrom"] == "8").to_numpy()
    bias = 0.04 * design.eval("(gc - gc.mean()) / gc.std()").to_numpy()
    noises = (0.12 * np.random.default_rng(seed).standard_t(6, len(design)) for seed in seeds)
    return [sample(design, levels + bias + noise, levels) for noise in noises]


def read_coriell(path: Path) -> tuple[ReplicateSummary, pd.DataFrame]:
    """Return the strain as the workflow reads it, and the file's measured autosomal rows.

    A row has its known `state` (-1, 0 or 1) and its `probe`; a clone listed twice is one probe.
    """
    strain = Strain(path.stem, None, None, (SheetRow(str(path), position_unit="kb"),))
    summary = harness.summarise(read_strain(strain, harness.DEFAULTS["input"]))
    rows = pd.read_csv(path, sep="\t").query("Chromosome <= 22 and LogRatio == LogRatio")
    keys = zip(summary.probes["probe"], summary.probes["position"] // 1000, strict=True)
    number = {key: index for index, key in enumerate(keys)}
    return summary, rows.assign(
        state=rows["Statut"].map({"Monosomy": -1, "Normal": 0, "Trisomy": 1}),
        probe=[number[key] for key in zip(rows["BAC"], rows["PosBase"], strict=True)],
    )


def coriell(data: Path) -> list[Sample]:
    """Read the ten Coriell strains, whose autosomes have known karyotypes."""
    strains = []
    for summary, rows in map(read_coriell, sorted((data / "snijders").glob("*.tsv"))):
        truth = np.full(len(summary.probes), np.nan)
        truth[rows["probe"]] = rows["state"]
        strains.append(Sample(summary, truth))
    return strains


def with_panel(samples: list[Sample]) -> list[Sample]:
    corrected = harness.with_panel({str(at): one.summary for at, one in enumerate(samples)})
    return [Sample(new, old.truth) for new, old in zip(corrected.values(), samples, strict=True)]


def with_gains(
    strain: Sample, count: int, size: int, level: float, rng: np.random.Generator
) -> Sample:
    """Plant gains, each in another unchanged autosome. Those above 1 respond unevenly."""
    chrom = strain.summary.probes["chrom"]
    rooms = [rows for rows in chrom.groupby(chrom).indices.values() if not strain.truth[rows].any()]
    rooms = [rows[3 : -size - 2] for rows in rooms if len(rows) > size + 10]
    firsts = [rng.choice(rooms[at]) for at in rng.choice(len(rooms), count, replace=False)]
    levels = rng.normal(level, 0.2 * level * (level > 1), (count, size))
    return strain.planted([slice(first, first + size) for first in firsts], levels)


def diluted(data: Path, half: int, purity: int, seeds: range, short: bool) -> list[Sample]:
    """Draw 20 chromosomes of 2,000 probes from a real tumour's probes of known copy number.

    Each chromosome has a change of 50 to 300 probes if `short`; otherwise eight have one of 1,000.
    """
    table = pd.read_csv(data / "dilution" / "CRL2324.tsv.gz", sep="\t")[half::2]
    genomes = []
    for seed in seeds:
        rng, truth = np.random.default_rng([seed, purity, half]), np.zeros((20, 2000), int)
        for at in range(20 if short else 8):
            first, size = rng.integers([100, 50], [1600, 301]) if short else (500, 1000)
            truth[at, first : first + size] = (-1, 1)[at % 2]
        values = np.zeros(truth.shape)
        for state, label in {0: "(1,1)", 1: "(1,2)", -1: "(0,1)"}.items():
            pool = np.log2(table.loc[table["region"] == label, f"c_{purity}pct"] / 2)
            values[truth == state] = rng.choice(pool, (truth == state).sum())
        genomes.append(sample(grid(20, 2000), values.ravel(), truth.ravel() * (purity > 0)))
    return genomes


def real_waves(data: Path, name: str, half: int) -> Sample:
    """Read one half of chromosome 15 from a dense array."""
    table = pd.read_csv(data / "waves" / f"{name}.tsv.gz", sep="\t").sort_values("position")
    table = table[half * len(table) // 2 :][: len(table) // 2]
    return sample(table, table["M"].to_numpy(), np.nan)


def with_losses(array: Sample, size: int, seed: int, count: int = 10) -> Sample:
    stride = len(array.truth) // count
    offsets = np.random.default_rng(seed).integers(size, stride - 2 * size, count)
    firsts = np.arange(count) * stride + offsets
    return array.planted([slice(first, first + size) for first in firsts], [-0.6] * count)


def _ratios(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read the autosomal rows of a table with a column for each array: the design and values."""
    table = pd.read_csv(path, sep="\t", dtype={"chrom": str})
    table = table.assign(chrom=pd.to_numeric(table["chrom"], errors="coerce")).query("chrom <= 22")
    table = table.astype({"chrom": int}).sort_values(["chrom", "position"])
    return table, table.drop(columns=["probe", "chrom", "position", "end"], errors="ignore")


def amplicons(path: Path, half: int) -> list[Sample]:
    """Read real tumours. The caller gets every second probe, and the others are the judge.

    A probe is known to be changed if it lies within three of the judge's probes in a row that all
    show a doubling or a halving of the ratio.
    """
    design, ratios = _ratios(path)
    found = []
    for name in ratios.columns[half::2]:
        measured = design[ratios[name].notna()]
        values = ratios[name].dropna().to_numpy()
        judge = values[::2] - np.median(values)
        side = np.sign(judge) * (np.abs(judge) >= 1)
        runs = run_numbers(side, measured["chrom"].to_numpy()[::2])
        is_clear = (side != 0) & (np.bincount(runs)[runs] >= 3)
        truth = np.where(is_clear[:-1] & (runs[:-1] == runs[1:]), side[:-1], np.nan)
        given = slice(1, 2 * len(truth), 2)
        found.append(sample(measured[given], values[given], truth))
    return found


def her2_positive(data: Path, half: int) -> list[Sample]:
    """Read the breast lines that Neve et al. list as HER2-positive. ERBB2's clone is amplified."""
    design, ratios = _ratios(data / "breast_lines" / "ratios.tsv.gz")
    status = pd.read_csv(data / "breast_lines" / "her2.tsv", sep="\t").dropna()
    found = []
    for name in status["cellLine"][half::2]:
        one = sample(design, ratios[name].to_numpy(), np.nan)
        probes = one.summary.probes
        nearest = (probes.loc[probes["chrom"] == "17", "position"] - ERBB2).abs().idxmin()
        found.append(replace(one, truth=np.where(probes.index == nearest, 1, np.nan)))
    return found


def whole_chromosomes(path: Path, half: int) -> list[Sample]:
    """Read real tumours. A chromosome is known to be changed if its clones agree that it is.

    Its median must pass 0.2, and the medians of its three thirds 0.1 in the same direction.
    """
    design, ratios = _ratios(path)
    found = []
    for name in ratios.columns[half::2]:
        one = sample(design, ratios[name].to_numpy(), np.nan)
        truth = one.truth.copy()
        for rows in chromosome_rows(one.summary.probes).values():
            level = np.median(one.values[rows])
            thirds = np.array([np.median(part) for part in np.array_split(one.values[rows], 3)])
            if abs(level) > 0.2 and (thirds * np.sign(level) > 0.1).all():
                truth[rows] = np.sign(level)
        found.append(replace(one, truth=truth))
    return found


def melanomas(data: Path, half: int) -> list[Sample]:
    """Read melanomas from sequencing, each with its ratios on an Agilent array as the judge.

    A segment of the array is a known change if it has 100 bins, and both platforms pass 0.1 in one
    direction. A tumour whose platforms correlate under 0.5 is left out.
    """
    design, ratios = _ratios(data / "melanoma" / "ratios.tsv.gz")
    on_arrays = pd.read_csv(data / "melanoma" / "array_segments.tsv.gz", sep="\t", dtype={1: str})
    found = []
    for name in ratios.filter(like="_T").columns[half::2]:
        one = sample(design, ratios[name].to_numpy(), np.nan)
        probes = one.summary.probes
        judge = np.full(len(probes), np.nan)
        segments = []
        for row in on_arrays[on_arrays["strain"] == name].itertuples():
            inside = probes["chrom"].eq(row.chrom) & probes["position"].between(row.start, row.end)
            segments.append(np.flatnonzero(inside))
            judge[segments[-1]] = row.log2
        level = np.full(len(probes), np.nan)
        for rows in filter(len, segments):
            level[rows] = np.median(one.values[rows])
        if not pd.Series(judge).corr(pd.Series(level)) >= 0.5:
            continue
        judge -= np.median(judge[np.abs(level) < 0.05])
        changes = [
            rows
            for rows in segments
            if len(rows) >= LONG_BINS
            and min(abs(judge[rows[0]]), abs(level[rows[0]])) > 0.1
            and judge[rows[0]] * level[rows[0]] > 0
        ]
        truth = one.truth.copy()
        for rows in changes:
            truth[rows] = np.sign(level[rows])
        found.append(Sample(one.summary, truth, judge, changes))
    return found


def melanoma_normals(data: Path, half: int) -> list[Sample]:
    """Read the same patients' normal tissue, in which no long change is expected."""
    design, ratios = _ratios(data / "melanoma" / "ratios.tsv.gz")
    names = ratios.filter(like="_N").columns[half::2]
    return [sample(design, ratios[name].to_numpy(), 0) for name in names]


def duplicates(data: Path, half: int) -> list[tuple[Sample, Sample, Sample]]:
    """Read the people of HapMap who were hybridised twice: each array alone, and both together."""
    design, ratios = _ratios(data / "hapmap" / "ratios.tsv.gz")
    people = pd.read_csv(data / "hapmap" / "people.tsv", sep="\t").groupby("CoriellID")["column"]
    found = []
    for columns in [list(names) for _, names in people if len(names) == 2][half::2]:
        pair = ratios[columns].dropna()
        arrays = (*pair.to_numpy().T, pair.to_numpy())
        found.append(tuple(sample(design.loc[pair.index], one, np.nan) for one in arrays))
    return found


def run_numbers(*columns: np.ndarray) -> np.ndarray:
    """Number the runs over which every column is constant."""
    return np.cumsum(np.r_[False, np.any([one[1:] != one[:-1] for one in columns], axis=0)])
