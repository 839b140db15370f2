"""Koebe's map of a lake with islands onto a disk with round holes."""

from common import MESHES, OUT

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "lake.toml"), tol=1e-6, map_tol=1e-6)
f.plot(nu=31, nv=31, canonical=True, path=OUT / "lake.png")
for centre, radius in zip(*f.circles, strict=True):
    print(f"centre {centre:.5f}, radius {radius:.5f}")
