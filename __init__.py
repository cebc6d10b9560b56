"""Design and reliability of ground support."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .messages import InputError, Notice, SolverError
from .version import __version__

if TYPE_CHECKING:
    from .studies.result import Result
    from .studies.runner import run

__all__ = ["InputError", "Notice", "Result", "SolverError", "__version__", "run"]

# Loaded on first use, so that `geomargin --help` does not wait for NumPy.
_LAZY = {"run": ".studies.runner", "Result": ".studies.result"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name], __name__), name)
    if name in ("models", "reliability", "optim"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
