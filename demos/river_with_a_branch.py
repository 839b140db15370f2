"""An orthogonal grid for a river with a branch."""

import numpy as np
from common import MESHES, OUT

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "river-branch.toml"), map_tol=1e-6)
z = f.grid(61, 37)  # lines pass through all eight corners; points outside are NaN
print(f"{np.isfinite(z).sum()} of {z.size} points are in the river")
f.plot(nu=61, nv=37, canonical=True, path=OUT / "river-with-a-branch.png")
