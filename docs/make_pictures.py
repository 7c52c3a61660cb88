"""Follow the tutorial as a reader would, and remake each of its pictures on the way.

It fails if a command fails, or if the tutorial quotes a line that the commands did not print.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

DOCS = Path(__file__).resolve().parent
STEP = re.compile(r"```(sh|text)\n(.*?)```|\(pictures/(\S+)\.png\)", re.DOTALL)
# The file that each picture comes from, and for a page the part of it to show.
PICTURES = {
    "cohort": ("index.html", "#heat-map"),
    "findings": ("strains/tumour/report.html", "#findings"),
    "chromosome": ("strains/tumour/plots/8.png", None),
    "panel": ("strains/translocation/plots/_genome.png", None),
    "contrast": ("contrasts/tumour-vs-trisomy21/plots/_genome.png", None),
    "warning": ("strains/normal/report.html", "#cautions"),
}


def save_picture(name: str, results: Path, page: Page) -> None:
    file, selector = PICTURES[name]
    if selector is None:
        picture = (results / file).read_bytes()
    else:
        page.goto((results / file).as_uri())
        page.add_style_tag(content=f"{selector} {{ padding: 12px 20px }}")
        picture = page.locator(selector).screenshot()
    (DOCS / "pictures" / f"{name}.png").write_bytes(picture)


def run(commands: str, folder: Path) -> str:
    """Run shell commands, and return what they printed, with the folder's path left out."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = subprocess.check_output(
        ["bash", "-ec", commands], cwd=folder, env=os.environ | {"PATH": path}, text=True
    )
    print(printed)
    return printed.replace(f"{folder}/", "")


def main(folder: Path, page: Page) -> None:
    printed, stale = "", []
    for language, block, picture in STEP.findall((DOCS / "tutorial.md").read_text("utf-8")):
        if picture:
            save_picture(picture, folder / "study" / "results", page)
        elif language == "sh":
            printed = run(block, folder)
        else:
            stale += [line for line in block.splitlines() if line.strip(" .") not in printed]
    if stale:
        sys.exit(f"The tutorial quotes lines that were not printed: {stale}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        main(Path(scratch), browser.new_page(viewport={"width": 1000, "height": 900}))
