"""Least cost, a target β, trade-offs and calibrated safety factors, for any array function."""

from .calibration import Calibration, Situation
from .functions import calibrate_code, calibrate_design_value, calibrate_per_term, least_cost, pareto_front
from .pareto import Front, ParetoPoint
from .verdict import Design

__all__ = [
    "Calibration",
    "Design",
    "Front",
    "ParetoPoint",
    "Situation",
    "calibrate_code",
    "calibrate_design_value",
    "calibrate_per_term",
    "least_cost",
    "pareto_front",
]
