"""Read the sample sheet, which says which files are the replicates of which strain."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, nearest, quoted, refuse_any, suggestion
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.readers import limits
from varsmooth.readers.column_headers import header_key
from varsmooth.readers.decoding import Text, load_settings_text
from varsmooth.readers.layout import Layout, find_header, split_rows
from varsmooth.settings.schemas import absolute_path, coerced, load_schema, violations

INDEX_ENDINGS = {".bam": (".bai", ".csi"), ".cram": (".crai",)}
_OTHER_HEADERS = {
    "strain": ("strainname", "sample", "samplename", "sampleid"),
    "file": ("filename", "path", "filepath"),
    "sex": ("gender",),
}
_SEXES = {"m": "male", "xy": "male", "f": "female", "xx": "female"}
_NOT_STATED = ("", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "-", ".", "?")
_OF_THE_STRAIN = ("sex", "reference_sex")


def read_sheet(path: str | Path, shown: Sequence[str] = ()) -> tuple[Strain, ...]:
    """Return the sheet's strains, in its order. The files that it names are not opened.

    `shown` is report.columns: the columns whose cells become each strain's `details`.
    """
    text = load_settings_text(Path(path), limits.MAX_SHEET_BYTES)
    problems: list[str] = []
    by_strain: dict[str, dict[int, dict[str, Any]]] = {}
    for line, row in _rows(text, shown, problems).items():
        by_strain.setdefault(row.pop("strain"), {})[line] = row
    strains = tuple(_strain(name, rows, problems) for name, rows in by_strain.items())
    refuse_any(problems, path)
    if not strains:
        raise VarsmoothError(f"{path}: the sheet lists no file; add a row for each")
    return strains


def strain_of_rows(
    name: str, rows: Sequence[Mapping[str, Any]], sex: str | None, reference_sex: str | None
) -> Strain:
    """Make a strain from rows that a program gives, under the rules of a sheet.

    Relative paths start from the current folder.
    """
    rules = load_schema("samples.schema.yaml")["properties"]
    read_cell, problems = _cell_reader(rules, Path.cwd()), list[str]()

    def typed(row: Mapping[str, Any]) -> dict[str, Any]:
        cells = {}
        for column, value in row.items():
            if column not in rules or column == "strain":
                problems.append(f"a file has no {quoted(column)}{suggestion(column, rules)}")
            elif value is not None:
                text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
                cells[column], phrases = read_cell(column, text)
                problems.extend(f"{column} {phrase}" for phrase in phrases)
        return cells

    sexes = typed({"sex": sex, "reference_sex": reference_sex})
    lines = {line: sexes | typed(row) | {"details": {}} for line, row in enumerate(rows, 1)}
    problems += [f"row {line} gives no file" for line, row in lines.items() if not row.get("file")]
    refuse_any(problems, name)
    if not lines:
        return Strain(name, sexes.get("sex"), sexes.get("reference_sex"), ())
    strain = _strain(name, lines, problems)
    refuse_any(problems, name)
    return strain


def input_paths(strain: Strain, input_settings: Mapping[str, Any]) -> list[Path]:
    """List the files that reading a strain opens, whether they exist or not, without indexes."""
    paths = [path for row in strain.files for path in (row.file, row.probe_map, row.reference)]
    if any(row.reference for row in strain.files):
        paths.append(input_settings["bam"]["bins"])
    return [Path(path) for path in dict.fromkeys(paths) if path]


def _rows(text: Text, shown: Sequence[str], problems: list[str]) -> dict[int, dict[str, Any]]:
    schema = load_schema("samples.schema.yaml")
    layout, columns = _columns(text, schema)
    read_cell = _cell_reader(schema["properties"], text.path.absolute().parent)
    details = _shown_columns(shown, layout.headers, problems)
    rows = {}
    for line, cells in split_rows(text, layout):
        if tuple(cells) == layout.headers or _is_comment(line, cells, problems):
            continue
        given = {name: cells[index] for name, index in columns.items() if index < len(cells)}
        read = {name: read_cell(name, cell) for name, cell in given.items()}
        wrong = [f"{name} {phrase}" for name, (_, phrases) in read.items() for phrase in phrases]
        wrong += [f"{name} is empty" for name in schema["required"] if not given.get(name)]
        problems.extend(f"line {line}: {phrase}" for phrase in wrong)
        if not wrong:
            rows[line] = {name: value for name, (value, _) in read.items()}
            rows[line]["details"] = {
                header: cells[index] if index < len(cells) else "" for header, index in details
            }
    return rows


def _shown_columns(
    shown: Sequence[str], headers: Sequence[str], problems: list[str]
) -> list[tuple[str, int]]:
    found = {header_key(header): index for index, header in enumerate(headers)}
    found |= {header: index for index, header in enumerate(headers)}
    indices = {name: found.get(name, found.get(header_key(name) or name)) for name in shown}
    problems += [
        f"there is no column {quoted(name)}, which report.columns names{suggestion(name, headers)}"
        for name, index in indices.items()
        if index is None
    ]
    return [(headers[index], index) for index in indices.values() if index is not None]


def _is_comment(line: int, cells: list[str], problems: list[str]) -> bool:
    if re.match(r"#[0-9]", cells[0]) and any(cells[1:]):
        problems.append(
            f"line {line}: {quoted(cells[0])} could be a name or a comment; "
            "put a space after the # of a comment, and begin a name with something else"
        )
    return cells[0].startswith("#")


def _columns(text: Text, schema: Mapping[str, Any]) -> tuple[Layout, dict[str, int]]:
    """Find the header line and each of the schema's columns. Other columns are the user's own."""
    names = {header_key(name): name for name in schema["properties"]}
    others = {key: name for name, keys in _OTHER_HEADERS.items() for key in keys}
    layout = find_header(text, lambda header: header_key(header) in names | others)
    if layout is None:
        raise VarsmoothError(f"{text.path}: no line has the headers `strain` and `file`")
    keys = [header_key(header) for header in layout.headers]
    names |= {key: name for key, name in others.items() if header_key(name) not in keys}
    columns: dict[str, int] = {}
    problems = []
    for index, key in enumerate(keys):
        if key in names and columns.setdefault(names[key], index) != index:
            problems.append(f"two columns give the {names[key]}; keep one")
    unused = [name for name in schema["properties"] if name not in columns]
    for header in (header for header in layout.headers if header_key(header) not in names):
        if near := nearest(header, unused, cutoff=0.8):
            problems.append(f"the column {quoted(header)} is unknown; did you mean {near}?")
    absent = [name for name in schema["required"] if name in unused]
    problems += [f"there is no column {name} among {listed(layout.headers)}" for name in absent]
    refuse_any([f"line {layout.header_line}: {problem}" for problem in problems], text.path)
    return layout, columns


def _cell_reader(
    rules: Mapping[str, Any], folder: Path
) -> Callable[[str, str], tuple[Any, list[str]]]:
    @cache
    def read_cell(column: str, cell: str) -> tuple[Any, list[str]]:
        if re.search(r"[\x00-\x1f\x7f]", cell):
            return None, [f"holds a line break or another control character: {quoted(cell)}"]
        if column not in ("strain", "file") and cell.lower() in _NOT_STATED:
            return None, []
        if column in _OF_THE_STRAIN:
            cell = _SEXES.get(cell.lower(), cell)
        if rules[column].get("format") == "path":
            return absolute_path(cell, folder), []
        value = coerced(cell, rules[column])
        return value, violations(value, rules[column])

    return read_cell


def _strain(name: str, rows: dict[int, dict[str, Any]], problems: list[str]) -> Strain:
    cells = [row.pop("details") for row in rows.values()]
    details = tuple(
        (header, ", ".join(dict.fromkeys(row[header] for row in cells if row[header])))
        for header in cells[0]
    )
    sexes = []
    for column in _OF_THE_STRAIN:
        stated = {row.pop(column, None) for row in rows.values()} - {None}
        if len(stated) > 1:
            lines = ", ".join(map(str, rows))
            problems.append(f"lines {lines}: strain {quoted(name)} has two values of {column}")
        sexes.append(next(iter(stated), None))
    first_lines: dict[tuple[str, str | None], int] = {}
    for line, row in rows.items():
        first = first_lines.setdefault((row["file"], row.get("ratio_columns")), line)
        if first != line:
            problems.append(
                f"lines {first} and {line}: strain {quoted(name)} lists {row['file']} twice; "
                "a copy is no replicate, so remove one row"
            )
    files = tuple(SheetRow(**row) for row in rows.values())
    return Strain(name, sexes[0], sexes[1], files, details)
