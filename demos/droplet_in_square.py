"""A droplet in a square.

The paper describes a square of side 3, but its modulus is that of a square of side 1.
"""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

rows = []
for name, label in (
    ("droplet-in-square", "as described"),
    ("droplet-in-square-corrected", "corrected"),
):
    f = cf.solve(cf.read(MESHES / f"{name}.toml"), tol=1e-13)
    rows.append(report(f"droplet in square, {label}", f, "0.8979775098918368"))
    f.plot(path=OUT / f"{name}.png")
