import socket

import numpy as np
import pytest

from support.genomes import design, probes_at, resolved
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome import builds
from varsmooth.genome.builds import BUILDS, build_named, chromosome_lengths
from varsmooth.genome.genome import UNCERTAIN_PAR
from varsmooth.settings.config import resolve_config

DEFAULT_LIMITS = resolve_config({}, "the test")["calls"]["pseudoautosomal"]


@pytest.mark.parametrize(
    ("text", "build"),
    [
        ("GRCh38", "hg38"),
        ("grch38.p14", "hg38"),
        ("hg19:GRCh37:Feb2009", "hg19"),
        ("Homo_sapiens_assembly38.fasta", "hg38"),
        ("NCBI36", "hg18"),
        ("T2T-CHM13v2.0", "hs1"),
        ("R64-1-1", "sacCer3"),
        ("hg19 lifted to hg38", None),
        ("hg1", None),
    ],
)
def test_names_of_builds(text, build):
    assert build_named(text) == build


def test_every_packaged_build_loads_without_the_network(monkeypatch):
    monkeypatch.delattr(socket, "socket")
    builds._assembly.cache_clear()
    for name, build in BUILDS.items():
        lengths = chromosome_lengths(name)
        assert bool(lengths) == build.packaged
        assert all(end <= lengths.get("X", np.inf) for _, end in build.pseudoautosomal)
    assert chromosome_lengths("hg38")["1"] == 248_956_422


@pytest.mark.parametrize(
    ("build", "human"),
    [("hg19", True), ("hs1", True), ("mm10", False), ("dm6", False), ("ce11", False)],
)
def test_human_limits_are_for_human_probes_and_no_build_is_guessed(build, human):
    genome = resolved(design(build))
    assert (genome.human, genome.build, genome.kind("X")) == (human, None, "x")
    probes = probes_at({"X": [7, 2_000_000, 3_000_000, 155_000_000]})
    default = genome.pseudoautosomal(probes, DEFAULT_LIMITS, "bp").tolist()
    assert default == ([1, 1, 0, UNCERTAIN_PAR] if human else [0] * 4)
    assert genome.pseudoautosomal(probes, [[5, 9]], "bp").tolist() == [1, 0, 0, 0]


def test_one_chromosome_can_tell_the_species_and_a_targeted_array_cannot():
    assert resolved(design("hg38", only=["X"])).human is True
    assert resolved(design("mm39", only=["X"])).human is False
    assert resolved(probes_at({"7": [55_000_000], "X": [31_000_000]})).human is None


@pytest.mark.parametrize(("other", "kind"), [("Chr1", "mitochondrial"), ("ChrB", "autosome")])
def test_c_is_a_chloroplast_unless_the_chromosomes_have_letters(other, kind):
    assert resolved(probes_at({other: [5000], "ChrC": [5000]})).kind("ChrC") == kind


def test_a_draft_human_build_is_human():
    stretched = {key: 1.1 * length for key, length in chromosome_lengths("hg19").items()}
    assert resolved(design(stretched)).human is True


def test_a_build_gives_its_own_limits():
    genome = resolved(design("mm10"), build="GRCm38")
    probes = probes_at({"X": [1, 169_969_758, 169_969_759], "Y": [1, 91_000_000]})
    assert genome.pseudoautosomal(probes, DEFAULT_LIMITS, "bp").tolist() == [0, 0, 1, 0, 2]


@pytest.mark.parametrize(
    "settings", [{}, {"build": "sacCer3"}, {"unit": "rank"}, {"only": ["I", "II", "X"]}]
)
def test_a_yeasts_tenth_chromosome_is_an_autosome(settings):
    settings = dict(settings)
    probes = design("sacCer3", prefix="chr", only=settings.pop("only", None))
    assert resolved(probes, **settings).probes_on("autosome", probes).all()


def test_a_build_knows_its_accessions():
    names = ["NC_000067.7", "NC_000086.8", "NC_000087.8", "NC_005089.1"]
    genome = resolved(probes_at(dict.fromkeys(names, (10_000,))), build="mm39")
    assert list(map(genome.kind, names)) == ["autosome", "x", "y", "mitochondrial"]


def test_files_state_a_build_by_name_or_by_their_header():
    probes, header = design("hg38"), {"chr1": 248_956_422, "chrM": 16_569, "chrEBV": 171_823}
    assert resolved(probes, stated="GRCh38").build == "hg38"
    assert resolved(probes, header=header).build == "hg38"
    assert resolved(probes, header=header | {"chr2": 5}).build is None
    assert resolved(probes, stated="our own").build is None


@pytest.mark.parametrize(
    ("probes", "settings", "message"),
    [
        ("hg19", {"build": "hg83"}, "'hg83' is not known .did you mean 'hg38'"),
        ("hg19", {"build": "hg19", "stated": "hg18"}, "the files state 'hg18'"),
        ("hg19", {"build": "hg38"}, "genome.build hg38 does not fit the probes"),
        ("hg38", {"stated": "GRCh37"}, "files state, hg19, does not fit the probes"),
        ("hg19", {"build": "hg19", "header": {"1": 248_956_422}}, "as in hg38"),
        ("sacCer3", {"build": "danRer10"}, "lacks the probes' chromosomes"),
        ("sacCer3", {"build": "hg19"}, "lacks the probes' chromosomes"),
        ({str(n): 40_000 for n in range(1, 23)}, {"build": "hg19"}, "not in base pairs"),
    ],
)
def test_contradictions_are_errors(probes, settings, message):
    with pytest.raises(VarsmoothError, match=message):
        resolved(design(probes), **settings)
