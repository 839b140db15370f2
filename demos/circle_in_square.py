"""A circle in a square.

The paper describes a circle of radius 1, but its modulus is that of radius 0.6.
"""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

rows = []
for name, label in (
    ("circle-in-square", "as described"),
    ("circle-in-square-corrected", "corrected"),
):
    f = cf.solve(cf.read(MESHES / f"{name}.toml"), tol=1e-13)
    rows.append(report(f"circle in square, {label}", f, "0.9920378629010557"))
    f.plot(path=OUT / f"{name}.png")
