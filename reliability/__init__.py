"""Distributions, FORM, sampling and sensitivity, for any array function."""

from .bounded import Beta, Triangular, TruncatedNormal, Uniform
from .distribution import Distribution
from .first_order import form
from .indices import Sensitivity, sensitivity
from .methods import failure_probability, importance_sampling, monte_carlo, sorm, subset_simulation
from .results import Estimate, FormResult
from .unbounded import Exponential, Gamma, Gumbel, Lognormal, Normal, Weibull

__all__ = [
    "Beta",
    "Distribution",
    "Estimate",
    "Exponential",
    "FormResult",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Normal",
    "Sensitivity",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "failure_probability",
    "form",
    "importance_sampling",
    "monte_carlo",
    "sensitivity",
    "sorm",
    "subset_simulation",
]

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    kind.name: kind
    for kind in (Normal, Lognormal, TruncatedNormal, Gumbel, Weibull, Gamma, Exponential, Beta, Uniform, Triangular)
}
