"""The figures of the tunnel models: the ground reaction curve with the support's line."""

from typing import Any

import numpy as np

from ..model import Values


def _axes(figure: Any, xlabel: str) -> Any:
    axes = figure.subplots()
    axes.set(xlabel=xlabel, ylabel="support pressure [kPa]", title="Ground reaction curve and support")
    return axes


def _finish(axes: Any, equilibrium: tuple[Any, Any], allowed: Any, right: float) -> None:
    axes.plot(*equilibrium, "*", color="C1", markersize=13, markeredgecolor="black", label="equilibrium")
    if allowed is not None:
        axes.axvline(allowed, color="C3", linestyle="--", label="allowed displacement")
    axes.set_xlim(0, right)
    axes.set_ylim(bottom=0)
    axes.legend()


def _reach(*displacements: Any) -> float:
    finite = [float(x) for x in displacements if x is not None and np.isfinite(x) and x > 0]
    return max(finite, default=1.0)


def draw_bolted_tunnel(figure: Any, v: Values) -> None:
    from ..bolts import bolted_tunnel

    out = bolted_tunnel.evaluate(v).outputs
    pressures = v["insitu_stress"] * np.linspace(0, 1, 400) ** 2
    curve = bolted_tunnel.evaluate({**v, "bond_factor": 0.0, "lining_pressure": pressures}).outputs
    axes = _axes(figure, "wall displacement over radius, u/a [%]")
    axes.plot(100 * curve["displacement_ratio"], pressures, label="ground")
    axes.axhline(out["support"], color="C2", label="lining and bolts")
    if v["lining_pressure"] > 0:
        axes.axhline(v["lining_pressure"], color="C2", linestyle=":", label="lining alone")
    if out["critical_pressure"] > 0:
        axes.axhline(out["critical_pressure"], color="grey", linestyle=":", label="critical pressure")
    allowed, reached = 100 * v["allowable_displacement_ratio"], 100 * out["displacement_ratio"]
    _finish(axes, (reached, out["support"]), allowed, 1.6 * _reach(allowed, reached))
