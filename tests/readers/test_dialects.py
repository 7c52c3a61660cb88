"""Each program's layout gives the same simulated ratios, with no setting."""

import numpy as np
import pytest

from support import vendor_files
from support.exports import BINS, WIDTH, bins, cnr, headerless, table
from support.reading import PLACE, read, row, said
from varsmooth.core.errors import VarsmoothError

BED = ("chrom", BINS.start - 1, "end")
LOCI = BINS.chrom + ":" + BINS.start.astype(str) + "-" + BINS.end.astype(str)
AFFYMETRIX = {"ProbeSetName": "probe", "Chromosome": "chrom", "Position": "start"}
SAM_HEADER = "@HD\tVN:1.6\n@SQ\tSN:1\tLN:249000000\n@RG\tID:GATKCopyNumber\tSM:s\n"
GATK = {"CONTIG": "chrom", "START": "start", "END": "end"}
FINAL_REPORT = "[Header]\nGSGT Version\t2.0.4\n[Data]\n"
SNPS = {"SNP Name": "probe", "Chr": "chrom", "Position": "start", "Log R Ratio": "log2"}


def gff(track, frame=BINS):
    cells = ("chrom", "NimbleScan", track, "start", "end", "log2", ".", ".")
    return headerless(*cells, "seq_id=x;probe_id=" + frame.probe, frame=frame)


def wiggle(declaration, *columns):
    blocks = BINS.groupby("chrom", sort=False)
    return "track type=wiggle_0\n" + "".join(
        f"{declaration} chrom={chrom} span={WIDTH}\n{headerless(*columns, frame=rows)}"
        for chrom, rows in blocks
    )


WITH_EXTENTS = {
    "bedGraph": 'track type=bedGraph description="log2, mean"\n' + headerless(*BED, "log2"),
    "bare bedGraph": headerless(*BED, "log2"),
    "bedGraph from floats": "track\n" + headerless("chrom", BINS.start - 1.0, "end", "log2"),
    "bedGraph in quotes": table(dict(enumerate((*BED, "log2"))), header=False, quoting=1),
    "bedGraph with spaces": "browser hide all\n" + headerless(*BED, "log2", sep=" "),
    "bedGraph with titles": table(
        dict(zip(("#chrom", "start", "end", "log2"), (*BED, "log2"), strict=True))
    ),
    "QDNAseq BED": 'track description="copynumber"\n' + headerless(*BED, LOCI, "log2", "+"),
    "BED with numbered names": headerless(*BED, BINS.index, "log2"),
    "QDNAseq IGV": "#type=COPY_NUMBER\n#track coords=1\n"
    + table({"chromosome": "chrom", "start": "start", "end": "end", "feature": LOCI, "s": "log2"}),
    "GFF": "##gff-version 3\n" + gff("s:segMNT"),
    "GFF with segments": gff("s:unaveraged") + gff("s:segMNT", BINS[::40]),
    "variableStep": wiggle("variableStep", "start", "log2"),
    "fixedStep": wiggle(f"fixedStep start=1 step={WIDTH}", "log2"),
    "GATK": SAM_HEADER + table(GATK | {"LOG2_COPY_RATIO": "log2"}),
    "CNVkit": cnr(),
    "loci under any title": table({"Where": "chr" + LOCI.str.replace("-", ".."), "log2": "log2"}),
    "loose extents": table(
        {"Chr No.": "chrom", "Bin start": "start", "Bin stop": "end", "M": "log2"}
    ),
}
WITH_POSITIONS = {
    "long Affymetrix header": "#%option=probe,chrom\n" * 700
    + table(AFFYMETRIX | {"Log2Ratio": "log2"}),
    "long preamble": "option: value\n" * 400 + table(AFFYMETRIX | {"Log2Ratio": "log2"}),
    "ChAS": table(
        AFFYMETRIX
        | {"Log2Ratio (call 1.cychp)": "log2", "WeightedLog2Ratio (call 1.cychp)": BINS.log2 / 3}
        | {"AllelicDifference (call 1.cychp)": -BINS.log2, "SmoothSignal (call 1.cychp)": 2.01}
    ),
    "Final Report": FINAL_REPORT + table(SNPS | {"SNP": "[A/G]"}),
    "rCGH": table(
        {"ProbeName": "probe", "ChrNum": "chrom", "ChrStart": "start", "Log2Ratio": "log2"}
    ),
    "a supplement": table(
        {"Chromosome": "chrom", "Position Genome, kb": BINS.start / 1000, "Log2Ratio": "log2"},
        sep=",",
    ),
}


def assert_simulated(found, rows=BINS):
    assert [name.removeprefix("chr") for name in found.probes.chrom] == rows.chrom.tolist()
    assert found.probes.start.tolist() == rows.start.tolist()
    (array,) = found.arrays
    np.testing.assert_allclose(array.log2_ratio, rows.log2, atol=1e-12)


@pytest.mark.parametrize("layout", WITH_EXTENTS | WITH_POSITIONS)
def test_layout_needs_no_setting(saved, layout):
    found = read(saved((WITH_EXTENTS | WITH_POSITIONS)[layout]))
    assert_simulated(found)
    assert found.probes.end.tolist() == BINS["end" if layout in WITH_EXTENTS else "start"].tolist()
    assert not found.warnings
    if layout in ("GFF", "ChAS", "Final Report", "rCGH"):
        assert found.probes.probe.tolist() == BINS.probe.tolist()


