"""A ring with eight re-entrant corners."""

from common import MESHES, OUT, report

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "cross-in-square.toml"), tol=1e-13)
rows = [report("cross in square", f, "0.2862861647287473")]
f.plot(canonical=True, path=OUT / "cross-in-square.png")
