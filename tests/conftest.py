from pathlib import Path

import pytest

from varsmooth.demo import demo_files
from varsmooth.writers.new_files import create_files

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public arrays in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def small_demo_files():
    """The demo's files on three chromosomes, with a config that draws little."""
    files = demo_files()
    for name in ("normal", "trisomy21", "translocation", "tumour"):
        header, *rows = files[f"{name}.tsv"].splitlines(keepends=True)
        kept = [row for row in rows if row.split("\t")[1] in ("1", "21", "X")]
        files[f"{name}.tsv"] = "".join([header, *kept])
    return files | {"config.yaml": "samples: samples.tsv\nplots: {max_chromosomes: 1, dpi: 72}\n"}


@pytest.fixture
def small_demo(tmp_path, small_demo_files):
    create_files(tmp_path / "in", small_demo_files)
    return tmp_path / "in"
