"""The states of a problem's searches, in memory or in a file."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path

from ._imt import Error, replace_file

FORMAT = "imt-checkpoint"
VERSION = 1
# A script with more long checks than this repeats its oldest.
MOST_SEARCHES = 256


def digest(content: bytes) -> str:
    """What tells one problem, or one search, from another."""
    return hashlib.sha256(content).hexdigest()


def _checksum(searches: object) -> str:
    return digest(json.dumps(searches).encode())


class Checkpoint:
    """Holds a state for the digest of each search. With a path, it keeps them for one problem."""

    def __init__(self, path: str | os.PathLike[str] | None = None, problem: bytes = b"") -> None:
        self.path, self._problem = None if path is None else Path(path), digest(problem)
        self.searches: dict[str, str] = {}
        if self.path is not None:
            if self.path.exists():
                self.searches = self._read(self.path)
            self._write(self.path)

    def _read(self, path: Path) -> dict[str, str]:
        try:
            fields = json.loads(path.read_bytes()) if path.is_file() else None
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict) or fields.get("format") != FORMAT:
            raise Error(f"{path}: this is no checkpoint, or it is cut short; name another file")
        if (version := fields.get("version")) != VERSION:
            raise Error(f"{path}: the checkpoint has version {version}; this imt reads {VERSION}")
        if fields.get("problem") != self._problem:
            raise Error(f"{path}: the checkpoint belongs to another problem; name another file")
        searches = fields.get("searches")
        if not isinstance(searches, dict) or fields.get("checksum") != _checksum(searches):
            raise Error(f"{path}: the checkpoint is damaged; remove it to start again")
        return searches

    def _write(self, path: Path) -> None:
        head = {"format": FORMAT, "version": VERSION, "problem": self._problem}
        fields = {**head, "checksum": _checksum(self.searches), "searches": self.searches}
        try:
            replace_file(path, json.dumps(fields).encode())
        except OSError as error:
            raise Error(f"{path}: cannot write the checkpoint: {error.strerror}") from error

    def find(self, job: str) -> str | None:
        """The state of a job's search, or else that of the same search with SCIP's word counting.

        The solver opens the cubes again that rest on that word.
        """
        head, key, settings = job.rpartition('"settings":')
        believing = head + key + settings.replace(",true,", ",false,", 1)
        states = (self.searches.get(digest(it.encode())) for it in (job, believing))
        return next(filter(None, states), None) if self.searches else None

    def keep(self, search: str, state: str) -> None:
        """Replaces the state of a search, and the file in one step."""
        self.searches.pop(search, None)
        self.searches = dict([*self.searches.items(), (search, state)][-MOST_SEARCHES:])
        if self.path is not None:
            self._write(self.path)
