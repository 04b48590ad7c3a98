"""A table of text, and its forms for the terminal, Markdown and HTML."""

import html
import re
from dataclasses import dataclass


def printable(text: str) -> str:
    """The text with control characters and undecodable bytes replaced."""
    return "".join(character if character.isprintable() else "?" for character in text)


def escape_html(text: str) -> str:
    """Text that stays text in HTML and SVG."""
    return html.escape(printable(text))


def escape_markdown(text: str) -> str:
    """Text that stays text in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|&~]", r"\\\g<0>", printable(text))


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are aligned left, the others right."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    note: str = ""

    def text(self) -> str:
        """Aligned columns."""
        lines = [list(map(printable, row)) for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = [
            "  ".join(
                cell.ljust(width) if index < self.labels else cell.rjust(width)
                for index, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
            for line in lines
        ]
        return "\n".join(filter(None, [printable(self.title), *aligned, printable(self.note)]))

    def markdown(self) -> str:
        """A heading and a pipe table."""
        rule = ["---" if index < self.labels else "--:" for index in range(len(self.header))]
        header, *rows = [list(map(escape_markdown, row)) for row in (self.header, *self.rows)]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        parts = [f"### {escape_markdown(self.title)}", body, escape_markdown(self.note)]
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        """A heading and a table element."""
        rows = "\n".join(self._html_row("td", row) for row in self.rows)
        note = f'<p class="note">{escape_html(self.note)}</p>' if self.note else ""
        return (
            f'<h3>{escape_html(self.title)}</h3>\n<div class="scroll"><table>\n'
            f"{self._html_row('th', self.header)}\n{rows}\n</table></div>{note}"
        )

    def _html_row(self, tag: str, row: list[str]) -> str:
        kinds = ["label" if index < self.labels else "number" for index in range(len(row))]
        cells = (
            f'<{tag} class="{kind}">{escape_html(cell)}</{tag}>'
            for kind, cell in zip(kinds, row, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"
