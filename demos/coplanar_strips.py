"""The capacity of two strips in the open plane, against its elliptic integrals."""

from common import MESHES, OUT
from scipy.special import ellipk

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "coplanar-strips.toml"), tol=1e-12)
a, b, c, d = -2, -0.125, 0.125, 0.75  # the ends of the strips
m = (c - b) * (d - a) / ((c - a) * (d - b))
formula = 2 * ellipk(1 - m) / ellipk(m)
print(f"capacity {f.capacity:.12f}; the formula gives {formula:.12f}")
f.plot(nu=15, nv=33, path=OUT / "coplanar-strips.png")

assert abs(f.capacity / formula - 1) < 1e-12
