"""The picture in docs/architecture.md: the parts of a mesh."""

from common import OUT
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

center, corner = 0.6 + 0.55j, 1 + 1j
f = cf.solve(cf.Interior(cf.polygon([0, 2, 2 + 1j, corner, 1 + 2j, 2j]), center), tol=1e-6)
figure = Figure(figsize=(5, 5), layout="constrained")
ax = figure.subplots()
f.plot(ax, mesh=True)
parts = [
    ("tip", corner - 0.005, 1.3 + 1.2j),
    ("fan", corner + 0.05j - 0.05, 1.3 + 1.45j),
    ("rim", corner + 0.333j - 0.06, 1.3 + 1.7j),
    ("seam", center + 0.275, 1.3 + 0.4j),
    ("cap", center + 0.06 - 0.12j, 1.3 + 0.15j),
]
for word, z, label in parts:
    style = {"arrowprops": {"arrowstyle": "->"}, "backgroundcolor": "white", "fontsize": 13}
    ax.annotate(word, (z.real, z.imag), (label.real, label.imag), **style)
ax.set_axis_off()
figure.savefig(OUT / "anatomy.png", dpi=130)
