"""The public library does what its docstrings and the manual say."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import varsmooth
from varsmooth.settings.config import resolve_config

DOCS = Path(__file__).parents[1] / "docs"
MANUAL = "".join((DOCS / page).read_text("utf-8") for page in ("library.md", "analyse.md"))


def test_the_examples_run(tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    assert len(examples) >= 6
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples), {})


@pytest.mark.parametrize("name", varsmooth.__all__)
def test_every_exported_name_has_an_example_that_runs(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(getattr(varsmooth, name), name, globs={}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.parametrize("name", varsmooth.__all__)
def test_every_parameter_and_attribute_is_described(name):
    exported = getattr(varsmooth, name)
    headings = re.findall(r"(?m)^\**(\w+(?:, \w+)*)(?: :.*)?\n    \S", inspect.getdoc(exported))
    described = set(", ".join(headings).split(", "))
    if inspect.isfunction(exported):
        assert set(inspect.signature(exported).parameters) <= described
    elif dataclasses.is_dataclass(exported):
        described |= {member for member, value in vars(exported).items() if value.__doc__}
        members = {field.name for field in dataclasses.fields(exported)} | set(vars(exported))
        assert {member for member in members - described if not member.startswith("_")} == set()


def test_every_exported_name_is_in_the_api_reference():
    listed = re.findall(r":: varsmooth\.(\w+)", (DOCS / "api.rst").read_text())
    assert sorted(listed) == sorted(varsmooth.__all__)


def test_every_section_of_the_config_is_a_named_argument():
    sections = set(resolve_config({}, "defaults")) - {"samples", "outdir"}
    assert sections <= set(inspect.signature(varsmooth.analyse_cohort).parameters)
    assert sections - {"contrasts"} <= set(inspect.signature(varsmooth.analyse).parameters)


def test_importing_the_package_loads_no_numerics():
    code = "import sys, varsmooth; sys.exit('numpy' in sys.modules or hasattr(varsmooth, 'fit'))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
