"""Architecture synthesis."""

from __future__ import annotations

import html
import json
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _imt
from ._answer import Outcome, returned
from ._files import Source, located
from ._query import Settings, checked

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Synthesis(Outcome):
    """An architecture, or a conflict. `str` gives a table, and a notebook shows the report.

    Attributes:
        status, reason, evidence: As in an `Answer`.
        objective, bound: The cabinets that are used and that are needed, if those are minimized.
        placement, start: For each job, its cabinet and its first slot.
        conflict, explanation: For "unsat", requirements that cannot hold together, and why.
        json: The answer as `imt synth --json` prints it, and as `imt check` reads it.
        html: The report, as a page.
    """

    def __init__(self, answer: str, table: str, page: str) -> None:
        fields = json.loads(answer)
        self.json, self._table, self.html = answer, table, page
        self.status: str = fields["status"]
        self.reason: str | None = fields.get("reason")
        self.evidence: str = fields["evidence"]
        self.objective: int | None = fields["objective"] and int(fields["objective"])
        self.bound: int | None = fields["bound"] and int(fields["bound"])
        self.placement: dict[str, str] | None = fields.get("placement")
        self.start: dict[str, int] | None = fields.get("start")
        self.conflict: list[str] | None = fields.get("conflict")
        self.explanation: str | None = fields.get("explanation")

    def __str__(self) -> str:
        return self._table

    def __repr__(self) -> str:
        return f"<imt.Synthesis {self._table.splitlines()[0]}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's style from the notebook's.
        style = "width:100%;height:36em;border:0;resize:vertical"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


def plain(value: Any) -> Any:
    """A number or an array of NumPy's, as JSON takes it."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a model cannot hold {value!r}")
    return value.tolist()


def synthesize(
    model: Source | Mapping[str, Any], *, conflict_time: float = 5, **settings: Unpack[Settings]
) -> Synthesis:
    """Places jobs on cabinets, with a static cyclic schedule for each.

    The model is a JSON or TOML file, or a dictionary with the same content. `conflict_time` is the
    most time, in seconds, for making the conflict of an infeasible model smaller.
    """
    chosen = _imt.Settings(**checked(settings, Settings))
    if isinstance(model, Mapping):
        text = json.dumps(dict(model), indent=1, default=plain)
        found = _imt.synthesize("Architecture", text.encode(), chosen, conflict_time)
    else:
        found = _imt.synthesize(*located(model), chosen, conflict_time)
    texts, doubts, interrupt = found
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return returned(Synthesis(*texts), interrupt)
