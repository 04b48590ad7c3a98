"""The variables and functions of a solver, by their names."""

from __future__ import annotations

from typing import NamedTuple

from ._imt import Error, Term
from ._terms import Function


class Names:
    """Every symbol in the order in which it was made. Several may have one name."""

    def __init__(self) -> None:
        self.made: list[tuple[str, Term | Function]] = []
        self.pops = 0
        # For the place of each symbol whose scope is closed, the number of the pop that closed it.
        self.closed: dict[int, int] = {}
        self._places: dict[str, list[int]] = {}
        self._indexed = 0

    def close(self, first: int) -> None:
        """Notes that the scope is closed in which the symbols from this place on were made."""
        self.pops += 1
        for place in range(first, len(self.made)):
            self.closed.setdefault(place, self.pops)

    def places(self, name: str) -> list[int]:
        """Those of the symbols of a name. The index is built when it is first needed."""
        for place in range(self._indexed, len(self.made)):
            self._places.setdefault(self.made[place][0], []).append(place)
        self._indexed = len(self.made)
        return self._places.get(name, [])

    def view(self) -> View:
        """The names as they are now, whatever is made later."""
        return View(self, len(self.made), self.pops)


class View(NamedTuple):
    """The names at one moment.

    A name means its only symbol, or else the only one whose scope is open. Its other symbols have
    the keys `name#1`, `name#2` and so on, by the order in which they were made.
    """

    names: Names
    size: int
    pops: int

    def _keys(self, name: str) -> dict[str, int]:
        places = [place for place in self.names.places(name) if place < self.size]
        if len(places) <= 1:
            return {name: places[0]} if places else {}
        live = [it for it in places if self.names.closed.get(it, self.pops + 1) > self.pops]
        keys = {}
        for number, place in enumerate(places, 1):
            key = name if live == [place] else f"{name}#{number}"
            while key != name and self.names.places(key):
                key += "#"
            keys[key] = place
        return keys

    def find(self, key: str) -> Term | Function:
        """The symbol that has this key."""
        keys = self._keys(key) or self._keys(key.rstrip("#").rpartition("#")[0])
        if key in keys:
            return self.names.made[keys[key]][1]
        if self._keys(key):
            first, *_, last = keys
            raise Error(f"{len(keys)} symbols are named {key!r}; they are {first!r} to {last!r}")
        raise KeyError(key)

    def listed(self) -> dict[str, Term | Function]:
        """Every symbol by its key."""
        made = self.names.made[: self.size]
        if len(plain := dict(made)) == len(made):
            return plain
        keys = (pair for name in plain for pair in self._keys(name).items())
        return {key: made[place][1] for key, place in keys}
