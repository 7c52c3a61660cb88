"""Read and check the config, and write its template.

YAML's own guesses at types are not used, so `010` stays text where the schema wants text.
"""

import copy
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import nearest, quoted, refuse_any, suggestion
from varsmooth.readers import limits
from varsmooth.readers.decoding import load_settings_text
from varsmooth.settings.schemas import Schema, absolute_path, coerced, load_schema, violations

_PATHS = ("samples", "outdir")
_MOST_VALUES = 100_000  # aliases can make a short file unfold without end


def config_schema() -> dict[str, Any]:
    """Return a copy of the whole config's schema, with its references filled in."""
    return copy.deepcopy(load_schema("config.schema.yaml"))


def read_config(path: str | Path) -> dict[str, Any]:
    """Return a file's own settings, with absolute paths. `resolve_config` checks them."""
    path = Path(path)
    text = load_settings_text(path, limits.MAX_CONFIG_BYTES).data.decode()
    try:
        root = yaml.compose(_without_tabs(text), yaml.BaseLoader)
        settings = None if root is None else _plain(root, path, iter(range(_MOST_VALUES)))
    except yaml.YAMLError as error:
        raise VarsmoothError(f"{path}: {_syntax_problem(error, text)}") from None
    except RecursionError:
        raise VarsmoothError(f"{path}: the settings are nested too deeply") from None
    if not isinstance(settings, dict | None):
        raise VarsmoothError(f"{path}: a config holds lines such as `samples: samples.tsv`")
    return _typed(settings or {}, config_schema(), path.absolute().parent, _PATHS)


