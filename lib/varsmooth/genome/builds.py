"""The builds that are known by name, and telling the species where no build is known.

Lengths, accessions and bands come with bioframe.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from varsmooth.core.chromosomes import chromosome_key, is_mitochondrial
from varsmooth.readers.chromosome_names import HUMAN_LENGTHS_MB

Limits = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Build:
    species: str
    names: tuple[str, ...]  # the assembly's official name, then other names in use
    packaged: bool = True  # bioframe has its chromosomes
    pseudoautosomal: Limits = ()  # on X, 1-based and inclusive, with the telomeres
    pseudoautosomal_y: Limits = ()


BUILDS = {
    "hg16": Build("human", ("NCBI34",), packaged=False),
    "hg17": Build(
        "human",
        ("NCBI35",),
        packaged=False,
        pseudoautosomal=((1, 2692881), (154494748, 154824264)),
        pseudoautosomal_y=((1, 2692881), (57372174, 57701691)),
    ),
    "hg18": Build(
        "human",
        ("NCBI36", "b36"),
        packaged=False,
        pseudoautosomal=((1, 2709520), (154584238, 154913754)),
        pseudoautosomal_y=((1, 2709520), (57443438, 57772954)),
    ),
    "hg19": Build(
        "human",
        ("GRCh37", "b37", "hs37", "hs37d5", "assembly19"),
        pseudoautosomal=((1, 2699520), (154931044, 155270560)),
        pseudoautosomal_y=((1, 2649520), (59034050, 59373566)),
    ),
    "hg38": Build(
        "human",
        ("GRCh38", "b38", "hs38", "hs38DH", "hs38d1", "assembly38"),
        pseudoautosomal=((1, 2781479), (155701383, 156040895)),
        pseudoautosomal_y=((1, 2781479), (56887903, 57227415)),
    ),
    "hs1": Build(
        "human",
        ("T2T-CHM13v2.0", "T2T-CHM13", "CHM13", "CHM13v2", "T2T"),
        pseudoautosomal=((1, 2394410), (153925835, 154259566)),
        pseudoautosomal_y=((1, 2458320), (62122810, 62460029)),
    ),
    "mm8": Build("mouse", ("NCBIM36", "MGSCv36"), packaged=False),
    "mm9": Build("mouse", ("NCBIM37", "MGSCv37")),
    "mm10": Build(
        "mouse",
        ("GRCm38",),
        pseudoautosomal=((169969759, 170931299),),
        pseudoautosomal_y=((90745845, 91644698),),
    ),
    "mm39": Build(
        "mouse",
        ("GRCm39",),
        pseudoautosomal=((168752755, 169376592),),
        pseudoautosomal_y=((90757114, 91355967),),
    ),
    "dm3": Build("fly", ("BDGP5",)),
    "dm6": Build("fly", ("BDGP6",)),
    "ce10": Build("worm", ("WS220",)),
    "ce11": Build("worm", ("WBcel235",)),
    "danRer10": Build("zebrafish", ("GRCz10",)),
    # bioframe 0.8 answers for danRer11 with the lengths of danRer10.
    "danRer11": Build("zebrafish", ("GRCz11",), packaged=False),
    "sacCer3": Build("yeast", ("R64", "R64-1-1")),
}
_BY_NAME = {name.lower(): ucsc for ucsc, build in BUILDS.items() for name in (ucsc, *build.names)}
_NUMBERED = {
    "human": {"23": "X", "24": "Y"},
    "mouse": {"20": "X", "21": "Y"},
}


def build_named(text: str) -> str | None:
    """Return the build that a text such as `GRCh38.p14` names, or None unless it names just one."""
    # On its own T2T means the human assembly, but it begins the names of many others.
    words = {*re.findall(r"[a-z0-9]+", text.lower())} - {"t2t"} | {text.strip().lower()}
    named = {_BY_NAME[word] for word in words if word in _BY_NAME}
    return named.pop() if len(named) == 1 else None


@cache
def chromosome_lengths(build: str | None) -> Mapping[str, int]:
    """Return the lengths by chromosome key, without the mitochondrion, whose versions vary."""
    if (assembly := _assembly(build)) is None:
        return {}
    sizes = assembly.chromsizes.items()
    return {chromosome_key(name): int(size) for name, size in sizes if not is_mitochondrial(name)}


@cache
def chromosome_aliases(build: str | None) -> Mapping[str, str]:
    """Return the chromosome key that each accession, or number such as 23, stands for."""
    if build is None or build not in BUILDS:
        return {}
    aliases = dict(_NUMBERED.get(BUILDS[build].species, {}))
    if BUILDS[build].species in ("yeast", "worm"):
        numerals = [key for key in chromosome_lengths(build) if re.fullmatch("[IVX]+", key)]
        aliases |= {str(number): key for number, key in enumerate(numerals, 1)}
    if (assembly := _assembly(build)) is not None:
        for alias, name in assembly.alias_dict.items():
            for spelling in (alias, alias.partition(".")[0]):
                aliases[chromosome_key(spelling)] = chromosome_key(name)
    return aliases


def packaged_bands(build: str | None) -> pd.DataFrame | None:
    """Return the build's bands as in a UCSC file: chrom, start (0-based), end, band and stain."""
    assembly = _assembly(build)
    return None if assembly is None else assembly.cytobands


