"""The --cores option, which several subcommands share."""

import argparse
import os


def add_cores(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cores", type=_cores, default="all", help="how many CPU cores to use (default: all)"
    )


def core_count(cores: str) -> int:
    """Return the number of cores that --cores asks for. "all" means all that are allowed."""
    if cores != "all":
        return int(cores)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number, 1 or more, or all")
    return text
