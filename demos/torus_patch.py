"""A conformal grid on a round patch of a torus."""

import numpy as np
from common import OUT

import conjfun_dolfinx as cf


def torus(s, t):
    radius = 2 + 0.8 * np.cos(t)
    return radius * np.cos(s), radius * np.sin(s), 0.8 * np.sin(t)


corners = 1j + 1.6 * np.exp(1j * np.pi * np.array([1, 3, 5, 7]) / 4)
f = cf.solve(cf.Quadrilateral(cf.circle(1j, 1.6), corners).on(cf.Surface(torus)), tol=1e-8)
print(f"modulus {f.modulus:.8f}")
f.view(path=OUT / "torus-patch.png")
