"""A harmonic function with jumps, Green's function of a Cantor set, and a stream past a wing."""

import numpy as np
from common import MESHES, OUT

import conjfun_dolfinx as cf

ell = cf.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
u = cf.solve(cf.Harmonic(ell, [(0, 2, 1), (2, 1 + 1j, lambda z: z.imag - 1), (1 + 2j, 0, 0)]))
u.plot(path=OUT / "ell-with-jumps.png")
print(f"u(0.5 + 0.5i) = {u(0.5 + 0.5j):.7f}")

starts = np.zeros(1)
for generation in range(1, 4):
    starts = np.append(starts, starts + 2 / 3**generation)
g = cf.solve(cf.Green([cf.Line(x, x + 1 / 27) for x in np.sort(starts)]))
g.plot(path=OUT / "cantor-set.png")
print(f"the capacity is {g.logarithmic_capacity:.9f}, and the measures are {g.measures.round(4)}")

f = cf.solve(cf.read(MESHES / "wing-and-flap.toml"))
f.plot(nu=[], nv=61, path=OUT / "wing-and-flap.png")
print(f"the dipole is {f.dipole:.8f}")
