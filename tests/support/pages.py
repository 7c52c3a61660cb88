"""Reading a report's charts as a user sees them."""

import html
import re

from varsmooth.report.strain_page import write_strain_page

LEFT_MARGIN, RIGHT_MARGIN = 58, 12


def written(results, folder):
    write_strain_page(results, folder / "report.html")
    return folder / "report.html"


def text_of(report, anchor, tag="section"):
    """The words from the element with this id to the next closing `tag`, without a browser."""
    markup = re.search(f'id="{anchor}".*?>(.*?)</{tag}>', report.read_text(), re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def chart(page, title):
    return page.locator(
        "figure.chromosome", has=page.get_by_role("heading", name=title, exact=True)
    )


def shown_range(figure):
    label = figure.locator("canvas").get_attribute("aria-label")
    ends = re.search(r"from ([\d,]+) to ([\d,]+)$", label).groups()
    return [int(end.replace(",", "")) for end in ends]


def pixel_of(figure, position):
    """The place on the screen of a position, at the top of the chart; the chart must be zoomed."""
    (low, high), box = shown_range(figure), figure.locator("canvas").bounding_box()
    width = box["width"] - LEFT_MARGIN - RIGHT_MARGIN
    return box["x"] + LEFT_MARGIN + width * (position - low) / (high - low), box["y"]


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    page.get_by_role("searchbox").press("Enter")


def column(page, table, index):
    return page.locator(f"{table} tbody tr:visible td:nth-child({index})").all_inner_texts()
