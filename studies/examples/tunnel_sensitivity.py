"""A sensitivity report for the road tunnel: Sobol indices beside FORM's α²."""

import tomllib
from importlib.resources import files

import geomargin

study = tomllib.loads((files("geomargin.studies") / "examples/road_tunnel.toml").read_text("utf-8"))
study["sensitivity"] = {"outputs": ["displacement_ratio", "ring_stability", "steel"], "method": "sobol"}
result = geomargin.run(study)

for name, indices in result.sensitivity.items():
    print(f"\n{name}\n{indices.to_frame().round(3).to_string()}")
result.write("tunnel_sensitivity")
