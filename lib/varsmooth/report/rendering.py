"""Filling the HTML templates, with the facility's title, name and logo at the top of the page."""

import base64
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape
from PIL import Image, ImageOps

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted
from varsmooth.core.names import listed_genes
from varsmooth.report import wording
from varsmooth.report.palette import COLOURS

# This is three times the size in pixels at which a logo is shown, which is enough for print.
_LOGO_SIZE = (720, 192)


@dataclass(frozen=True)
class Branding:
    """What a page's heading shows, from the `report` section of the config."""

    title: str | None = None
    facility: str | None = None
    logo: str | None = None  # a data URL

    @classmethod
    def of(cls, section: Mapping[str, Any]) -> "Branding":
        logo = section.get("logo")
        return cls(section.get("title"), section.get("facility"), logo and _embedded(logo))


def _embedded(path: str) -> str:
    """Return the logo as a data URL.

    Only scaled-down pixels are kept, so that a page holds neither a large file nor its metadata.
    """
    try:
        with Image.open(path, formats=["PNG", "JPEG"]) as image:
            pixels = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.UnidentifiedImageError:
        raise VarsmoothError(f"{path}: `report.logo` must be a PNG or JPEG picture") from None
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise VarsmoothError(f"{path}: `report.logo` cannot be read: {cause}") from None
    pixels.thumbnail(_LOGO_SIZE)
    pixels.info.clear()
    pixels.save(content := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


_HERE = Path(__file__).parent


def write_page(template: str, target: Path, **values: object) -> None:
    """Fill a template and write it. Every value is escaped, so that users' text stays text."""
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
    """Escape a message that was written for the terminal, and show its `settings` as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def _asset(name: str) -> Markup:
    return Markup((_HERE / "assets" / name).read_text("utf-8"))
