"""Filling a template. Whatever goes in is escaped, so users' text stays text."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from varsmooth.core.atomic import write_text
from varsmooth.core.names import listed_genes
from varsmooth.core.plurals import counted
from varsmooth.report import wording
from varsmooth.report.pages.branding import Branding
from varsmooth.report.palette import COLOURS

_HERE = Path(__file__).parent


def write_page(template: str, target: Path, **values: object) -> None:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(asset=_asset, branding=Branding(), colours=COLOURS, wording=wording)
    environment.filters.update(
        number=wording.number, count=counted, prose=_prose, listed_genes=listed_genes
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    write_text(target, environment.get_template(template).render(values))


def _prose(text: str) -> Markup:
    """A message as the terminal gets it, with its `settings` set as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def _asset(name: str) -> Markup:
    return Markup((_HERE / "assets" / name).read_text("utf-8"))
