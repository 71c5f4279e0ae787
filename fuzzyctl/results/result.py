"""The result of `tune` or `compare`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from fuzzyctl import files
from fuzzyctl.analysis.margins import Margins
from fuzzyctl.analysis.stress import Stress, stress
from fuzzyctl.errors import FuzzyctlWarning
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.laws.storage import to_document
from fuzzyctl.results import document, storage
from fuzzyctl.results.findings import findings


@dataclass(frozen=True, eq=False, repr=False)
class Result(Comparison):
    """Designs, their costs on unseen scenarios, and the verdict. See `Comparison` for the attributes.

    `interrupted` says that Ctrl-C ended the search early, and `margins` holds each design's `Margins`.
    `front`, if it was asked for, holds a comparison for each limit on the peak sensitivity.
    """

    interrupted: bool = False
    margins: Mapping[str, Margins] = field(default_factory=dict)
    front: Mapping[float, Comparison] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        judged: Comparison,
        method: Mapping[str, str],
        notes: Sequence[str] = (),
        interrupted: bool = False,
        front: Mapping[float, Comparison] | None = None,
        eased: bool = False,
    ) -> "Result":
        """Complete a comparison with its method, its margins and its warnings, and issue the warnings.

        `eased` says that the limit on the peak sensitivity was raised, since no PID reaches the usual one.
        """
        margins, texts = findings(judged, notes, eased)
        unseen = f"{len(judged.scenarios)} pick the winner and {len(judged.scenarios)} others report on it"
        parts = {part.name: getattr(judged, part.name) for part in fields(Comparison)}
        parts["method"] = {"duty": judged.duty.name, **method, "unseen scenarios": unseen}
        parts["warnings"] = tuple(dict.fromkeys(texts))
        for text in parts["warnings"]:
            warnings.warn(text, FuzzyctlWarning, stacklevel=3)
        return cls(**parts, interrupted=interrupted, margins=margins, front=front or {})

    @cached_property
    def stress(self) -> Stress:
        """The stress sweep of every design, run when it is first asked for."""
        return stress(self.plant, self.controllers, seed=self.seed)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows of the short result table, cheapest design first."""
        from fuzzyctl.report import tables

        header, rows = tables.results(self)
        for row in rows:
            marks = {" *": row[0] == self.best, " !": self.designs[row[0]].faults}
            row[0] += "".join(mark for mark, applies in marks.items() if applies)
        header, *rows = ([*row[:2], *row[3:]] for row in (header, *rows))  # without the intervals
        return header, rows

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return document.describe(self, self.margins, self.interrupted, self.front)

    def to_html(self) -> str:
        """The content of `report.html`."""
        from fuzzyctl.report import render

        return render(self, self.margins, self.stress, self.front)

    def save(self, folder: files.PathLike | None = None, force: bool = False) -> Path:
        """Write each tuned design, `best.json`, `result.json` and `report.html`, and return the folder.

        Without a `folder`, a new numbered one is made. One that is not empty needs `force`; the files that
        its `result.json` lists are then replaced or removed, except those that hold one of these designs.
        """
        return storage.save(
            self, document.saved_controllers(self, self.front), self.to_dict(), self.to_html, folder, force
        )

    def __repr__(self) -> str:
        return f"<Result for {self.plant.name}: {self.verdict}>"

    def _repr_html_(self) -> str:
        from fuzzyctl.report import markup, pictures, tables

        picture = pictures.for_notebook(self)
        faults = [f"{name} {fault}." for name, design in self.designs.items() for fault in design.faults]
        notes = [*self.warnings, *faults]
        return markup.summary(tables.results(self), headline=self.verdict, warnings=notes, picture=picture)


def keep(result: Result, out: files.PathLike | None, force: bool) -> Path:
    """`Result.save`, for a result that its caller does not hold yet and that a failure must not lose.

    If it fails, the error names another folder that holds it all, or else quotes the winner.
    """
    best = files.to_json(to_document(result.controllers[result.best]))
    with files.or_elsewhere(result.save, f"{result.verdict} Save this text as best.json:\n{best}"):
        return result.save(out, force)
