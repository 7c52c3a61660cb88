"""Write a commented config and a sample sheet to edit."""

import argparse
import shlex
from pathlib import Path

_SHEET = """\
# One row for each file; rows with the same strain are replicates. Paths are relative to this sheet.
# Only strain and file are needed. sex and reference_sex are male or female, dye_swap is yes or no,
# probe_map is a table of positions for files that lack them, and reference is the control of a BAM.
strain\tfile\tsex\treference_sex\tdye_swap\tprobe_map\treference
# my strain\tdata/slide1.txt\tfemale\tmale\tno
# my strain\tdata/slide2.txt\tfemale\tmale\tyes
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def execute(arguments: argparse.Namespace) -> int:
    from varsmooth.settings.config import config_template
    from varsmooth.writers.new_files import create_files

    folder = arguments.folder
    create_files(folder, {"config.yaml": config_template("samples.tsv"), "samples.tsv": _SHEET})
    config = shlex.quote(str(folder / "config.yaml"))
    print(f"List your files in {folder / 'samples.tsv'}, then:")
    print(f"  varsmooth check --configfile {config}\n  varsmooth run --configfile {config}")
    return 0