def resolve_config(settings: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Check the settings, and return them with their types and with every default filled in.

    `source` names the settings in messages.
    """
    problems: list[str] = []
    resolved = _resolved(settings, config_schema(), "", problems)
    refuse_any(problems or list(_clashes(**resolved["fit"])), source)
    return dict(resolved)


def _clashes(
    method: str, order: object, log10_nlambda: float | None, covariates: list[str], **_: object
) -> Iterator[str]:
    fixed = log10_nlambda is not None
    if order == "estimate" and (method != "gml" or fixed):
        yield "fit.order: estimate needs fit.method: gml and no fit.log10_nlambda"
    if method == "lowess" and (covariates or fixed):
        yield "fit.method: lowess takes neither fit.covariates nor fit.log10_nlambda"


def _without_tabs(text: str) -> str:
    """Replace the tabs that editors insert, which YAML forbids."""
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent.group().expandtabs(8), text)
    return text.replace("\t", " ")


def _syntax_problem(error: yaml.YAMLError, text: str) -> str:
    if (tab := re.search(r"(?m)^ *\t", text)) and re.search(r"(?m)^ +[^\s#]", text):
        line = text.count("\n", 0, tab.start()) + 1
        return f"line {line} is indented with a tab and others with spaces; use spaces throughout"
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"this is not YAML ({str(error).splitlines()[0]})"
    return (
        f"line {error.problem_mark.line + 1} is not valid YAML ({error.problem}); check the "
        "indentation and the space after each colon, and put single quotes round unusual text"
    )


def _plain(node: yaml.Node, path: Path, budget: Iterator[int]) -> Any:
    """Turn a YAML node into dicts, lists, text and None."""
    if next(budget, None) is None:
        raise VarsmoothError(f"{path}: the config is over the limit of {_MOST_VALUES:,} values")
    if isinstance(node, yaml.ScalarNode):
        if node.style:
            return node.value
        if curly := re.fullmatch("[“‘„](.*)[”’“]", node.value):  # a word processor's quotes
            return curly[1]
        return None if node.value.lower() in ("", "~", "null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, budget) for item in node.value]
    section = {}
    for key_node, value_node in node.value:
        key = str(_plain(key_node, path, budget))
        if key in section:
            line = key_node.start_mark.line + 1
            raise VarsmoothError(f"{path}: line {line} sets {quoted(key)} again; keep one of them")
        section[key] = _plain(value_node, path, budget)
    return section


def _typed(
    section: dict[str, Any], schema: Schema, folder: Path, paths: tuple[str, ...] = ()
) -> dict[str, Any]:
    typed: dict[str, Any] = {}
    for key, value in section.items():
        rule = schema.get("properties", {}).get(key, {})
        if "properties" in rule and isinstance(value, dict | None):
            typed[key] = _typed(value or {}, rule, folder)
            continue
        value = coerced(value, rule)
        is_path = key in paths or rule.get("format") == "path"
        if str(value).lower() in rule.get("keywords", ()):
            value, is_path = value.lower(), False
        typed[key] = absolute_path(value, folder) if is_path and _is_filled(value) else value
    return typed


def _is_filled(value: Any) -> bool:
    return isinstance(value, str) and bool(value)


def _resolved(value: Any, schema: Schema, name: str, problems: list[str]) -> Any:
    if "properties" not in schema or not isinstance(value, Mapping | None):
        value = coerced(str(value) if isinstance(value, Path) else value, schema)
        problems.extend(f"{name or 'the config'} {wrong}" for wrong in violations(value, schema))
        return value
    given, rules, prefix = value or {}, schema["properties"], f"{name}." if name else ""
    problems.extend(_unknown(prefix, str(key), rules) for key in given if key not in rules)
    return {
        key: _resolved(given.get(key, rule.get("default")), rule, prefix + key, problems)
        for key, rule in rules.items()
    }


def _unknown(prefix: str, key: str, siblings: Schema) -> str:
    """Suggest a setting of that name in another section, or else the nearest spelling."""
    everywhere = dict(_settings(load_schema("config.schema.yaml"), ""))
    leaf = key.rpartition(".")[2]
    sibling, other = nearest(leaf, siblings), nearest(leaf, everywhere, cutoff=0.75)
    if sibling and (other != leaf or sibling == leaf):
        hint = f"did you mean {prefix}{sibling}?"
    elif other:
        hint = f"did you mean {everywhere[other]}, indented under its section?"
    else:
        hint = f"the settings here are {', '.join(siblings)}"
    return f"there is no setting {quoted(prefix + key)}; {hint}"


def _settings(schema: Schema, prefix: str) -> Iterator[tuple[str, str]]:
    for key, rule in schema.get("properties", {}).items():
        yield key, prefix + key
        yield from _settings(rule, f"{prefix}{key}.")


def config_template(samples: str) -> str:
    """Return a config file that has every setting, with its default and a comment."""
    schema = config_schema()
    schema["properties"]["samples"]["default"] = samples
    heading = "# varsmooth settings, each at its default. Any of them may be left out."
    return "\n".join([heading, *_lines(schema, "")]) + "\n"


def _lines(section: dict[str, Any], indent: str) -> Iterator[str]:
    for key, rule in section["properties"].items():
        if not indent:
            yield ""
        yield f"{indent}# {rule['description']}"
        if "properties" in rule:
            yield f"{indent}{key}:"
            yield from _lines(rule, indent + "  ")
        else:
            in_a_list = yaml.safe_dump([rule["default"]], default_flow_style=True, width=math.inf)
            yield f"{indent}{key}: {in_a_list.strip()[1:-1]}"


def check_contrasts(contrasts: Sequence[Mapping[str, str]], names: Sequence[str]) -> None:
    """Refuse contrasts that name an unknown strain, or one strain twice."""
    refuse_any([fault for one in contrasts for fault in _faults(one, names)], "contrasts")


def _faults(contrast: Mapping[str, str], names: Sequence[str]) -> Iterator[str]:
    for name in dict.fromkeys(contrast.values()):
        if name not in names:
            yield f"there is no strain {quoted(name)}{suggestion(name, names)}"
    if contrast["test"] == contrast["control"]:
        yield f"{quoted(contrast['test'])} is both test and control; name two strains"
