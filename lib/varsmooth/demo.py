"""Simulated strains with known gains and losses, on a BAC-like array in triplicate."""

import io
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Floats

CHROMOSOME_MB = {
    "1": 248, "2": 242, "3": 198, "4": 190, "5": 181, "6": 170, "7": 159, "8": 145,
    "9": 138, "10": 133, "11": 135, "12": 133, "13": 114, "14": 107, "15": 101, "16": 90,
    "17": 83, "18": 80, "19": 58, "20": 64, "21": 46, "22": 50, "X": 156, "Y": 57,
}  # fmt: skip
# Arrays show less than the true log ratio.
_RESPONSE = 0.85
_SPOT_SD = 0.06
# A clone's bias: the part that every array of the design shows, and the part of one strain.
_SHARED_BIAS_SD, _OWN_BIAS_SD = 0.045, 0.022
_MISSING_SHARE = 0.03
_TIED_SHARE = 0.02
_PROBES_ON_Y = 6
# Both sexes have two copies of the rest of X, which Y shares.
_SPECIFIC_TO_X = (2_781_480, 155_701_382)
_CONFIG = """\
# The simulated demo. `varsmooth init` writes a config with every setting.
samples: samples.tsv
panel: cohort
genome:
  build: hg38
calls:
  response: 0.85
"""


@dataclass(frozen=True)
class Change:
    chrom: str
    start_mb: float
    end_mb: float
    copies: float


@dataclass(frozen=True)
class DemoStrain:
    name: str
    sex: str
    changes: tuple[Change, ...] = ()


STRAINS = (
    DemoStrain("normal", "male"),
    DemoStrain("trisomy21", "female", (Change("21", 0, 46, 3),)),
    DemoStrain("translocation", "male", (Change("5", 0, 32, 1), Change("10", 88, 133, 3))),
    DemoStrain(
        "tumour",
        "female",
        (
            Change("7", 0, 159, 3),
            Change("8", 0, 40, 1),
            Change("8", 90, 145, 4),
            Change("9", 16, 30, 0.5),
            Change("17", 34, 46, 8),
            Change("18", 25, 80, 1),
        ),
    ),
)


def demo_files(seed: int = 1, probes: int = 2400) -> dict[str, str]:
    """Return the demo's files by name: the strains' tables, the sheet, the config and the truth."""
    rng = np.random.default_rng(seed)
    design = simulate_design(probes, rng)
    bias = rng.spawn(1)[0].normal(0, _SHARED_BIAS_SD, len(design))
    tables = {f"{one.name}.tsv": simulate_strain(design, one, rng, bias) for one in STRAINS}
    tables["samples.tsv"] = pd.DataFrame(
        [(strain.name, f"{strain.name}.tsv", strain.sex, "male") for strain in STRAINS],
        columns=["strain", "file", "sex", "reference_sex"],
    )
    tables["truth.tsv"] = pd.DataFrame(
        [_truth(design, strain, change) for strain in STRAINS for change in strain.changes],
        columns=["strain", "chrom", "start", "end", "probes", "log2_ratio", "call"],
    )
    return {"config.yaml": _CONFIG} | {
        name: table.to_csv(
            sep="\t", index=False, na_rep="NA", float_format="%.4f", lineterminator="\n"
        )
        for name, table in tables.items()
    }


def demo_table(strain: str) -> pd.DataFrame:
    """Return the table of the simulated strain normal, trisomy21, translocation or tumour."""
    return pd.read_csv(io.StringIO(demo_files()[f"{strain}.tsv"]), sep="\t")


def simulate_design(probes: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return about `probes` clones at random positions. A few are tied, and very few are on Y."""
    per_mb = (probes - _PROBES_ON_Y) / (sum(CHROMOSOME_MB.values()) - CHROMOSOME_MB["Y"])
    parts = []
    for chrom, length in CHROMOSOME_MB.items():
        count = _PROBES_ON_Y if chrom == "Y" else max(1, round(per_mb * length))
        position = np.sort(rng.integers(1, length * 10**6, count))
        tied = np.flatnonzero(rng.random(count - 1) < _TIED_SHARE)
        position[tied + 1] = position[tied]
        parts.append(pd.DataFrame({"chrom": chrom, "position": position}))
    design = pd.concat(parts, ignore_index=True)
    design.insert(0, "probe", [f"SIM-{number:04d}" for number in range(1, len(design) + 1)])
    return design


def simulate_strain(
    design: pd.DataFrame, strain: DemoStrain, rng: np.random.Generator, bias: Floats | None = None
) -> pd.DataFrame:
    """Return three replicate arrays of the strain against a male reference, not yet centred."""
    truth = np.zeros(len(design))
    if strain.sex == "female":
        truth[design["chrom"] == "X"], truth[design["chrom"] == "Y"] = _RESPONSE, -1.5
        truth[(design["chrom"] == "X") & ~design["position"].between(*_SPECIFIC_TO_X)] = 0
    for change in strain.changes:
        truth[_inside(design, change)] = _log_ratio(change)
    if bias is None:
        bias = rng.spawn(1)[0].normal(0, _SHARED_BIAS_SD, len(design))
    clone_mean = truth + bias + rng.normal(0, _OWN_BIAS_SD, len(design))
    spot_sd = _SPOT_SD * np.exp(_log_variance_waves(design, rng) / 2)
    spots = rng.normal(clone_mean, spot_sd, (3, len(design))) + rng.normal(0, 0.15, (3, 1))
    spots[rng.random(spots.shape) < _MISSING_SHARE] = np.nan
    return design.assign(**{f"rep{number}": values for number, values in enumerate(spots, 1)})


def _log_variance_waves(design: pd.DataFrame, rng: np.random.Generator) -> Floats:
    waves = np.empty(len(design))
    for chrom, rows in design.groupby("chrom", sort=False).indices.items():
        along = design["position"].to_numpy()[rows] / (CHROMOSOME_MB[chrom] * 1e6)
        waves[rows] = np.sin(2 * np.pi * (rng.uniform(0.5, 2) * along + rng.random()))
    return waves


def _inside(design: pd.DataFrame, change: Change) -> pd.Series:
    within = design["position"].between(change.start_mb * 1e6, change.end_mb * 1e6)
    return within & (design["chrom"] == change.chrom)


def _log_ratio(change: Change) -> float:
    return _RESPONSE * math.log2(change.copies / 2)


def _truth(design: pd.DataFrame, strain: DemoStrain, change: Change) -> tuple[object, ...]:
    position = design.loc[_inside(design, change), "position"]
    extent = (change.chrom, position.min(), position.max(), len(position))
    return (strain.name, *extent, _log_ratio(change), "gain" if change.copies > 2 else "loss")
