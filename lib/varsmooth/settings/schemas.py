"""Load the schemas of the config and the sheet, and read typed-in values as they require."""

import math
import os
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from varsmooth.core.locations import SCHEMAS
from varsmooth.core.messages import quoted, suggestion

Schema = Mapping[str, Any]

_BOOLEANS = dict.fromkeys(("true", "yes", "y", "t", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "off", "0"), False
)
_NULLS = ("", "~", "null", "none")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}((_[0-9]{3})+|(\s[0-9]{3})+|(,[0-9]{3}){2,})")
_DECIMAL_COMMA = re.compile(r"[-+]?(0,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,}))")
_TYPE_WORDS = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false (yes or no)",
    "array": "a list such as [a, b]",
    "object": "a section with settings indented under it",
    "null": "null",
}


@cache
def load_schema(name: str) -> dict[str, Any]:
    """Return a schema with the files that it refers to put in place. Callers must not change it."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return dict(_inlined(yaml.load((SCHEMAS / name).read_text(encoding="utf-8"), loader)))


def _inlined(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    own = {key: _inlined(value) for key, value in node.items() if key != "$ref"}
    if "$ref" not in node:
        return own
    return {
        key: value for key, value in load_schema(node["$ref"]).items() if key != "$schema"
    } | own


def types_of(schema: Schema) -> list[str]:
    """Return the JSON types that a schema allows."""
    declared = schema.get("type", [])
    return [declared] if isinstance(declared, str) else list(declared)


def coerced(value: Any, schema: Schema) -> Any:
    """Convert a value to the type that the schema wants, or return it unchanged if that fails."""
    types = types_of(schema)
    if "enum" in schema:
        return _as_choice(value, schema["enum"])
    if "array" in types and not isinstance(value, Mapping):
        return [coerced(item, schema.get("items", {})) for item in _as_list(value)]
    if "object" in types and value is None:
        return {}
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    word = str(value).strip().lower()
    if "null" in types and word in _NULLS:
        return None
    if "boolean" in types and word in _BOOLEANS:
        return _BOOLEANS[word]
    if "integer" in types or "number" in types:
        number = _as_number(word)
        if number is not None:
            return int(number) if "number" not in types and number.is_integer() else number
    return str(value).strip() if "string" in types or isinstance(value, float) else value


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None or str(value).lower() in _NULLS else [value]


def _as_number(word: str) -> float | None:
    word = word.replace("−", "-")
    if re.fullmatch("0x[0-9a-f]{1,8}", word):
        return float(int(word, 16))
    if _GROUPED.fullmatch(word):
        word = re.sub(r"[_,\s]", "", word)
    elif _DECIMAL_COMMA.fullmatch(word):
        word = word.replace(",", ".")
    return float(word) if _DECIMAL.fullmatch(word) and math.isfinite(float(word)) else None


def _as_choice(value: Any, choices: list[Any]) -> Any:
    word = re.sub(r"(?<=\w)[ _](?=\w)", "-", str(value).strip().lower())
    for choice in choices:
        if isinstance(choice, bool):
            matches = _BOOLEANS.get(word) is choice
        elif isinstance(choice, int | float):
            matches = _as_number(word) == choice
        else:
            matches = word in _NULLS if choice is None else word == choice.lower().replace("_", "-")
        if matches:
            return choice
    return value


def violations(value: Any, schema: Schema) -> list[str]:
    """Return what is wrong with one value, as phrases that can follow the setting's name."""
    from jsonschema import Draft202012Validator

    return [_explained(error) for error in Draft202012Validator(schema).iter_errors(value)]


def _explained(error: Any) -> str:
    value, wanted = error.instance, error.validator_value
    shown = "empty" if value is None else quoted(value)
    if error.validator == "enum":
        choices = [str(c).lower() if isinstance(c, bool) else str(c) for c in wanted]
        return f"is {shown} but must be one of {', '.join(choices)}" + suggestion(
            str(value), choices
        )
    if error.validator == "type":
        types = types_of(error.schema)
        hint = "; put quotes round it" if isinstance(value, bool) and "string" in types else ""
        return f"is {shown} but must be {' or '.join(_TYPE_WORDS[name] for name in types)}{hint}"
    bounds = {
        "minimum": f"at least {wanted}",
        "maximum": f"at most {wanted}",
        "exclusiveMinimum": f"above {wanted}",
        "exclusiveMaximum": f"below {wanted}",
        "minLength": "filled in",
        "maxLength": f"at most {wanted} characters long",
        "uniqueItems": "free of repeats",
    }
    if error.validator in bounds:
        return f"is {shown} but must be {bounds[error.validator]}"
    return f"is not valid: {error.message}"


def absolute_path(typed: str, folder: Path) -> str:
    """Resolve a typed path against a folder. Links are kept, as an index may lie beside one."""
    path = folder / os.path.expanduser(typed)  # noqa: PTH111 (Path raises on an unknown user)
    if "\\" in typed or not typed.isascii():
        # Windows writes backslashes, and macOS composes accents in another way.
        slashed = str(path).replace("\\", "/")
        spellings = (str(path), *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
        path = Path(next(filter(os.path.lexists, spellings), slashed))
    if ".." in path.parts and "\0" not in typed:
        # Only the file system knows where ".." leads from a linked folder.
        path = Path(os.path.realpath(path.parent)) / path.name
    return os.path.normpath(path)
