"""Writes a report's sections to files."""

import re
from collections.abc import Sequence
from pathlib import Path

from benchmarks.report.sections import Section
from benchmarks.tables import escape_html, escape_markdown

PAGE = "report.html"
TITLE = "imt benchmarks"


def write_page(sections: Sequence[Section], path: Path) -> None:
    """One HTML page that needs no other file."""
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    links = (
        f'<a href="#section-{index}">{escape_html(section.title)}</a>'
        for index, section in enumerate(sections)
    )
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{TITLE}</title>\n<style>\n{style}</style>",
        f"<h1>{TITLE}</h1>\n<nav>{' '.join(links)}</nav>",
    ]
    for index, section in enumerate(sections):
        parts.append(f'<h2 id="section-{index}">{escape_html(section.title)}</h2>')
        if section.text:
            parts.append(f"<p>{escape_html(section.text)}</p>")
        parts += [table.html() for table in section.tables]
        parts.append(f'<div class="plots">{"".join(plot.svg for plot in section.plots)}</div>')
    path.write_text("\n".join(parts) + "\n</html>\n", encoding="utf-8")


def write_plots(sections: Sequence[Section], folder: Path) -> None:
    """Each plot as an SVG file."""
    folder.mkdir(parents=True, exist_ok=True)
    for section in sections:
        for plot in section.plots:
            name = re.sub(r"[^\w-]", "_", plot.name)
            (folder / f"{name}.svg").write_text(plot.svg, encoding="utf-8")


def write_markdown(sections: Sequence[Section], path: Path) -> None:
    """The text and the tables."""
    parts = []
    for section in sections:
        parts += [f"## {escape_markdown(section.title)}", escape_markdown(section.text)]
        parts += [table.markdown() for table in section.tables]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n\n".join(filter(None, parts)) + "\n", encoding="utf-8")
