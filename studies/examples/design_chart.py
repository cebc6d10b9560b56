"""The design chart of Domon, Konda and Nishimura: support over bolt length and spacing."""

import matplotlib.pyplot as plt
import numpy as np

from geomargin.models import bolted_tunnel

length, spacing = np.meshgrid(np.linspace(0.02, 0.12, 200), np.linspace(0.015, 0.05, 200))
found = bolted_tunnel(
    radius=0.05,
    insitu_stress=300,
    ucs=64,
    friction_angle=30,
    youngs_modulus=5000,
    poisson_ratio=0.4,
    bond_cohesion=5.9,
    bond_friction_angle=24,
    bond_factor=0.4,
    bolt_perimeter=0.012,
    bolts_per_ring=12,
    allowable_displacement_ratio=0.05,
    bolt_length=length,
    ring_spacing=spacing,
)
support, needed = found.outputs["bolt_pressure"], found.outputs["displacement_pressure"].max()
print(f"A displacement of 5% needs {needed:.2f} kPa of support.")

figure, axes = plt.subplots(layout="constrained")
figure.colorbar(axes.contourf(length, spacing, support, 12, cmap="Blues"), label="bolt pressure [kPa]")
axes.clabel(axes.contour(length, spacing, support, [needed], colors="red"), fmt="u/a = 5%% at %.0f kPa")
axes.plot(*np.meshgrid([0.03, 0.05, 0.10], [0.025, 0.04]), "ko")
axes.set(xlabel="bolt length [m]", ylabel="ring spacing [m]", title="The dots are the six model tests")
figure.savefig("design_chart.png", dpi=150)
