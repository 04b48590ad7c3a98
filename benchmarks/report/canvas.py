"""SVG drawing between two axes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.tables import escape_html

LEFT, TOP, BOTTOM = 58, 32, 44
INK, GRID = "#222", "#e2e2e2"


@dataclass(frozen=True)
class Axis:
    """A range of values. A linear axis counts, so its ticks are integers."""

    label: str
    low: float
    high: float
    logarithmic: bool = False

    def fraction(self, value: float) -> float:
        """Where the value lies, from 0 to 1. Values out of range go to the edge."""
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        """Round values in range."""
        if self.logarithmic:
            first, last = math.ceil(math.log10(self.low)), math.floor(math.log10(self.high))
            return [10.0**power for power in range(first, last + 1)]
        steps = (base * 10**power for power in range(10) for base in (1, 2, 5))
        step = next(step for step in steps if self.high / step <= 8)
        return list(range(0, int(self.high) + 1, step))


class Canvas:
    """A framed area with a grid. `margin` leaves room on its right."""

    def __init__(self, title: str, x: Axis, y: Axis, size: tuple[int, int], margin: int) -> None:
        self._title, self._x, self._y, self._margin = title, x, y, margin
        self._width, self._height = size
        self._parts: list[str] = []
        self._legend_lines = 0
        self._frame()

    def line(self, points: Iterable[tuple[float, float]], colour: str, dashes: str = "") -> None:
        """Joins points that are given as values."""
        self._stroke([self._place(*point) for point in points], colour, dashes, 1.8)

    def dot(self, x: float, y: float, colour: str, tip: str) -> None:
        """Marks a point. Browsers show `tip` on hovering."""
        left, top = self._place(x, y)
        self._parts.append(
            f'<circle cx="{left:.1f}" cy="{top:.1f}" r="3" fill="{colour}" fill-opacity="0.6">'
            f"<title>{escape_html(tip)}</title></circle>"
        )

    def legend(self, label: str, colour: str, dashes: str) -> None:
        """Adds an entry to the legend, in the margin."""
        left, top = LEFT + self._width + 10, TOP + 8 + 16 * self._legend_lines
        self._legend_lines += 1
        self._stroke([(left, top), (left + 22, top)], colour, dashes, 2.2)
        self._text(left + 27, top + 4, label, "start")

    def svg(self) -> str:
        """The finished picture."""
        width = LEFT + self._width + self._margin
        height = TOP + max(self._height + BOTTOM, 16 * self._legend_lines + 8)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
            f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12"'
            f' fill="{INK}" role="img" aria-label="{escape_html(self._title)}">\n'
            f'<rect width="{width}" height="{height}" fill="white"/>\n'
            + "\n".join(self._parts)
            + "\n</svg>\n"
        )

    def _place(self, x: float, y: float) -> tuple[float, float]:
        return (
            LEFT + self._width * self._x.fraction(x),
            TOP + self._height * (1 - self._y.fraction(y)),
        )

    def _frame(self) -> None:
        right, bottom = LEFT + self._width, TOP + self._height
        for tick in self._x.ticks():
            left, _ = self._place(tick, self._y.low)
            self._stroke([(left, TOP), (left, bottom)], GRID)
            self._text(left, bottom + 16, f"{tick:g}", "middle")
        for tick in self._y.ticks():
            _, top = self._place(self._x.low, tick)
            self._stroke([(LEFT, top), (right, top)], GRID)
            self._text(LEFT - 5, top + 4, f"{tick:g}", "end")
        self._stroke([(LEFT, TOP), (LEFT, bottom), (right, bottom)], INK)
        self._text(LEFT, 18, self._title, "start", ' font-weight="bold"')
        self._text((LEFT + right) / 2, bottom + 35, self._x.label, "middle")
        self._text(-(TOP + bottom) / 2, 13, self._y.label, "middle", ' transform="rotate(-90)"')

    def _stroke(
        self, points: list[tuple[float, float]], colour: str, dashes: str = "", width: float = 1
    ) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        pattern = f' stroke-dasharray="{dashes}"' if dashes else ""
        self._parts.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}"'
            f' stroke-width="{width}"{pattern}/>'
        )

    def _text(self, x: float, y: float, text: str, anchor: str, extra: str = "") -> None:
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{extra}>'
            f"{escape_html(text)}</text>"
        )
