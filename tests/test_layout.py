"""The repository's own rules: imports point one way, and copies agree with their source."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import yaml

from varsmooth.pipeline.study import DEMO_SHEET
from varsmooth.settings.config import config_template

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "lib" / "varsmooth"
MAY_IMPORT = {
    "core": "",
    "spline": "core",
    "readers": "core",
    "demo.py": "core",
    "settings": "core readers",
    "genome": "core readers",
    "analysis": "core spline genome",
    "writers": "core spline",
    "report": "core genome analysis",
    "studies": "core spline writers report",
    "library": "core settings readers analysis writers report",
    "pipeline": "core settings readers genome analysis writers report demo warm",
}


def imports_of(path):
    """The full name of everything that a file imports with `from`, also within functions."""
    return [
        f"{node.module}.{alias.name}"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    place = ROOT / "lib" / "varsmooth" / layer
    imported = {
        node.module.split(".")[1]
        for path in ([place] if place.is_file() else place.rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("varsmooth.")
    }
    assert imported <= {layer, *MAY_IMPORT[layer].split()}


LAYERS = {
    "spline": [
        "compiled families solver problem newton",
        "checks variables responses",
        "search criteria selection",
        "smooth lowess backfitting cosine_series estimated_order",
        "curve variance regression additive density periodic",
    ],
    "readers": [
        "limits options column_headers workbook decoding layout table numbers",
        "dialects tracks geo bam recognition",
        "roles samples channels ratio_columns arrays spots",
        "chromosome_names positions",
        "scales zero_runs screening",
        "matching agreement merging strain",
    ],
}


@pytest.mark.parametrize("folder", LAYERS)
def test_each_module_imports_only_those_listed_before_it(folder):
    order, prefix = " ".join(LAYERS[folder]).split(), f"varsmooth.{folder}."
    assert {path.stem for path in (PACKAGE / folder).glob("[!_]*.py")} == set(order)
    for at, module in enumerate(order):
        names = imports_of(PACKAGE / folder / f"{module}.py")
        imported = {name.split(".")[2] for name in names if name.startswith(prefix)}
        assert imported <= set(order[:at]), module


def test_no_modules_import_each_other_in_a_circle():
    modules = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {
        module: {one for name in imports_of(path) for one in (name, name.rpartition(".")[0])}
        & set(modules)
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_config_yaml_shows_the_schemas_defaults():
    assert (ROOT / "config.yaml").read_text() == config_template(DEMO_SHEET)


def test_the_three_lists_of_dependencies_agree():
    pins = re.findall(r"(?m)^\w\S+", (ROOT / "envs" / "requirements.txt").read_text())
    conda = yaml.safe_load((ROOT / "envs" / "varsmooth.yaml").read_text())["dependencies"][-1][
        "pip"
    ]
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert conda == [pin for pin in pins if not pin.startswith("snakemake")]
    assert {pin.split("==")[0] for pin in pins} == {need.split(">=")[0] for need in declared}


def test_every_imported_package_is_a_dependency():
    """The development tools bring packages along that a user would lack."""
    imported = {
        (node.module if isinstance(node, ast.ImportFrom) else alias.name).split(".")[0]
        for path in (ROOT / "lib").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    provider = {"PIL": "pillow", "yaml": "pyyaml", "llvmlite": "numba"}
    needed = {provider.get(name, name) for name in imported - sys.stdlib_module_names}
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert needed - {"varsmooth"} <= {re.match(r"\w+", need)[0] for need in declared}


def test_links_between_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"
