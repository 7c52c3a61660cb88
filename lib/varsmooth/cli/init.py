"""Write a config and a sample sheet for you to fill in, with comments that explain them."""

import argparse
import shlex
from pathlib import Path

_SHEET = """\
# Give each file a row. Rows with the same strain are replicates. Paths are relative to this sheet.
# Only strain and file are required. sex and reference_sex are male or female; dye_swap is yes/no.
# probe_map is a table of probe positions, for files without them. reference is a BAM's control BAM.
strain\tfile\tsex\treference_sex\tdye_swap\tprobe_map\treference
# my strain\tdata/slide1.txt\tfemale\tmale\tno
# my strain\tdata/slide2.txt\tfemale\tmale\tyes
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to write them to")


def execute(arguments: argparse.Namespace) -> int:
    from varsmooth.settings.config import config_template
    from varsmooth.writers.new_files import create_files

    folder = arguments.folder
    create_files(folder, {"config.yaml": config_template("samples.tsv"), "samples.tsv": _SHEET})
    config = shlex.quote(str(folder / "config.yaml"))
    print(f"List your files in {folder / 'samples.tsv'}, then:")
    print(f"  varsmooth check --configfile {config}\n  varsmooth run --configfile {config}")
    return 0