def test_gatks_header_gives_lengths_and_a_sam_file_is_still_refused(saved):
    found = read(row(saved(WITH_EXTENTS["GATK"]), format="table"))
    assert found.contig_lengths == {"1": 249_000_000}
    with pytest.raises(VarsmoothError, match="this is a SAM file"):
        read(saved(SAM_HEADER + "r1\t0\t1\t100\t60\t4M\t*\t0\t0\tACGT\tIIII\n"))


@pytest.mark.parametrize("scale", [None, "ratio", "log2"])
def test_control_freec_is_linear_with_minus_one_for_no_data(saved, scale):
    gap = BINS.index % 19 == 0
    columns = {"Chromosome": "chrom", "Start": "start", "Ratio": (2**BINS.log2).mask(gap, -1)}
    found = read(row(saved(table(columns | {"MedianRatio": 1.0, "CopyNumber": 2})), scale=scale))
    assert_simulated(found, BINS[~gap])
    assert len(found.excluded) == gap.sum()
    assert "input.missing_values" in said(found)


@pytest.mark.parametrize("title", ["ProbeSetName", "probe"])
@pytest.mark.parametrize("setting", ["auto", True])
def test_affymetrix_24_and_25_are_x_and_y(saved, title, setting):
    frame = bins(X=155, Y=28)
    numbered = frame.chrom.replace({"X": "24", "Y": "25"})
    columns = {title: "probe", "Chromosome": numbered, "Position": "start", "Log2Ratio": "log2"}
    assert_simulated(read(saved(table(columns, frame)), human_numbering=setting), frame)


def final_report(*samples):
    people = [
        table({"Sample ID": i, "Sample Name": n} | SNPS, bins(s))
        for s, (i, n) in enumerate(samples)
    ]
    return FINAL_REPORT + "".join(people)


@pytest.mark.parametrize(
    "samples", [[("s", ""), ("t", "")], [("A1", "s"), ("A2", "t")], [("s", "x"), ("t", "x")]]
)
def test_people_of_a_final_report_stay_apart(saved, samples):
    path = saved(final_report(*samples))
    assert_simulated(read(path))
    with pytest.raises(VarsmoothError, match="none is the strain 'u'"):
        read(path, strain="u")


def test_one_name_with_two_ids_is_two_arrays_but_one_patient_is_not(saved):
    text = final_report(("A1", "s"), ("A2", "s"))
    assert [len(array.log2_ratio) for array in read(saved(text)).arrays] == [len(BINS)] * 2
    with pytest.raises(VarsmoothError, match="has the samples 'A1', 'A2'"):
        read(saved(text.replace("Sample Name", "Patient")))


def test_each_column_of_a_chas_export_is_a_sample(saved):
    ratios = {"Log2Ratio (a_1.cychp)": "log2", "Log2Ratio (a_2.cychp)": bins(1).log2}
    path = saved(table(AFFYMETRIX | ratios))
    assert "could be different samples" in read(path).warnings[0]
    assert_simulated(read(path, strain="a_1"))


def test_ascats_samples_are_pointed_out_or_chosen_by_name(saved):
    path = saved(
        table({"": "probe", "Chr": "chrom", "Position": "start", "S1": "log2", "S2": bins(1).log2})
    )
    assert "could be different samples" in read(path).warnings[0]
    assert_simulated(read(path, strain="S1"))


@pytest.mark.parametrize("line", ["RatioFormulations=W2/W1 (532/635)", "RatioFormulation=W2/W1"])
def test_genepix_header_gives_the_direction_of_a_bare_title(saved, line):
    text = vendor_files.genepix().replace(" (635/532)", "").replace('"Wave', f'"{line}"\n"Wave')
    probe_map = saved(vendor_files.WIDE[PLACE], "map")
    found = read(row(saved(text), probe_map=probe_map), test_channel="red")
    assert found.arrays[0].log2_ratio.tolist() == (-vendor_files.WIDE.rep1).tolist()
    assert not found.warnings


COUNTS = np.random.default_rng(0).poisson(80, len(BINS))
CNN = {"chromosome": "chrom", "start": BINS.start - 1, "end": "end", "gene": "G"}
SEGMENTS = BINS.assign(end=BINS.start + COUNTS**3)
NO_RATIOS = {
    "CNVkit's reference": table(CNN | {"log2": "log2", "gc": 0.4, "rmask": 0.1, "spread": 0.2}),
    "CNVkit's coverages": table(CNN | {"depth": COUNTS, "log2": np.log2(COUNTS)}),
    "GATK's segments": table(GATK | {"NUM_POINTS_COPY_RATIO": 9, "MEAN_LOG2_COPY_RATIO": "log2"}),
    "holds segments": table(GATK | {"Markers": COUNTS, "log2": "log2"}, SEGMENTS),
    "QDNAseq's segments": WITH_EXTENTS["QDNAseq BED"].replace("copynumber", "segments"),
    "'COUNT' may be read counts": SAM_HEADER + table(GATK | {"COUNT": COUNTS}),
    "'s' may be read counts": table(GATK | {"s": COUNTS}),
    "whole numbers, as read counts": headerless(*BED, COUNTS),
    "or read counts .*median is 80": headerless(*BED, COUNTS + 0.25),
    "track line is not followed": "track\nMy data\n" + headerless(*BED, "log2"),
    "several tracks": 2 * WITH_EXTENTS["bedGraph"],
    "has the samples 'a', 'b'": gff("a") + gff("b"),
    "no line has column headers": headerless("probe", "chrom", "start", "log2"),
    "line 3 is no wiggle": "track\nvariableStep chrom=1\n0.5\n",
}


@pytest.mark.parametrize("cause", NO_RATIOS)
def test_other_files_are_refused_with_the_cause(saved, cause):
    with pytest.raises(VarsmoothError, match=cause):
        read(saved(NO_RATIOS[cause]))
