"""The memory that a strain asks of a cluster, beside what its run takes. All data are simulated."""

import gzip
import tempfile
from pathlib import Path

import harness
import numpy as np
import pandas as pd
import pysam
import timing

from varsmooth import demo
from varsmooth.pipeline.resources import Requests
from varsmooth.pipeline.study import Study

AGILENT_PROBES = 180_000
AGILENT_OTHER_COLUMNS = 48  # which gives the 700 bytes a row of a full Feature Extraction file
READS = 1_000_000


def agilent_sheet(folder: Path) -> Path:
    rng = np.random.default_rng(0)
    strain = demo.simulate_strain(demo.simulate_design(AGILENT_PROBES, rng), demo.STRAINS[-1], rng)
    others = "\t".join(f"Other{number}" for number in range(AGILENT_OTHER_COLUMNS))
    head = "TYPE\ttext\nFEPARAMS\tProtocol_Name\nDATA\tCGH\n*\nTYPE\tinteger\n"
    head += f"FEATURES\tFeatureNum\tControlType\tProbeName\tSystematicName\tLogRatio\t{others}\n"
    fillers = [
        "\t".join(map("{:.7e}".format, row)) for row in rng.random((999, AGILENT_OTHER_COLUMNS))
    ]
    names = [f"{array}.txt.gz" for array in ("rep1", "rep2", "rep3")]
    for name in names:
        rows = zip(
            strain["probe"],
            strain["chrom"],
            strain["position"],
            strain[name[:4]].fillna(0),
            strict=True,
        )
        with gzip.open(folder / name, "wt", compresslevel=1) as file:
            file.write(head)
            file.writelines(
                f"DATA\t{row + 1}\t0\t{probe}\tchr{chrom}:{at}-{at + 59}\t"
                f"{ratio * np.log10(2):.6e}\t{fillers[row % len(fillers)]}\n"
                for row, (probe, chrom, at, ratio) in enumerate(rows)
            )
    sheet = folder / "agilent.tsv"
    sheet.write_text("strain\tfile\n" + "".join(f"s\t{name}\n" for name in names))
    return sheet


def bam_sheet(folder: Path) -> Path:
    rng = np.random.default_rng(0)
    lengths = {f"chr{chrom}": int(mb * 1e6) for chrom, mb in demo.CHROMOSOME_MB.items()}
    header = "".join(f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in lengths.items())
    for name, reads in (("rep1", READS), ("rep2", READS), ("control", 3 * READS)):
        sam = folder / "reads.sam"
        with sam.open("w") as file:
            file.write("@HD\tVN:1.6\tSO:coordinate\n" + header)
            for chrom, length in lengths.items():
                starts = np.sort(
                    rng.integers(1, length - 50, reads * length // sum(lengths.values()))
                )
                file.writelines(
                    f"{at}\t0\t{chrom}\t{at}\t60\t50M\t*\t0\t0\t*\t*\n" for at in starts.tolist()
                )
        pysam.view("-1", "-o", str(folder / f"{name}.bam"), str(sam), catch_stdout=False)
        pysam.index(str(folder / f"{name}.bam"))
    sheet = folder / "bams.tsv"
    sheet.write_text(
        "strain\tfile\treference\n" + "".join(f"s\trep{n}.bam\tcontrol.bam\n" for n in (1, 2))
    )
    return sheet


def main(folder: Path) -> None:
    timing.compile_kernels(folder)
    sheets = {
        "a table of 2,400 probes": timing.simulated_cohort(folder, 2400),
        "a table of 1,000,000 probes": timing.simulated_cohort(folder, 1_000_000),
        "three Agilent files of 180,000": agilent_sheet(folder),
        "two BAMs and a control": bam_sheet(folder),
    }
    rows = []
    for case, sheet in sheets.items():
        study = Study(harness.DEFAULTS | {"samples": str(sheet)}, folder / sheet.stem)
        (strain,) = study.strains
        asked = Requests(study).memory_mb("ingest", strain)  # no later stage asks for more
        # As in a cluster job, one stage runs at a time.
        in_turn = ["--set-resources", "tracks:stages=1", "plots:stages=1", "report:stages=1"]
        cost = timing.run(sheet, study.outdir, "--", *in_turn, interval=0.05)
        rows.append((case, asked, round(cost.total_mb), asked / cost.total_mb, round(cost.peak_mb)))
    columns = ["strain", "asked, MB", "all processes, MB", "ratio", "largest process, MB"]
    harness.show("Memory asked and used", pd.DataFrame(rows, columns=columns), 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
