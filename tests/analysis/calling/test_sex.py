"""The copy model, and what the ISCN line and the tables state of X and Y."""

import math

import numpy as np
import pandas as pd
import pytest
import sex_chromosomes as simulated
from sex_chromosomes import COMPLEMENTS, REFERENCES, copies_of

import varsmooth
from support import genomes
from support.calling import DESIGN, X, Y, calls_for, found
from varsmooth.genome.annotate import annotate
from varsmooth.genome.builds import chromosome_lengths
from varsmooth.writers.cohort import write_cohort_files

XP, XQ = slice(930, 968), slice(968, 1030)
FEMALE = ("female", "male")
WITH_PAR, NO_PAR = simulated.design(True, 2_000_000), simulated.design(False, 2_000_000)


def at(probes, chrom, start=0, end=10**9):
    return ((probes["chrom"] == chrom) & probes["position"].between(start, end)).to_numpy()


def read(probes, ratios, sexes, *options, seed=0, **settings):
    """Call and annotate true ratios amid normal noise."""
    sd = np.full(len(probes), 0.1)
    values = ratios + np.random.default_rng(seed).normal(0, sd)
    return simulated.called(probes, values, sd, sexes, *options, **settings)


def ratios_of(probes, sample, reference, response=0.9, change=0):
    copies = copies_of(probes, *COMPLEMENTS.get(sample, sample)) + change
    against = copies_of(probes, *REFERENCES.get(reference, reference))
    return response * np.log2((copies + 0.03) / (against + 0.03))


def warns(calls):
    return calls.sex.conflict or calls.sex.x_in_doubt


@pytest.mark.parametrize("reference", ["male", "female", (2, 1, 3)])
@pytest.mark.parametrize(
    ("sample", "line"),
    [
        ("X", "arr(X)x1"),
        ("XXX", "arr(X)x3"),
        ("XXY", "arr(X)x2,(Y)x1"),
        ("XYY", "arr(X)x1,(Y)x2"),
        ("XX", "arr(X,7-12)x2"),
        ("XY", "arr(X,Y)x1,(7-12)x2"),
    ],
)
def test_each_complement_is_read_against_each_reference(sample, line, reference):
    sexes = ("male" if "Y" in sample else "female", reference if reference in REFERENCES else "xxy")
    calls = read(WITH_PAR, ratios_of(WITH_PAR, sample, reference), sexes)
    assert calls.annotation.iscn == line
    in_par = calls.annotation.regions["description"][calls.regions["end"] <= simulated.PAR_END]
    assert in_par.str.endswith("the number of X and Y").all()
    # An array that reads 0 everywhere also suits a slip in the sheet.
    assert warns(calls) == (sample == "XXY" and sexes[1] == "xxy")


@pytest.mark.parametrize("seed", range(12))
def test_the_line_holds_every_call_and_each_call_has_the_true_sign(seed):
    rng = np.random.default_rng(seed)
    case = list(simulated.grid(seed))[rng.integers(528)]
    probes, male = WITH_PAR if case.par else NO_PAR, case.copies[1] > 0
    start = rng.integers(10, 100) * 10**6
    change = at(probes, rng.choice(["X", "8"]), start, start + rng.integers(15, 50) * 10**6)
    change = change * rng.choice([-1, 1])
    ratios = ratios_of(probes, tuple(case.copies), case.reference, case.response, change)
    sex = ("male" if male else "female") if case.sex == "declared" else None
    calls = read(probes, ratios, (sex, case.reference if case.reference_declared else None))

    gained = copies_of(probes, *case.copies) + change - copies_of(probes, 2 - male, int(male))
    line = calls.annotation.iscn
    for one in pd.concat([calls.regions, calls.shifts]).query("probes > 1").itertuples():
        assert one.iscn.removeprefix("arr").removeprefix("[GRCh37] ") in line
        truth = np.median(gained[at(probes, one.chrom, one.start, one.end)])
        assert truth * (1 if one.call == "gain" else -1) >= 0
    if np.isnan(calls.baseline[at(probes, "X", 3e6)]).all():
        assert "(X)x?" in line


def test_no_answer_of_a_sample_of_the_grid_is_wrong():
    cases = list(simulated.grid(1))[::37]
    verdicts = [simulated.verdict(case, simulated.analysed(case)) for case in cases]
    assert "wrong" not in verdicts
    assert "right" in verdicts