@cache
def _assembly(build: str | None) -> Any:
    if build is None or build not in BUILDS or not BUILDS[build].packaged:
        return None
    # Imported here because it loads pyplot, which a strain with no build need not wait for.
    import bioframe

    return bioframe.assembly_info(build)


_HUMAN_MB = {str(number): mb for number, mb in enumerate(HUMAN_LENGTHS_MB, 1)} | {"X": 155}
# The median distance of chromosome ends from the human ones is 0.01 on human arrays and 0.12 for
# the mouse. The draft builds of 2001 are at 0.09, and are known by their 22 autosomes.
_HUMAN_DISTANCE, _DRAFT_DISTANCE = 0.06, 0.15
_OVERSHOOT = 1.06
_ROMAN = re.compile(r"(?=.)X{0,3}(IX|IV|V?I{0,3})")
# A worm's X has 18 Mb, a yeast's tenth chromosome under 1.
_LONGEST_TENTH = 5e6


def is_human(ends: Mapping[str, float]) -> bool | None:
    """Tell whether chromosomes are human, or return None if they do not show it.

    `ends` has the last position on each chromosome key, in bp, or NaN if positions are ranks.
    """
    numbered = {int(key) for key in ends if key.isdecimal()}
    if _numerals(ends) or {"2L", "2R", "3L", "3R", "2A", "2B"} & set(ends) or {26, 27} <= numbered:
        return False
    reach = np.array([ends[key] / 1e6 / mb for key, mb in _HUMAN_MB.items() if key in ends])
    complete = numbered >= set(range(1, 23))
    if np.isnan(reach).all():
        return True if complete else None
    if np.median(np.abs(reach - 1)) < (_DRAFT_DISTANCE if complete else _HUMAN_DISTANCE):
        return True
    # Probes may stop short of a chromosome's end, as on a targeted array, but cannot pass it.
    return False if np.mean(reach > _OVERSHOOT) > 0.1 else None


def x_is_a_numeral(ends: Mapping[str, float]) -> bool:
    """Tell whether X is the tenth chromosome, as in yeast, and not the sex chromosome of a worm."""
    numerals = _numerals(ends)
    beyond_five = numerals - {"I", "II", "III", "IV", "V"}
    return bool(beyond_five) or (bool(numerals) and ends.get("X", np.nan) < _LONGEST_TENTH)


def _numerals(ends: Mapping[str, float]) -> set[str]:
    return {key for key in ends if key != "X" and _ROMAN.fullmatch(key)}
