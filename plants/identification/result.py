"""A model fitted to a log, and the ways to show it."""

import io
from dataclasses import asdict, dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from plants.identification.loop.controller import RunningController
from plants.identification.model import Model
from plants.identification.plot import Curve, Picture, draw
from plants.logs.log import Log
from plants.logs.numbers import Floats
from plants.models.takagi_sugeno import TakagiSugeno

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from plants.core.plant import Plant


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """A model fitted to a log, with the evidence for it.

    Attributes
    ----------
    log : Log
        The data.
    model : Model
        The best linear model. Its `gain`, `time_constants` and `delay` are repeated here.
    fuzzy : TakagiSugeno or None
        The fuzzy model, if one was chosen. The plant, the fits and the simulations are then its own.
    closed_loop : bool
        Whether a controller was running.
    controller : RunningController or None
        Its numbers, where they could be recovered.
    excitation : str
        In closed loop, what made the log informative.
    fit_percent : float
        100 (1 - norm(residual) / norm(y - mean y)), on an even grid of times.
    row_fit_percent : float
        The same on the rows as logged, which differs only where the sampling is uneven.
    held_out_percent : float or None
        The fit on parts of the log that were left out of a second fit. None for a very short log.
    validation_percent : float or None
        The fit on the log's validation columns.
    validation_rmse : float or None
        The error of a free run on those columns. Their first 50 rows set the state and are not scored.
    linear_fit_percent, linear_simulated
        As `fit_percent` and `simulated`, but always for the linear model.
    steady_start : bool
        False where the initial state had to be fitted.
    simulated, validation_simulated : array
        The model's output at each measured row of the log, and of its validation columns.
    candidates : tuple of (Model, steady start, fit in percent)
        Every linear model tried, in order of preference, with its fit on the rows as logged.
    warnings : tuple of str
        Doubts about the data and the model. The plant carries them too.
    document : dict
        The content of the plant file.
    """

    log: Log
    model: Model
    fit_percent: float
    row_fit_percent: float
    validation_percent: float | None
    steady_start: bool
    simulated: Floats
    validation_simulated: Floats | None
    candidates: tuple[tuple[Model, bool, float], ...]
    warnings: tuple[str, ...]
    document: dict[str, Any] = field(hash=False)
    closed_loop: bool = False
    controller: RunningController | None = None
    excitation: str = ""
    fuzzy: TakagiSugeno | None = None
    linear_simulated: Floats | None = None
    linear_fit_percent: float | None = None
    held_out_percent: float | None = None
    validation_rmse: float | None = None

    @property
    def model_kind(self) -> str:
        """Which kind of model the plant has: "linear" or "fuzzy"."""
        return "fuzzy" if self.fuzzy else "linear"

    @property
    def gain(self) -> float:
        """Output per unit of input, and per second for an integrator."""
        return self.model.gain

    @property
    def time_constants(self) -> tuple[float, ...]:
        """In seconds, the longest first."""
        return self.model.time_constants

    @property
    def delay(self) -> float:
        """The dead time in seconds."""
        return self.model.delay

    @cached_property
    def plant(self) -> "Plant":
        """The plant that the plant file describes, ready to tune for."""
        from plants.files.toml import parse

        return parse(self.document)

    def to_toml(self) -> str:
        """The text of the plant file."""
        from plants.files.toml import dumps

        return dumps(self.document)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, which `fuzzyctl identify` prints as JSON."""
        log = self.log
        return {
            **_model_data(self.model, self.steady_start, self.fit_percent),
            "model_kind": self.model_kind,
            "closed_loop": self.closed_loop,
            "controller": asdict(self.controller) if self.controller else None,
            "row_fit_percent": self.row_fit_percent,
            "linear_fit_percent": self.linear_fit_percent,
            "held_out_fit_percent": self.held_out_percent,
            "validation_rmse": self.validation_rmse,
            "validation_fit_percent": self.validation_percent,
            "columns": {"time": log.time_source, "input": log.input_name, "output": log.output_name},
            "rows": len(log.time),
            "dt": log.dt,
            "plant": self.document,
            "candidates": [_model_data(*candidate) for candidate in self.candidates],
            "warnings": list(self.warnings),
        }

    def plot(self, figure: "Figure | None" = None) -> Any:
        """Draw the fit, in `figure` or a new one, and return the axes of the output, residual and input.

        Where the log has validation columns, they get a second column of axes. The curves of a fuzzy
        model are drawn beside these.
        """
        return draw(self._picture, figure)

    @property
    def _picture(self) -> Picture:
        log = self.log
        tests = [Curve(log, self.simulated, f"{log.source}: fit {self.fit_percent:.1f} %")]
        if log.validation is not None and self.validation_simulated is not None:
            title = f"validation: fit {self.validation_percent:.1f} %"
            tests.append(Curve(log.validation, self.validation_simulated, title))
        linear = None
        if self.fuzzy and self.linear_simulated is not None:
            linear = Curve(log, self.linear_simulated, f"best linear, {self.linear_fit_percent:.1f} %")
        return Picture(tests, self.model, linear, self.fuzzy, self.closed_loop)

    def to_png(self) -> bytes:
        """The plot as a PNG image, drawn without a display."""
        from matplotlib.figure import Figure

        figure, image = Figure(figsize=self._picture.size, layout="constrained"), io.BytesIO()
        self.plot(figure)
        figure.savefig(image, format="png", dpi=120)
        return image.getvalue()

    def describe(self) -> dict[str, str]:
        """The model and its fit, as label -> text."""
        fit = f"{self.fit_percent:.1f} %"
        if fit != f"{self.row_fit_percent:.1f} %":
            fit += f" over time, {self.row_fit_percent:.1f} % on the unevenly spaced rows"
        rows = {"loop": f"closed, identified from {self.excitation}" if self.closed_loop else "open"}
        if self.controller:
            rows["controller"] = f"{self.controller.kind}, {self.controller}"
        rows |= self._describe_fuzzy(self.fuzzy) if self.fuzzy else self._describe_linear()
        rows["start"] = "steady" if self.steady_start else "not steady, so the initial state was fitted"
        rows["fit"] = fit
        if self.held_out_percent is not None:
            rows["held-out fit"] = f"{self.held_out_percent:.1f} %"
        if self.validation_percent is not None:
            rows["validation fit"] = f"{self.validation_percent:.1f} %, RMSE {self.validation_rmse:.3g}"
        return rows

    @property
    def _gain_unit(self) -> str:
        return f"{self.log.output_unit or 'output units'} per {self.log.input_unit or 'input unit'}"

    def _describe_linear(self) -> dict[str, str]:
        model = self.model
        rows = {
            "model": f"{model.form}, {model}",
            "gain": f"{model.gain:.4g} {self._gain_unit}" + (" per s" if model.integrator else ""),
            "time constants": " and ".join(f"{constant:.4g} s" for constant in model.time_constants),
            "damping": f"{model.damping:.3g}" if model.damping else "",
            "dead time": f"{model.delay:.4g} s",
        }
        return {label: text for label, text in rows.items() if text}

    def _describe_fuzzy(self, model: TakagiSugeno) -> dict[str, str]:
        def listed(values: tuple[float, ...], unit: str) -> str:
            return f"{', '.join(f'{value:.3g}' for value in values)} {unit}".strip() if values else ""

        overflow = [] if model.overflow is None else [f"at an input of {model.overflow:.4g}"]
        if model.output_limit is not None:
            overflow.append(f"at an output of {model.output_limit:.4g}")
        rows = {
            "model": model.form,
            "at outputs": listed(model.outputs, self.log.output_unit),
            "gain": listed(model.gains, self._gain_unit),
            "time constant": listed(model.main_time_constants, "s"),
            "lag": listed(model.lags, "s"),
            "overflow": " and ".join(overflow),
            "dead time": f"{self.document['model']['delay']:.4g} s",
            "best linear": f"{self.model}, fit {self.linear_fit_percent:.1f} %",
        }
        return {label: text for label, text in rows.items() if text}

    def __repr__(self) -> str:
        model = self.fuzzy.form if self.fuzzy else self.model
        return f"<Identification {model}, fit {self.fit_percent:.1f} %, {len(self.warnings)} warnings>"

    def _repr_html_(self) -> str:
        rows = [*self.describe().items(), *(("warning", text) for text in self.warnings)]
        cells = "".join(f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in rows)
        return f"<table><caption>{escape(self.log.source)}</caption>{cells}</table>"


def _model_data(model: Model, steady: bool, percent: float) -> dict[str, Any]:
    return {
        "form": model.form,
        "gain": model.gain,
        "time_constants": list(model.time_constants),
        "delay": model.delay,
        "integrator": model.integrator,
        "damping": model.damping,
        "lead": model.lead,
        "steady_start": steady,
        "fit_percent": percent,
    }
