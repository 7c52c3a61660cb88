import shutil
import subprocess

import pandas as pd
import pytest

from support.cohorts import overview
from varsmooth.writers.cohort import _could_merge, write_multiqc


def test_multiqc_keeps_names_that_look_like_files(tmp_path):
    multiqc = shutil.which("multiqc") or pytest.skip("MultiQC is not on the PATH")
    names = ["tumour.sorted", "tumour.trim", "a/1", "b/1", "success_counts", "success"]
    write_multiqc([overview(name) for name in names], tmp_path / "varsmooth_mqc.json")
    options = ["--no-version-check", "--no-ai", "--strict", "--no-report", "-m", "custom_content"]
    subprocess.run([multiqc, *options, "-o", tmp_path, tmp_path], check=True, capture_output=True)
    (table,) = (tmp_path / "multiqc_data").glob("multiqc_varsmooth*.txt")
    assert sorted(pd.read_csv(table, sep="\t").iloc[:, 0]) == sorted(names)


@pytest.mark.parametrize(
    ("names", "at_risk"),
    [
        (["line_1", "line_2", "line A", "line_B", "v1.2", "v1.3", "x.sorted"], False),
        (["tumour.sorted", "tumour.trim"], True),
        (["success_counts", "success"], True),
        (["a/1", "b/1"], True),
        (["a-", "a"], True),
    ],
)
def test_data_stays_a_mapping_unless_two_names_could_merge(names, at_risk):
    assert _could_merge(names) == at_risk
