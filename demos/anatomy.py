"""The picture in docs/architecture.md: the parts of a mesh."""

import numpy as np
from common import OUT
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

center, corner = 0.5 + 0.5j, 1 + 1j
f = cf.solve(cf.Interior(cf.polygon([0, 2, 2 + 1j, corner, 1 + 2j, 2j]), center), tol=1e-6)
figure = Figure(figsize=(5, 5), layout="constrained")
ax = figure.subplots()
f.plot(ax, mesh=True)

# The rim is the outermost ring of five equal sectors around the corner.
distance = np.abs(f.u.function_space.mesh.geometry.x @ [1, 1j, 0] - corner).round(9)
radii, counts = np.unique(distance, return_counts=True)
rim = corner + radii[counts >= 6].max() * 1j * np.exp(1.5j * np.pi * np.arange(6) / 5)
seam = center + 0.25 * np.exp(2j * np.pi * np.arange(90) / 90)
for z, color in (np.append(rim, corner), "#FDE7B8"), (seam, "#D5E9F7"):
    ax.fill(z.real, z.imag, color=color, zorder=0)
parts = [
    ("rim", (rim[0] + rim[1]) / 2, 1.3 + 1.7j),
    ("fan", corner + 0.3 * (rim[0] + rim[1] - 2 * corner), 1.3 + 1.45j),
    ("tip", corner, 1.3 + 1.2j),
    ("seam", seam[0], 1.3 + 0.45j),
    ("cap", center + 0.06 - 0.12j, 1.3 + 0.15j),
]
for word, z, label in parts:
    style = {"arrowprops": {"arrowstyle": "->"}, "backgroundcolor": "white", "fontsize": 13}
    ax.annotate(word, (z.real, z.imag), (label.real, label.imag), **style)
ax.set_axis_off()
figure.savefig(OUT / "anatomy.png", dpi=130)
