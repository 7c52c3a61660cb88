"""Rerun the simulation studies of the source papers, and write their tables and figures."""

import argparse
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from varsmooth.cli.cores import add_cores, core_count

# Each study is defined in this module of varsmooth.studies, as a constant with its name in
# capitals.
_STUDIES = {
    "variance": "variance_functions",
    "logistic": "likelihood_scores",
    "density": "likelihood_scores",
    "periodic": "periodic_order",
    "order": "order_comparison",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "studies",
        nargs="*",
        type=_study,
        metavar="STUDY",
        help=f"the studies to run: {', '.join(_STUDIES)} (default: all)",
    )
    parser.add_argument(
        "--outdir",
        type=Path,
        default=Path("studies"),
        help="where to write a folder for each study (default: studies)",
    )
    parser.add_argument("--seed", type=_at_least(0), default=1, help="the random seed (default: 1)")
    parser.add_argument(
        "--replications",
        type=_at_least(1),
        help="simulated data sets per setting (default: as in the paper, 100 or 200)",
    )
    add_cores(parser)


def execute(arguments: argparse.Namespace) -> int:
    from varsmooth.studies.study import Draws, run_study

    for name in dict.fromkeys(arguments.studies or _STUDIES):
        study = getattr(import_module(f"varsmooth.studies.{_STUDIES[name]}"), name.upper())
        draws = Draws(arguments.seed, arguments.replications or study.replications)
        folder = arguments.outdir / name
        headline = run_study(study, draws, core_count(arguments.cores), folder)
        print(f"{name}: {study.headline}")
        print(headline.to_string(index=False, float_format="{:.3g}".format, na_rep="NA"))
        print(f"Seed {draws.seed}, {draws.replications} replications; see {folder}\n", flush=True)
    return 0


def _study(text: str) -> str:
    if text not in _STUDIES:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(_STUDIES)}")
    return text


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isdecimal() and int(text) >= least):
            raise argparse.ArgumentTypeError(f"give a whole number, {least} or more")
        return int(text)

    return whole_number
