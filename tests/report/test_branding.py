import base64
import io

import pytest
from PIL import Image, PngImagePlugin

from varsmooth.core.errors import VarsmoothError
from varsmooth.report.rendering import Branding


def embedded(path):
    return base64.b64decode(Branding.of({"logo": str(path)}).logo.partition(",")[2])


@pytest.mark.parametrize(("name", "mode"), [("a.png", "P"), ("a.jpg", "CMYK"), ("a.jpg", "RGB")])
def test_a_large_logo_is_scaled_down(tmp_path, name, mode):
    Image.new("RGB", (4000, 2000), "red").convert(mode).save(tmp_path / name)
    logo = Image.open(io.BytesIO(embedded(tmp_path / name)))
    assert logo.size == (384, 192)
    assert logo.getpixel((9, 9)) == pytest.approx((255, 0, 0, 255), abs=2)


def test_a_logo_leaves_its_metadata_behind(tmp_path):
    (notes := PngImagePlugin.PngInfo()).add_text("Comment", "private")
    Image.new("RGB", (9, 9)).save(tmp_path / "a.png", pnginfo=notes)
    assert b"private" not in embedded(tmp_path / "a.png")


def test_what_is_no_png_or_jpeg_is_refused_by_name(tmp_path):
    (tmp_path / "svg.png").write_text("<svg/>")
    Image.new("RGB", (9, 9)).save(tmp_path / "a.gif")
    Image.effect_noise((99, 99), 50).save(tmp_path / "cut.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "cut.png").read_bytes()[:500])
    causes = {"svg.png": "PNG or JPEG", "a.gif": "PNG or JPEG", "cut.png": "truncated"}
    for name, cause in {**causes, "absent.png": "No such file"}.items():
        with pytest.raises(VarsmoothError, match=f"{name}: `report.logo` .*{cause}"):
            embedded(tmp_path / name)