@pytest.mark.parametrize(
    ("x", "y", "declared", "sexes", "expected"),
    [
        (0.7, -1.5, (None, None), ("female", "male"), []),
        (-0.7, 1.5, (None, None), ("male", "female"), []),
        (0, 0, (None, None), ("unknown", "unknown"), []),
        (0, 0, (None, "male"), ("male", "male"), []),
        (0.7, -1.5, ("female", None), ("female", "male"), []),
        (0.7, 0, ("male", "male"), ("male", "male"), [["X", "gain", 100]]),
        (0, 0.8, ("male", "male"), ("male", "male"), [["Y", "gain", 20]]),
        (0, -1.5, ("female", "male"), ("female", "male"), [["X", "loss", 100]]),
        (1.27, -1.5, ("female", "male"), ("female", "male"), [["X", "gain", 100]]),
        (0.5, 0, (None, "female"), ("female", "female"), [["X", "gain", 100]]),
        (-1, 0, (None, "xxy"), ("male", "xxy"), []),
        (0, -3, (None, "xxy"), ("female", "xxy"), []),
        (-1, 0, ("male", None), ("male", "xxy"), []),
        (-1, -3, ("male", "xxy"), ("male", "xxy"), [["Y", "loss", 20]]),
        (-1, -3, ("female", "xxy"), ("female", "xxy"), [["X", "loss", 100]]),
        (0, 0, (None, "xxy"), ("male", "xxy"), [["X", "gain", 100]]),
        (-0.32, 0, ("male", None), ("male", "mixed"), []),
        (0.2, -4, (None, None), ("female", "mixed"), []),
        (-0.9, -1, ("male", None), ("male", "diploid"), []),
    ],
)
def test_the_sexes_follow_from_x_and_y(x, y, declared, sexes, expected):
    calls = calls_for((X, x), (Y, y), sexes=declared)
    assert (calls.sex.sample, calls.sex.reference) == sexes
    assert found(calls) + found(calls, "shifts") == expected


@pytest.mark.parametrize(("sex", "reference"), [("male", "female"), ("female", "male")])
@pytest.mark.parametrize("gained", [-1, 1])
@pytest.mark.parametrize("end", [1_500_000, simulated.PAR_END])
def test_a_pseudoautosomal_change_counts_from_two_copies(sex, reference, gained, end):
    change = gained * at(WITH_PAR, "X", 600_000, end)
    ratios = ratios_of(WITH_PAR, REFERENCES[sex][:2], reference, change=change)
    calls = read(WITH_PAR, ratios, (sex, reference))
    assert found(calls) == [["X", "gain" if gained > 0 else "loss", np.abs(change).sum()]]
    assert calls.annotation.iscn.endswith(f")x{2 + gained}")


def test_a_pseudoautosomal_region_that_reads_like_x_is_not_tested_and_warns():
    ratios = np.where(at(WITH_PAR, "X"), -0.9, ratios_of(WITH_PAR, "XY", "female"))
    calls = read(WITH_PAR, ratios, ("male", "female"))
    assert np.isnan(calls.baseline[at(WITH_PAR, "X", 0, simulated.PAR_END)]).all()
    assert (found(calls), warns(calls)) == ([], True)
    assert "(X)x?" in calls.annotation.iscn


def test_a_boys_terminal_deletion_takes_in_the_whole_pseudoautosomal_region():
    ratios = ratios_of(WITH_PAR, "XY", "female", change=-1 * at(WITH_PAR, "X", 0, 9e6))
    calls = read(WITH_PAR, ratios, ("male", "female"))
    assert [term[-2:] for term in calls.regions["iscn"]] == ["x1", "x0"]


def with_par_on_y():
    moved = at(WITH_PAR, "X", 0, 2_600_000)
    probes = pd.concat([NO_PAR, WITH_PAR[moved].assign(chrom="Y")])
    probes = probes.sort_values(
        ["chrom", "position"], key=lambda one: pd.factorize(one)[0] if one.name == "chrom" else one
    )
    return probes.reset_index(drop=True)


def test_a_girls_deletion_is_found_where_the_file_puts_the_region_on_y():
    probes = with_par_on_y()
    ratios = np.where(at(probes, "Y", 0, 2_600_000), 0, ratios_of(probes, "XX", "male"))
    ratios[at(probes, "Y", 600_000, 1_500_000)] = -0.9
    calls = read(probes, ratios, FEMALE)
    assert found(calls) == [["Y", "loss", 10]]
    assert calls.annotation.iscn.endswith(")x1")


@pytest.mark.parametrize(("level", "flagged"), [(-5, False), (-1.5, True)])
def test_a_region_that_the_assembly_masks_is_no_loss(level, flagged):
    probes = with_par_on_y()
    masked = at(probes, "Y", 0, 2_600_000)
    calls = read(probes, level * masked, ("male", "male"), fields={"no_signal": flagged & masked})
    assert calls.annotation.iscn == "arr(X,Y)x1,(7-12)x2"
    assert np.isnan(calls.baseline[masked]).all()


