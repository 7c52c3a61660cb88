"""Read every input without fitting, and say what was understood and what is wrong."""

import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed

if TYPE_CHECKING:
    from varsmooth.core.results import Panel, ReplicateSummary
    from varsmooth.core.strain import Strain
    from varsmooth.readers.strain import Inspection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--samples", type=Path, metavar="SHEET", help="the sample sheet (default: the config's)"
    )
    parser.add_argument("--configfile", type=Path, metavar="YAML", help="settings to check too")


def execute(arguments: argparse.Namespace) -> int:
    config, strains = _config_and_strains(arguments)
    study = _Checker(config)
    _say([f"PROBLEM {problem}" for problem in study.shared_problems()])
    failed = []
    users: dict[tuple[str, int], list[str]] = defaultdict(list)
    for strain in strains:
        inspection = study.inspect(strain)
        _say(_description(strain, inspection))
        if inspection.problems:
            failed.append(strain.name)
        # By their values, since a cohort's table rightly serves many strains.
        for array in inspection.table.arrays if inspection.table else ():
            users[array.file, hash(array.log2_ratio.tobytes())].append(strain.name)
    _say([*_shared_arrays(users), *(f"PROBLEM {one}" for one in study.contrast_problems())])
    total = counted(len(strains), "strain")
    verdict = "read, but see each PROBLEM above" if study.problems else "read; no problem found"
    refused = f"{len(failed)} of {total} cannot be run: {listed(failed)}"
    _say([refused if failed else f"{total} {verdict}."])
    return 1 if failed or study.problems else 0


class _Checker:
    """Takes a run's own steps as far as the fit, and gathers what they refuse."""

    def __init__(self, config: dict[str, Any]) -> None:
        self.config = config
        self.problems: list[str] = []  # those that belong to no single strain
        self.panel: Panel | None = None
        self.compared: dict[str, ReplicateSummary] = {}

    def shared_problems(self) -> list[str]:
        from varsmooth.core.panel_file import read_panel
        from varsmooth.pipeline.study import Study, shared_problems

        config = self.config
        with _gathering(self.problems):
            Study(config, Path(config["outdir"])).refuse_unusable_inputs(may_be_made=True)
        self.problems += shared_problems(config)
        if config["panel"] not in (None, "cohort"):
            with _gathering(self.problems):
                self.panel = read_panel(config["panel"])
        return list(dict.fromkeys(self.problems))

    def inspect(self, strain: "Strain") -> "Inspection":
        from varsmooth.analysis import steps
        from varsmooth.readers.strain import inspect_strain

        config = self.config
        wanted = config["input"], config["fit"]["covariates"], config["normalise"]
        found = inspect_strain(strain, *wanted)
        if found.table is None:
            return found
        problems, warnings = list[str](), list(found.warnings)
        with _gathering(problems):
            summary = steps.combine_arrays(found.table, config)
            warnings += summary.normalising.warnings if summary.normalising else ()
            if any(strain.name in contrast.values() for contrast in config["contrasts"]):
                self.compared[strain.name] = summary
            if self.panel is not None:
                steps.remove_bias(strain.name, summary, self.panel, config)
        with _gathering(problems):
            warnings += steps.check_annotation(found.table, config)
        own = [one for one in dict.fromkeys(problems) if not any(one in p for p in self.problems)]
        return replace(found, warnings=tuple(warnings), problems=tuple(own))

    def contrast_problems(self) -> list[str]:
        from varsmooth.analysis import steps

        problems: list[str] = []
        for contrast in self.config["contrasts"]:
            names = contrast["test"], contrast["control"]
            if len(self.compared.keys() & names) == 2:
                with _gathering(problems):
                    test, control = (self.compared[name] for name in names)
                    steps.compare(test, control, names, self.panel, self.config)
        self.problems += problems
        return problems


@contextmanager
def _gathering(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except VarsmoothError as error:
        problems.append(str(error))


def _config_and_strains(
    arguments: argparse.Namespace,
) -> tuple[dict[str, Any], tuple["Strain", ...]]:
    """Report the problems of the config and of the sheet together."""
    from varsmooth.settings.config import read_config, resolve_config
    from varsmooth.settings.sheet import read_sheet

    problems, sheet, settings = [], arguments.samples, {}
    try:
        settings = read_config(arguments.configfile) if arguments.configfile else {}
        config = resolve_config(settings, str(arguments.configfile))
    except VarsmoothError as error:
        problems.append(str(error))
    sheet = sheet or settings.get("samples")
    try:
        if isinstance(sheet, str | Path):
            strains = read_sheet(sheet)
        elif not problems:
            problems.append("give the sample sheet with --samples, or as `samples` in the config")
    except VarsmoothError as error:
        problems.append(str(error))
    if problems:
        raise VarsmoothError("\n".join(problems))
    return config | {"samples": str(sheet)}, strains


def _description(strain: "Strain", inspection: "Inspection") -> list[str]:
    table = inspection.table
    if table is None:
        summary = counted(len(inspection.problems), "problem")
    else:
        summary = (
            f"{counted(len(table.probes), 'probe')} on "
            f"{counted(len(table.probes['chrom'].cat.categories), 'chromosome')}, "
            f"{counted(len(table.arrays), 'array')}, {counted(len(table.excluded), 'row')} left out"
        )
        summary += f", build {table.build}" if table.build else ""
    sexes = {"sex": strain.sex, "reference": strain.reference_sex}
    summary += "".join(f", {whose} {sex}" for whose, sex in sexes.items() if sex)
    return [
        f"{strain.name}: {summary}",
        *(f"  {note}" for note in inspection.notes),
        *(f"  WARNING {warning}" for warning in inspection.warnings),
        *(f"  PROBLEM {problem}" for problem in inspection.problems),
        "",
    ]


def _shared_arrays(users: Mapping[tuple[str, int], list[str]]) -> list[str]:
    warnings = (
        f"WARNING {file} gives the same values to each of the strains {listed(names)}."
        for (file, _), names in users.items()
        if len(names) > 1
    )
    return list(dict.fromkeys(warnings))


def _say(lines: list[str]) -> None:
    # Only a list of several problems has line breaks of our own.
    for line in (part for whole in lines for part in re.split(r"\n(?=  - )", whole)):
        # Text from a file must not steer the terminal.
        shown = "".join(character if character.isprintable() else "?" for character in line)
        encoding = sys.stdout.encoding or "utf-8"
        print(shown.encode(encoding, "backslashreplace").decode(encoding), flush=True)
