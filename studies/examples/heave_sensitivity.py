"""A sensitivity report for the cut-and-cover excavation, with the clay's strength made random too."""

import tomllib
from importlib.resources import files

import geomargin

study = tomllib.loads((files("geomargin.studies") / "examples/cut_and_cover.toml").read_text("utf-8"))
study["inputs"]["middle clay.cohesion"] = {"dist": "lognormal", "mean": 30, "cov": 0.3}
study["sensitivity"] = {"outputs": ["margins.uplift", "safety_ratio"], "method": "sobol"}
result = geomargin.run(study)

for name, indices in result.sensitivity.items():
    print(f"\n{name}\n{indices.to_frame().round(3).to_string()}")
result.write("heave_sensitivity")
