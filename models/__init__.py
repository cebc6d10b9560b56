"""Ground mechanics as pure array functions, and the Model type that describes them."""

from ..messages import InputError, unknown
from .bolts import bolted_tunnel
from .cutoff_wall import heave
from .formula import formula
from .inputs import Input
from .interaction import support_interaction
from .kirsch import back_analyse_stress, best_aspect_ratio, best_drive_direction
from .model import Check, Evaluation, Model, Output, Table, Term
from .mohr_coulomb import critical_pressure, ucs_from_cohesion
from .opening import circular_opening
from .reaction_curve import ground_reaction
from .swelling.slope import swelling_slope

__all__ = [
    "Check",
    "Evaluation",
    "Input",
    "Model",
    "Output",
    "Table",
    "Term",
    "back_analyse_stress",
    "best_aspect_ratio",
    "best_drive_direction",
    "bolted_tunnel",
    "circular_opening",
    "critical_pressure",
    "ground_reaction",
    "heave",
    "support_interaction",
    "swelling_slope",
    "ucs_from_cohesion",
]

MODELS = {
    model.name: model
    for model in (bolted_tunnel, heave, ground_reaction, circular_opening, support_interaction, swelling_slope, formula)
}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(unknown("model", name, MODELS), "model")
    return MODELS[name]
