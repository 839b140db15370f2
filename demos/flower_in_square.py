"""A ring around a flower."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "flower-in-square.toml"), tol=1e-13)
rows = [report("flower in square", f, "0.6669554623348065")]
f.plot(path=OUT / "flower-in-square.png")
