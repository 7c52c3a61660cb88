"""Write simulated strains with known gains and losses, with a sample sheet and a config."""

import argparse
import shlex
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to write them to")


def execute(arguments: argparse.Namespace) -> int:
    from varsmooth.demo import STRAINS, demo_files
    from varsmooth.writers.new_files import create_files

    folder = arguments.folder
    create_files(folder, demo_files())
    print(
        f"Wrote {len(STRAINS)} simulated strains; {folder / 'truth.tsv'} lists their changes. Next:"
    )
    print(f"  varsmooth run --configfile {shlex.quote(str(folder / 'config.yaml'))}")
    return 0
