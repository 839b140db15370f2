"""A region with three holes, mapped onto a disk with circular slits."""

import numpy as np
from common import MESHES, OUT

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "three-holes.toml"), tol=1e-8)
for start, end in f.slits:
    print(f"a slit of radius {abs(start):.5f} and {np.angle(end / start, deg=True) % 360:.3f}°")
f.plot(canonical=True, path=OUT / "slit-disk.png")
