"""Heave factors calibrated over excavations of several widths and covers, beside Adachi's 1.1, 3 and 3."""

import geomargin

FLOOR = 18.0
situations = [
    {
        "name": f"width {width} m, cover {cover} m",
        "inputs": {
            "width": width,
            "sand.bottom": FLOOR + 0.6 * cover,
            "clay.bottom": FLOOR + cover,
            "wall_depth": FLOOR + share * cover,
        },
    }
    for width, cover, share in [(w, c, s) for w in (10, 20, 30) for c, s in ((12, 0.7), (18, 0.95), (26, 0.8))]
]
study = {
    "model": "heave",
    "inputs": {
        "excavation_depth": FLOOR,
        **situations[0]["inputs"],
        "weight_bias": {"dist": "normal", "mean": 1, "cov": 0.04},
        "wall_friction_bias": {"dist": "normal", "mean": 1, "cov": 0.35},
        "base_shear_bias": {"dist": "lognormal", "mean": 1, "cov": 0.30},
        "layers": [
            {"name": "sand", "kind": "aquifer", "unit_weight": 19, "wall_friction": 40},
            {"name": "clay", "kind": "aquitard", "unit_weight": 17, "wall_friction": 90, "shear_strength": 90},
            {"name": "gravel", "kind": "aquifer", "bottom": 60, "head_depth": 10},
        ],
    },
    "calibrate": {
        "method": "code",
        "target_beta": 3.3,
        "solve_for": "gravel.head_depth",  # each excavation gets the highest head that the check allows
        "factors": {name: {"min": 1, "max": 6} for name in ("weight", "wall_friction", "base_shear")},
        "situations": situations,
    },
}
result = geomargin.run(study)

print(result.to_frame("calibration").round(2).to_string(index=False), end="\n\n")
print(result.to_frame("situations").round(2).to_string(index=False))
for notice in result.calibration.warnings:
    print(f"warning: {notice.message}")
result.figures()["calibration"].savefig("heave_factors.png", dpi=150)
