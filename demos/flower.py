"""A flower with four marked points; its mirror symmetry gives M = 1."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "flower.toml"), tol=1e-13)
rows = [report("flower", f, "1")]
f.plot(path=OUT / "flower.png")
