"""The result of `tune` or `compare`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from fuzzyctl import files, interrupts
from fuzzyctl.analysis.margins import Margins
from fuzzyctl.analysis.stress import Stress, stress
from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.results import document, storage
from fuzzyctl.results.findings import findings


@dataclass(frozen=True, eq=False, repr=False)
class Result(Comparison):
    """Designs, their costs on unseen scenarios, and the verdict. See `Comparison` for the attributes.

    `interrupted` says that Ctrl-C came, and a warning what it cut short. `margins` holds each design's
    `Margins`. `front`, if it was asked for, holds a comparison for each limit on the peak sensitivity.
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

        Without a `folder`, a new numbered one is made. One that is not empty needs `force`. The run in it is
        then replaced whole or not at all. Other files stay, as do the controllers given to `compare`.
        """
        return self._save(self._contents(), folder, force)

    def _contents(self) -> dict[str, str]:
        """The text of each file. `result.json`, which makes a folder a run, is the last."""
        controllers = storage.as_files(document.saved_controllers(self, self.front))
        return controllers | {"report.html": self.to_html(), "result.json": files.to_json(self.to_dict())}

    def _save(self, contents: Mapping[str, str], folder: files.PathLike | None, force: bool) -> Path:
        given = [design.controller for design in self.designs.values() if not design.tuned]
        return storage.save(contents, given, folder, force)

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

    If it fails, another folder gets it all, or else the controllers. If none will, the error quotes the best.
    """
    controllers = document.saved_controllers(result, result.front)
    try:
        contents = result._contents()
        return result._save(contents, out, force)
    except files.WriteError as error:
        alone = storage.as_files(controllers)
        with interrupts.uninterrupted():
            if folder := files.rescue(contents):
                outcome = f"Nothing is lost: the results are in {folder}."
            elif folder := files.rescue(alone):
                outcome = f"The controllers, without the report, are in {folder}. {result.verdict}"
            else:
                outcome = f"No other folder would take the results. {result.verdict} "
                outcome += f"Save this text as best.json:\n{alone['best.json']}"
        raise InputError(f"{error}\n{outcome}") from error
    except BaseException:
        if any(design.tuned for design in result.designs.values()):
            storage.rescue_designs(controllers)
        raise
