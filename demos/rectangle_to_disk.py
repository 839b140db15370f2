"""The map of a rectangle onto the disk against Jacobi's sn, on a grid of 11 × 11 points."""

import numpy as np
from common import OUT, error_field
from elliptic import rectangle_to_disk
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

MODULI = globals().get("MODULI", (1, 1.2, 1.4, 1.6, 1.8, 2))
levels, errors = np.linspace(0, 1, 11), {}
for modulus in MODULI:
    corners = rectangle_to_disk([1 + 1j * modulus, 1j * modulus, 0, 1], modulus)
    f = cf.solve(cf.Quadrilateral(cf.circle(0, 1), corners), tol=1e-13, map_tol=1e-12)
    error = abs(
        f.grid(11, 11) - rectangle_to_disk(levels[:, None] + 1j * modulus * levels, modulus)
    )
    errors[modulus] = f.reciprocal_error, error.max(), error.mean()
    print(f"M = {modulus}: largest error {error.max():.1e}, mean {error.mean():.1e}")

# The error of the last map, as a field over the rectangle.
fine = (np.arange(200) + 0.5) / 200
w = fine[:, None] + 1j * modulus * fine
figure = Figure(figsize=(4.5, 5), layout="constrained")
error_field(figure.subplots(), w, abs(f.inverse(w) - rectangle_to_disk(w, modulus)))
figure.savefig(OUT / "rectangle-to-disk.png", dpi=150)
