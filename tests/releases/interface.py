"""What a program can rely on in the varsmooth that is imported, as plain data.

`python interface.py` prints it; each release's interface.json was made in that way.
"""

import argparse
import dataclasses
import inspect
import json
import re
from importlib import import_module

import yaml

import varsmooth
from varsmooth.core.locations import SCHEMAS, WORKFLOW

COMMANDS = ("run", "check", "init", "demo", "simulate")
_LIMITS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "maxLength")


def parameters(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def functions():
    found = {}
    for name in varsmooth.__all__:
        exported = getattr(varsmooth, name)
        if inspect.isfunction(exported):
            found[name] = parameters(exported)
        elif dataclasses.is_dataclass(exported):
            for member, method in inspect.getmembers(exported, inspect.isfunction):
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = parameters(method)
    return found


def attributes():
    found = {}
    for name in varsmooth.__all__:
        exported = getattr(varsmooth, name)
        if dataclasses.is_dataclass(exported):
            members = {field.name for field in dataclasses.fields(exported)} | set(dir(exported))
            found[name] = sorted(member for member in members if not member.startswith("_"))
    return found


def flags():
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"varsmooth.cli.{command}").add_arguments(parser)
        found[command] = sorted(
            name for action in parser._actions for name in action.option_strings or [action.dest]
        )
    return found


def settings(schema_file, prefix=""):
    """Each key's types, choices, limits and default."""

    def walk(section, prefix):
        for key, rule in section["properties"].items():
            if "$ref" in rule:
                yield from settings(rule["$ref"], f"{prefix}{key}.").items()
            elif "properties" in rule:
                yield from walk(rule, f"{prefix}{key}.")
            else:
                types = rule.get("type", [])
                yield (
                    prefix + key,
                    {
                        "accepts": rule.get("enum", [types] if isinstance(types, str) else types),
                        "limits": {limit: rule[limit] for limit in _LIMITS if limit in rule},
                        "default": rule.get("default"),
                    },
                )

    return dict(walk(yaml.safe_load((SCHEMAS / schema_file).read_text()), prefix))


def rules():
    files = [WORKFLOW / "Snakefile", *WORKFLOW.glob("rules/*.smk")]
    return sorted(
        name for file in files for name in re.findall(r"(?m)^rule (\w+):", file.read_text())
    )


def describe():
    return {
        "names": sorted(varsmooth.__all__),
        "functions": functions(),
        "attributes": attributes(),
        "flags": flags(),
        "config": settings("config.schema.yaml"),
        "sheet": settings("samples.schema.yaml"),
        "rules": rules(),
    }


if __name__ == "__main__":
    print("{")
    sections = [f'"{name}": {json.dumps(content)}' for name, content in describe().items()]
    print(*sections, sep=",\n")
    print("}")