@pytest.mark.parametrize("share", [0.25, 0.4])
def test_a_mosaic_monosomy_is_found_with_the_par_and_not_denied_without(share):
    told, untold = (
        read(probes, ratios_of(probes, (2 - share, 0), "male", 1), FEMALE, seed=1)
        for probes in (WITH_PAR, NO_PAR)
    )
    if share == 0.4:
        assert told.annotation.iscn == "arr(X)x1[0.4]"
    assert "(X,7-12)x2" not in (told.annotation.iscn + untold.annotation.iscn)
    assert untold.sex.x_hidden_share >= share - 0.03
    assert warns(untold) == (share == 0.4)


def test_a_known_response_settles_a_weak_x():
    ratios = ratios_of(NO_PAR, "XX", "male", 0.65)
    assert read(NO_PAR, ratios, FEMALE).annotation.iscn == "arr(X)x?,(7-12)x2"
    assert read(NO_PAR, ratios, FEMALE, response=0.65).annotation.iscn == "arr(X,7-12)x2"


def test_an_absent_y_says_nothing_of_the_response():
    ratios = np.where(at(NO_PAR, "Y"), -5, ratios_of(NO_PAR, "XX", "male", 0.4))
    calls = read(NO_PAR, ratios, FEMALE)
    assert (calls.annotation.iscn, warns(calls)) == ("arr(X)x?,(7-12)x2", True)


def test_a_third_x_warns_if_it_could_be_in_few_cells_or_in_all():
    weak, strong = (read(NO_PAR, ratios_of(NO_PAR, "XXX", "male", r), FEMALE) for r in (0.73, 0.9))
    assert (warns(weak), warns(strong)) == (True, False)


def test_an_isochromosome_has_no_unchanged_part():
    change = at(NO_PAR, "X", 58e6).astype(int) - at(NO_PAR, "X", 0, 58e6 - 1)
    calls = read(NO_PAR, ratios_of(NO_PAR, "XX", "male", 0.75, change), FEMALE)
    assert [term[-2:] for term in calls.regions["iscn"]] == ["x1", "x3"]


@pytest.mark.parametrize("sexes", [FEMALE, (None, "male")])
@pytest.mark.parametrize(
    ("xp", "xq", "call"), [(0.8, 1.27, "gain"), (1, 1.58, "gain"), (0.7, 0, "loss")]
)
def test_a_change_of_most_of_x_is_not_laid_on_the_rest(xp, xq, call, sexes):
    calls = calls_for((XP, xp), (XQ, xq), (Y, -1.5), sexes=sexes)
    assert found(calls) == [["X", call, 62]]
    assert calls.sex.x_baseline == pytest.approx(xp, abs=0.03)
    assert not calls.sex.x_in_doubt


@pytest.mark.parametrize(
    ("sample", "declared", "line"),
    [
        ("XXY", FEMALE, "arr(X)x2,(Y)x1"),
        ("XX", ("male", "male"), "arr(X)x2,(Y)x0"),
        ("X", ("male", "male"), "arr(X)x1,(Y)x0"),
    ],
)
def test_y_is_checked_against_the_declared_sex(sample, declared, line):
    calls = read(WITH_PAR, ratios_of(WITH_PAR, sample, "male"), declared)
    assert (calls.annotation.iscn, calls.sex.conflict) == (line, True)


def test_a_y_where_neither_side_should_have_one_is_noticed():
    calls = read(NO_PAR, ratios_of(NO_PAR, "XXY", "female"), ("female", "female"))
    assert calls.sex.conflict
    assert calls.annotation.iscn.startswith("arr(X)x2,(Y)x")


def test_a_monosomy_and_a_normal_female_against_xxy_are_not_told_apart_by_guessing():
    calls = read(NO_PAR, ratios_of(NO_PAR, "X", "male"), ("female", None))
    assert "X)x2" not in calls.annotation.iscn.replace("X,7-12", "X")
    assert "Declaring `sex` and `reference_sex`" in calls.sex.explanation


def test_a_y_that_cannot_be_counted_gets_no_number():
    calls = read(NO_PAR, ratios_of(NO_PAR, "XYY", "female"), ("male", "female"))
    assert calls.annotation.iscn == "arr(7-12)x2"
    assert "unknown number of copies of Y" in calls.sex.explanation


def test_x_is_no_sign_of_sex_where_the_autosomes_have_changed_too():
    design, changes = DESIGN[: Y.start], [(slice(0, 200), -0.8), (slice(300, 480), 0.5)]
    assert calls_for((X, -0.8), design=design).sex.sample == "male"
    assert calls_for((X, -0.8), *changes, design=design).sex.sample == "unknown"
    busy = calls_for((XP, -0.42), (XQ, -0.8), *changes, design=design)
    assert busy.regions.query("chrom == 'X'")["relative"].tolist() == [True]
    assert busy.sex.x_in_doubt


