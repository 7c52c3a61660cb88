"""The workflow leaves Snakemake as it finds it, and uses none of its private parts."""

import ast
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from support.pipeline import sheet_of
from varsmooth.core.locations import PACKAGE, WORKFLOW
from varsmooth.pipeline.session import checked_config

SOURCES = [file for part in ("pipeline", "cli", "warm") for file in PACKAGE.glob(f"{part}/*.py")]
SNAKEFILES = [*WORKFLOW.rglob("*.smk"), WORKFLOW / "Snakefile", WORKFLOW.parent / "Snakefile"]
MAY_IMPORT = {"WorkflowError", "ancient", "local", "min_version", "update_config"}
MAY_READ_OF_WORKFLOW = {
    "basedir",
    "config_settings",
    "current_basedir",
    "deployment_settings",
    "register_resource",
    "resource_settings",
    "rules",
    "storage_settings",
}
# Runs a workflow, and prints each name in Snakemake that has come to stand for something else.
WATCHER = """
import inspect, sys
import snakemake.cli

def code_of_snakemake():
    found = {}
    for name, module in list(sys.modules.items()):
        for key, value in list(vars(module).items()) if name.startswith("snakemake") else ():
            if callable(value):
                found[name, key] = value
            if inspect.isclass(value) and value.__module__.startswith("snakemake"):
                members = vars(value).items()
                found |= {(name, key, member): it for member, it in members if is_code(it)}
    return found

def is_code(value):
    return inspect.isfunction(value) or isinstance(value, property)

before = code_of_snakemake()
try:
    snakemake.cli.main(sys.argv[1:])
finally:
    after = code_of_snakemake()
    print([key for key in before if after.get(key) is not before[key]])
    print([key for key in after.keys() - before.keys() if len(key) == 3 and key[:2] in before])
    classes = [value for value in before.values() if inspect.isclass(value)]
    heirs = {heir for one in classes if one.__module__.startswith("snakemake")
             for heir in type.__subclasses__(one)}
    print([heir for heir in heirs if heir.__module__.startswith("varsmooth")])
    print([name for name, module in sys.modules.items() if "varsmooth" in type(module).__module__])
"""


def test_a_run_patches_nothing_of_snakemake(small_demo):
    sheet_of(small_demo, "normal")
    flags = ["-s", WORKFLOW / "Snakefile", "--configfile", "config.yaml", "-c1", "-U", "ingest"]
    run = subprocess.run(
        [sys.executable, "-c", WATCHER, *flags], cwd=small_demo, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.split() == ["[]"] * 4


@pytest.mark.parametrize("file", SOURCES + SNAKEFILES, ids=lambda file: file.name)
def test_no_private_name_or_stack_frame_is_used(file):
    text = file.read_text()
    imported = re.findall(r"(?m)^\s*from snakemake\S* import (.*)", text)
    assert {name for names in imported for name in names.split(", ")} <= MAY_IMPORT
    assert not re.search(r"(?m)^\s*import snakemake|_getframe|currentframe|inspect\.stack", text)
    assert set(re.findall(r"\b_?workflow\.(\w+)", text)) - {"rst"} <= MAY_READ_OF_WORKFLOW
    assert not re.search(r"(?<!self)\._[a-z]", text.replace("os._exit", ""))
    assert not re.search(
        r"setattr|\b(_?workflow|rules?|LIMITS)\.[\w.]+ [|+]?= ",
        text.replace("self._workflow =", ""),
    )


def test_every_stage_is_a_shell_command():
    for file in WORKFLOW.glob("rules/*.smk"):
        text = file.read_text()
        stages = re.findall(r'shell:\s+stage_command\(\s*"(\w+)"', text)
        assert re.findall(r"(?m)^rule (\w+):", text) == stages


def test_a_command_passes_on_every_param_of_its_rule():
    for rule in "".join(map(open_text, WORKFLOW.glob("rules/*.smk"))).split("\nrule ")[1:]:
        params = re.findall(r"(?m)^ {8}(\w+)=", rule.split("params:")[1].split("log:")[0])
        call = ast.parse(rule.split("shell:")[1].split(")")[0].strip() + ")", mode="eval").body
        passed = {keyword.arg: keyword.value.value for keyword in call.keywords}
        assert ["files", *passed.get("params", "").split()] == params


def open_text(file):
    return "\n" + file.read_text()


def test_a_storage_plugin_is_refused_before_anything_is_read():
    workflow = SimpleNamespace(storage_settings=SimpleNamespace(default_storage_provider="s3"))
    with pytest.raises(SystemExit, match="does not work through a storage plugin"):
        checked_config(workflow, {}, is_module=False)
