"""The result of a study, and its JSON form."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..messages import InputError, Notice, unknown
from ..models.model import Table
from ..optim.calibration import Calibration
from ..optim.case import Case
from ..optim.pareto import Front
from ..optim.variables import Variable
from ..reliability.fitting import Fit
from ..reliability.indices import Sensitivity
from ..reliability.results import Estimate, data_frame
from ..version import FORMAT, __version__
from .study import Study

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Solved:
    """What the report and the figures need. A sweep or a route has no one `case`."""

    study: Study
    case: Case | None = None
    variables: tuple[Variable, ...] = ()


@dataclass(frozen=True)
class Result:
    """The fields are those of the JSON result; one whose analysis did not run is empty or None.

    Each row of `sweep` or `sections` is a Result too, with a `name`, the swept `inputs`, or an `error`.
    """

    title: str
    model: str
    seed: int
    feasible: bool
    governing: str | None = None
    active_bounds: tuple[str, ...] = ()
    design: Mapping[str, float] = field(default_factory=dict)
    cost: float | None = None
    outputs: Mapping[str, float] = field(default_factory=dict)
    margins: Mapping[str, float] = field(default_factory=dict)
    shortfalls: Mapping[str, float] = field(default_factory=dict)
    limiting_input: str | None = None
    reliability: Mapping[str, Estimate] = field(default_factory=dict)
    pareto: Front | None = None
    sensitivity: Mapping[str, Sensitivity] = field(default_factory=dict)
    calibration: Calibration | None = None
    fits: Mapping[str, Fit] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    sweep: tuple["Result", ...] = ()
    sections: tuple["Result", ...] = ()
    name: str = ""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    error: str | None = None
    _failure: str = field(default="", repr=False)
    _solved: Solved | None = field(default=None, repr=False, compare=False)

    @property
    def exit_status(self) -> int:
        """0 passes; 2 a row is malformed; 4 a solver failed; 3 no design passes."""
        statuses = {row.exit_status for row in self.sweep or self.sections}
        if self._failure == "input" or 2 in statuses:
            return 2
        if self._failure or 4 in statuses or any(one.status == "not_converged" for one in self.reliability.values()):
            return 4
        return 0 if self.feasible else 3

    def to_dict(self) -> dict[str, Any]:
        """The JSON result. What is infinite or unknown is None."""
        head = {"format": FORMAT, "title": self.title, "model": self.model, "version": __version__, "seed": self.seed}
        return _strict(head | self._body())

    def _body(self) -> dict[str, Any]:
        if self.error is not None:
            return {"feasible": False, "error": self.error}
        body: dict[str, Any] = {"feasible": self.feasible}
        if not (self.sweep or self.sections):
            body |= {"governing": self.governing, "active_bounds": self.active_bounds}
            body |= {"design": self.design} if self.design else {}
            body |= {} if self.cost is None else {"cost": self.cost}
            body |= {"outputs": self.outputs, "margins": self.margins}
        optional = {
            "shortfalls": self.shortfalls,
            "limiting_input": self.limiting_input,
            "reliability": {name: estimate.to_dict() for name, estimate in self.reliability.items()},
            "sensitivity": {name: indices.to_dict() for name, indices in self.sensitivity.items()},
            "calibration": self.calibration and self.calibration.to_dict(),
            "fits": {name: vars(fit) for name, fit in self.fits.items()},
            "tables": {name: _records(table) for name, table in self.tables.items()},
            "sweep": [{"inputs": row.inputs} | row._body() for row in self.sweep],
            "sections": [{"name": row.name} | row._body() for row in self.sections],
        }
        body |= {key: value for key, value in optional.items() if value}
        body |= {"pareto": self.pareto.to_list()} if self.pareto else {}
        return body | {"warnings": [vars(notice) for notice in self.warnings]}

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """One of the result's tables, by the name of its CSV file.

        The default is the rows of a sweep or a route; otherwise `checks`, with each margin and its β.
        """
        from .reporting.tables import result_tables

        tables = {one.name: one for one in result_tables(self)}
        name = table or ("sweep" if self.sweep else "sections" if self.sections else "checks")
        if name not in tables:
            raise InputError(unknown("table", name, tables))
        return data_frame(list(tables[name].rows), columns=[column.name for column in tables[name].columns])

    def figures(self) -> dict[str, "Figure"]:
        """The matplotlib figures of whatever the study ran, by name."""
        from .reporting.figures import result_figures

        return {name: figure for name, (figure, _) in result_figures(self).items()}

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `result.json`, `report.html`, the CSV tables and the figures. Returns their paths."""
        from .reporting.files import write_result

        return write_result(self, Path(folder))


def _records(table: Table) -> list[dict[str, Any]]:
    return [{column.name: cell for column, cell in zip(table.columns, row, strict=True)} for row in table.rows]


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    if isinstance(value, np.generic | np.ndarray):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
