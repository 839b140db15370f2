"""The map of a rectangle onto the disk against Jacobi's sn, on a grid of 11 × 11 points."""

import numpy as np
from elliptic import rectangle_to_disk

import conjfun_dolfinx as cf

levels, errors = np.linspace(0, 1, 11), {}
for modulus in 1, 1.2, 1.4, 1.6, 1.8, 2:
    corners = rectangle_to_disk([1 + 1j * modulus, 1j * modulus, 0, 1], modulus)
    f = cf.solve(cf.Quadrilateral(cf.circle(0, 1), corners), tol=1e-13)
    error = abs(
        f.grid(11, 11) - rectangle_to_disk(levels[:, None] + 1j * modulus * levels, modulus)
    )
    errors[modulus] = f.reciprocal_error, error.max(), error.mean()
    print(f"M = {modulus}: largest error {error.max():.1e}, mean {error.mean():.1e}")