def test_an_x_in_doubt_is_not_called_neutral_in_the_table_of_arms():
    probes = genomes.design()
    calls = genomes.calls_for(probes, [("X", 1, 2_000_000, 1)])
    calls.segments.loc[calls.segments.eval("chrom == 'X' and start > 1"), "baseline"] = math.nan
    genome = genomes.resolved(probes, build="hg19")
    arms = annotate(calls, genomes.summary_for(probes), genome).annotation.arms.set_index("arm")
    assert arms.loc[["Xp", "Xq", "1p"], "call"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize("count", [1, 20])
def test_without_a_build_the_uncertain_end_of_x_may_be_either(count):
    end = pd.DataFrame({"chrom": "X", "position": 155_000_000 + 10_000 * np.arange(count)})
    probes = pd.concat([NO_PAR, end])
    probes = probes.sort_values("chrom", key=lambda one: pd.factorize(one)[0], kind="stable")
    ratios = ratios_of(probes, "XX", "male")
    for level in (0, 0.9):
        assert not found(
            read(probes, np.where(at(probes, "X", 155e6), level, ratios), FEMALE, None)
        )


def test_a_contrast_has_a_control_and_no_reference():
    calls = calls_for((X, -0.9), (Y, 2), sexes=("male", None), fields={"contrast": object()})
    assert "a male test strain against a female control" in calls.sex.explanation
    assert "reference" not in calls.sex.explanation


def genome_of(build):
    """100 probes on each chromosome, of which the first ten lie within 2 Mb."""
    return pd.DataFrame(
        (name, position)
        for name, length in chromosome_lengths(build).items()
        if length > 100_000
        for position in np.r_[
            np.linspace(1, min(2e6, length / 10), 10), np.linspace(length / 9, length, 90)
        ].astype(int)
    ).set_axis(["chrom", "position"], axis=1)


def test_a_disomy_of_yeasts_tenth_chromosome_is_a_gain():
    design = genome_of("sacCer3")
    calls = calls_for(((design["chrom"] == "X").to_numpy(), 0.9), design=design, resolve=True)
    assert found(calls) == [["X", "gain", 100]]
    assert "female" not in calls.sex.explanation


def test_a_mouse_has_no_human_pseudoautosomal_limits_but_may_have_its_own():
    design = genome_of("mm10")
    rest = (np.flatnonzero(design["chrom"] == "X")[10:], 0.8), (at(design, "Y"), -2)
    assert found(calls_for(*rest, design=design, resolve=True)) == [["X", "loss", 10]]
    assert not found(
        calls_for(*rest, design=design, resolve=True, pseudoautosomal=[[1, 2_000_000]])
    )


def test_the_cohorts_seg_file_and_counts_show_only_what_was_tested(tmp_path):
    rng = np.random.default_rng(0)
    tables = {
        name: WITH_PAR.assign(log2=ratios + rng.normal(0, 0.1, len(WITH_PAR)))
        for name, ratios in {
            "female": ratios_of(WITH_PAR, "XX", "male"),
            "male": ratios_of(WITH_PAR, "XY", "male"),
        }.items()
    }
    cohort = varsmooth.analyse_cohort(
        tables, sex={one: one for one in tables}, reference_sex="male"
    )
    write_cohort_files(cohort._cohort, tmp_path / "cohort")
    seg = pd.read_csv(tmp_path / "cohort" / "segments.seg", sep="\t")
    assert seg["seg.mean"].abs().max() < 0.1
    assert seg.loc[seg["chrom"] == "Y", "ID"].tolist() == ["male"]
    assert cohort.frequency.groupby("chrom")["judged"].max()[["X", "Y"]].tolist() == [2, 1]


def test_an_array_that_fails_quality_control_gets_no_normal_line():
    table = NO_PAR.assign(log2=np.random.default_rng(0).normal(0, 0.1, len(NO_PAR)))
    options = {"sex": "male", "reference_sex": "male", "genome": {"build": "hg19"}}
    assert varsmooth.analyse(table, **options).iscn == "arr(X,Y)x1,(7-12)x2"
    assert varsmooth.analyse(table, qc={"max_dlrs": 0.05}, **options).iscn == "arr(X,Y)x?,(7-12)x?"


def test_a_change_on_a_contig_is_in_the_line_and_a_chromosome_of_one_probe_is_not():
    extra = pd.DataFrame(
        {"chrom": ["21", *["Un_gl000220"] * 20], "position": range(1000, 22_000, 1000)}
    )
    probes = pd.concat([NO_PAR, extra], ignore_index=True)
    normal, changed = (
        read(probes, level * at(probes, "Un_gl000220"), ("male", "male")) for level in (0, -1)
    )
    assert normal.annotation.iscn == "arr(X,Y)x1,(7-12)x2"
    assert changed.annotation.iscn == "arr[GRCh37] Un_gl000220(2000_21000)x1"
