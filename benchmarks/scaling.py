"""What ten times the probes, or ten times the strains, costs."""

import tempfile
from pathlib import Path

import harness
import pandas as pd
import timing

CASES = {
    "100,000 to 1,000,000 probes": ((100_000, 1), (1_000_000, 1)),
    "4 to 40 strains": ((2400, 4), (2400, 40)),
}


def main(folder: Path) -> None:
    timing.compile_kernels(folder)
    rows = []
    for case, sizes in CASES.items():
        sheets = [timing.simulated_cohort(folder, *size) for size in sizes]
        small, large = (timing.run(sheet, folder / sheet.stem).seconds for sheet in sheets)
        rows.append((case, small, large, large / small))
    columns = ["from, to", "smaller, s", "larger, s", "ratio"]
    harness.show(f"Scaling on {timing.CORES} cores", pd.DataFrame(rows, columns=columns), 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
