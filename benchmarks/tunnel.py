"""The tunnel of the speed benchmark: margin 0.02 − u/a, with four random inputs."""

import sys
from typing import Any

import numpy as np

from geomargin.reliability import Lognormal, Normal, monte_carlo

INPUTS = {
    "modulus": Lognormal(mean=5e5, cov=0.25),
    "ucs": Lognormal(mean=1000, cov=0.3),
    "friction_angle": Normal(mean=30, std=3),
    "stress": Normal(mean=3000, std=300),
    "support": 300.0,
}


def margin(modulus: Any, ucs: Any, friction_angle: Any, stress: Any, support: Any) -> Any:
    """As a user would write it, in plain NumPy."""
    sine = np.sin(np.radians(friction_angle))
    zeta = (1 + sine) / (1 - sine)
    critical = (2 * stress - ucs) / (zeta + 1)
    area_ratio = ((ucs + critical * (zeta - 1)) / (ucs + support * (zeta - 1))) ** (2 / (zeta - 1))
    release = np.where(support < critical, (stress - critical) * area_ratio, stress - support)
    return 0.02 - 1.3 / modulus * release


# The same margin for OpenTURNS' SymbolicFunction. Statements evaluate fastest, so sampling gets those. A
# single expression of the yielded branch has an analytic gradient, so the optimiser gets that.
STATEMENTS = (
    "var sine := sin(friction_angle * pi_ / 180);"
    "var zeta := (1 + sine) / (1 - sine);"
    "var critical := (2 * stress - ucs) / (zeta + 1);"
    "var area_ratio := ((ucs + critical * (zeta - 1)) / (ucs + 300 * (zeta - 1))) ^ (2 / (zeta - 1));"
    "g := 0.02 - 1.3 / modulus * if(300 < critical, (stress - critical) * area_ratio, stress - 300);"
)
_SINE = f"sin(friction_angle * {np.pi / 180})"
_ZETA = f"((1 + {_SINE}) / (1 - {_SINE}))"
_CRITICAL = f"((2 * stress - ucs) / ({_ZETA} + 1))"
EXPRESSION = (
    f"0.02 - 1.3 / modulus * (stress - {_CRITICAL})"
    f" * ((ucs + {_CRITICAL} * ({_ZETA} - 1)) / (ucs + support * ({_ZETA} - 1))) ^ (2 / ({_ZETA} - 1))"
)

if __name__ == "__main__":
    print(monte_carlo(margin, INPUTS, samples=int(sys.argv[1])))
