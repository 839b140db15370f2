"""Schwarz's map of the disk onto a square."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "unit-disk.toml"), tol=1e-13)
rows = [report("unit disk", f, "1")]
f.plot(canonical=True, path=OUT / "unit-disk.png")
