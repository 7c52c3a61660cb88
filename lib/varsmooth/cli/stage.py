"""Run one stage on the files and settings that its rule gives it."""

import argparse
import ast
import io
import sys
from pathlib import Path
from typing import Any

from varsmooth import __version__
from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline.command import prepare_process, run_job
from varsmooth.pipeline.job import Files, Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "`varsmooth run ... -- --printshellcmds` prints the whole command of each job."
    parser.add_argument("stage", help="the name of the stage's rule, such as fit")
    parser.add_argument("--input", nargs="*", default=[], metavar="NAME=FILE", help="what it reads")
    parser.add_argument(
        "--output", nargs="*", default=[], metavar="NAME=FILE", help="what it writes"
    )
    parser.add_argument(
        "--params",
        nargs="*",
        default=[],
        metavar="NAME=VALUE",
        help="its settings, each as a Python literal",
    )
    parser.add_argument("--params-file", type=Path, help="a file with one such setting a line")
    parser.add_argument("--outdir", type=Path, default=Path(), help="the folder of all results")
    parser.add_argument("--threads", type=int, default=1, help="how many threads it may use")
    parser.add_argument("--expect-version", help="refuse to run unless varsmooth has this version")
    parser.add_argument("--cold", action="store_true", help="never use the run's warm process")


def execute(arguments: argparse.Namespace) -> int:
    prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # The report quotes the log, so it must be readable under any locale.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return run_job(job_of(arguments))


def job_of(arguments: argparse.Namespace) -> Job:
    """Return the job that the command's arguments describe."""
    if arguments.expect_version not in (None, __version__):
        raise VarsmoothError(
            f"The workflow is that of varsmooth {arguments.expect_version}, but the job's "
            f"container has {__version__}. Install the same version in both."
        )
    words = list(arguments.params)
    if arguments.params_file:
        words += arguments.params_file.read_text("utf-8").splitlines()
    return Job(
        stage=arguments.stage,
        input=Files.from_words(arguments.input),
        output=Files.from_words(arguments.output),
        params=dict(map(_param, words)),
        outdir=arguments.outdir,
        threads=arguments.threads,
    )


def _param(word: str) -> tuple[str, Any]:
    name, _, text = word.partition("=")
    try:
        return name, _value(ast.parse(text, mode="eval").body)
    except (SyntaxError, ValueError):
        raise VarsmoothError(
            f"The param {name} is {text}, but must be made of text, numbers, lists and dicts."
        ) from None


def _value(node: ast.expr | None) -> Any:
    """Evaluate a literal. It may hold the paths and ordered dicts of a parent workflow's config."""
    match node:
        case ast.Call(func=ast.Name(id="PosixPath"), args=[path]):
            return _value(path)
        case ast.Call(func=ast.Name(id="OrderedDict"), args=contents):
            return dict(*map(_value, contents))
        case ast.Dict(keys=keys, values=values):
            return dict(zip(map(_value, keys), map(_value, values), strict=True))
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_value(item) for item in items]
    return ast.literal_eval(node or "")
