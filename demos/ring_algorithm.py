"""The paper's five steps for a ring: potential, cut, conjugate problem, and annulus."""

import numpy as np
from common import MESHES, OUT
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

ring = cf.solve(cf.read(MESHES / "triangle-in-square.wkt"))
cut = cf.solve(ring.cut())
print(f"capacity {ring.capacity:.10f}; modulus of the cut ring {cut.modulus:.10f}")

figure = Figure(figsize=(12, 8), layout="constrained")
axes = figure.subplot_mosaic("aabbcc;.ddee.")
ring.plot(axes["a"], nu=[], nv=[])
ring.plot(axes["b"], nu=9, nv=[])
cut.plot(axes["c"], nu=[], nv=[])
cut.plot(axes["d"], nu=[], nv=37)

# The rectangle of the cut ring, rolled up.
u, v = np.linspace(0, 1, 9), np.linspace(0, 1, 361)
w = np.exp(2 * np.pi / cut.modulus * (-cut(cut.grid(u, v)).real + 1j * cut.modulus * v))
axes["e"].plot(w.real.T, w.imag.T, w.real[:, ::10], w.imag[:, ::10], color="0.3", linewidth=0.5)
axes["e"].set_aspect("equal")

titles = "boundary values", "the potential u", "the cut", "the conjugate v", "the annulus"
for k, (name, title) in enumerate(zip("abcde", titles, strict=True), 1):
    axes[name].set_title(f"{k}. {title}")
figure.savefig(OUT / "ring-algorithm.png", dpi=120)
