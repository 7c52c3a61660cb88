"""Smooth the variances of replicate array-CGH log ratios, test each probe, and call changes."""

import argparse
import os
import sys
from collections.abc import Sequence

from varsmooth import __version__
from varsmooth.cli import check, demo, init, run, simulate, stage
from varsmooth.core.errors import VarsmoothError

_COMMANDS = {
    "run": run,
    "check": check,
    "init": init,
    "demo": demo,
    "simulate": simulate,
    "stage": stage,
}
_EPILOG = "To try it, run `varsmooth demo DIR`. For your own data: init, check, then run."


def main(argv: Sequence[str] | None = None) -> int:
    """Run the varsmooth command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="varsmooth", description=__doc__, epilog=_EPILOG, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"varsmooth {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary = module.__doc__
        module.add_arguments(
            commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        )
    arguments = parser.parse_args(argv)
    # A notebook passes on its own matplotlib backend, which may not be installed here.
    os.environ.pop("MPLBACKEND", None)
    try:
        return int(_COMMANDS[arguments.command].execute(arguments))
    except VarsmoothError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        named = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"error: {named}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1
