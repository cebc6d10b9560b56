"""What each step in β costs, for the road tunnel."""

import tomllib
from importlib.resources import files

import geomargin

study = tomllib.loads((files("geomargin.studies") / "examples/reliable_road_tunnel.toml").read_text("utf-8"))
study["optimize"]["pareto"] = ["cost", "beta"]
result = geomargin.run(study)

front = result.to_frame("pareto")
for beta in (0.5, 1.0, 1.5, 2.0, 2.5, 3.0):
    print(f"β {beta}: {front[front.beta >= beta].cost.min():,.0f} per metre")
result.figures()["pareto"].savefig("cost_against_beta.png", dpi=150)
