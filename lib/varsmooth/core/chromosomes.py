"""Chromosome names: which spellings are the same chromosome, and their order in a genome.

Compare two names only through `chromosome_key`. Where a build is known, `Genome.key` adds that
build's accession numbers to it.
"""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_PREFIX = re.compile(r"^(chromosome|chrom|chr)[ _.-]?(?=.)", re.IGNORECASE)
_DIGITS = re.compile(r"([0-9]{1,18})")
# A column of numbers with gaps comes out of pandas as 1.0, 2.0.
_WHOLE_NUMBER = re.compile(r"([0-9]{1,18})([.,]0+)?")
_ROMAN = re.compile(r"X{0,3}(IX|IV|V?I{0,3})")
_HUMAN_ACCESSION = re.compile(r"NC_0(000(?:0[1-9]|1[0-9]|2[0-4])|12920)(\.[0-9]+)?")
_UNNUMBERED_ACCESSIONS = {23: "X", 24: "Y", 12920: "MT"}
_PSEUDOAUTOSOMAL = re.compile(r"X[/_-]?Y|(X[ _.-]?)?PAR[ _-]?[12]?")
_ORGANELLES = {
    "MT": re.compile(r"MT?|MT[ _-]?DNA|MITO|(DMEL_)?MITOCHONDRI(ON|A|AL)([ _]GENOME)?"),
    "PT": re.compile(r"PT|PLTD|CP[ _-]?DNA|PLASTID|CHLOROPLAST"),
}
_AFTER_AUTOSOMES = ("X", "Y", "Z", "W", *_ORGANELLES)


def chromosome_key(name: str) -> str:
    """Return the text that all spellings of one chromosome share.

    `chr1`, `01`, `1.0` and `NC_000001.11` all give `1`. The mitochondrion gives `MT` and the
    plastid `PT`. `XY` and `PAR1` give `X`, because such probes carry positions on X.
    """
    key = _without_prefix(name)
    if number := _WHOLE_NUMBER.fullmatch(key):
        return str(int(number[1]))
    if accession := _HUMAN_ACCESSION.fullmatch(key):
        return _UNNUMBERED_ACCESSIONS.get(int(accession[1]), str(int(accession[1])))
    if _PSEUDOAUTOSOMAL.fullmatch(key):
        return "X"
    return next((one for one, spelling in _ORGANELLES.items() if spelling.fullmatch(key)), key)


def _without_prefix(name: str) -> str:
    return _PREFIX.sub("", name.strip()).upper()


def is_pseudoautosomal(name: str) -> bool:
    """Tell whether a name, such as Illumina's `XY`, stands for the parts of X that Y shares."""
    return bool(_PSEUDOAUTOSOMAL.fullmatch(_without_prefix(name)))


def is_mitochondrial(name: str) -> bool:
    """Tell whether a name is that of an organelle's genome: the mitochondrion or a plastid."""
    return chromosome_key(name) in _ORGANELLES


def comparable_probe_names(names: "pd.Series") -> "pd.Series":
    """Return probe names that do not depend on how their chromosome is spelt.

    A probe without a name is called after its place, such as `chr1:500` or `1:500-600`. Those
    names lose their chromosome here, so compare the chromosome's key along with them.
    """
    return names.str.replace(r"^[^:]+(:[0-9]+(-[0-9]+)?)$", r"\1", regex=True)


def chromosome_number(name: str) -> int | None:
    """Return the number of a numbered chromosome, or None for any other."""
    key = chromosome_key(name)
    return int(key) if _DIGITS.fullmatch(key) else None


def with_key(name: str, key: str) -> str:
    """Return the chromosome `key`, spelt with the same prefix as `name`."""
    prefix = _PREFIX.match(name)
    return (prefix.group() if prefix else "") + key


def in_genome_order(names: list[str]) -> list[str]:
    """Sort names: autosomes by number, then sex chromosomes, organelles and other contigs."""
    keys = {name: chromosome_key(name) for name in names}
    # Yeast's X is its tenth chromosome; the worm's, with no IX before it, still comes last.
    roman = "II" in keys.values()
    return sorted(names, key=lambda name: (_rank(keys[name], roman), name))


def _rank(key: str, roman: bool) -> tuple[int, int, list[str]]:
    # Padding makes scaffold_2 precede scaffold_10.
    natural = [part.zfill(18) if part.isdigit() else part for part in _DIGITS.split(key)]
    if roman and key and _ROMAN.fullmatch(key):
        return 0, _roman_value(key), natural
    if arm := re.fullmatch(r"([0-9]{1,18})[A-Z]?", key):
        return 0, int(arm[1]), natural
    if key in _AFTER_AUTOSOMES:
        return 1, _AFTER_AUTOSOMES.index(key), natural
    return 2, 0, natural


def _roman_value(numeral: str) -> int:
    additive = numeral.replace("IX", "VIIII").replace("IV", "IIII")
    return sum({"I": 1, "V": 5, "X": 10}[letter] for letter in additive)
