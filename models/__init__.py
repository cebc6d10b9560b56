"""Ground mechanics as pure array functions, and the Model type that describes them."""

from ..messages import InputError, unknown
from .bolts import bolted_tunnel
from .cutoff_wall import heave
from .formula import formula
from .inputs import Input
from .model import Check, Evaluation, Model, Output, Table, Term
from .mohr_coulomb import critical_pressure, ucs_from_cohesion

__all__ = [
    "Check",
    "Evaluation",
    "Input",
    "Model",
    "Output",
    "Table",
    "Term",
    "bolted_tunnel",
    "critical_pressure",
    "heave",
    "ucs_from_cohesion",
]

MODELS = {model.name: model for model in (bolted_tunnel, heave, formula)}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(unknown("model", name, MODELS), "model")
    return MODELS[name]
