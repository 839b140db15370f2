"""Closed forms that the tests compare with."""

import numpy as np
from scipy.special import ellipk, ellipkm1

ELL = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
ELL_CORNERS = ELL[[5, 1, 2, 4]]
ELL_MODULUS = 0.3908504806740278767376  # "L-end-to-end" in data/moduli.json
SQUARE = np.array([0, 1, 1 + 1j, 1j])


def disk_modulus(z):
    """The modulus of a disk with four marked points."""
    m = abs(z[1] - z[2]) * abs(z[3] - z[0]) / (abs(z[0] - z[2]) * abs(z[1] - z[3]))
    return ellipk(m) / ellipkm1(m)


def eccentric_modulus(outer, inner, offset):
    return np.arccosh(abs(outer**2 + inner**2 - offset**2) / (2 * outer * inner))


def overlap(*bounds):
    """Whether intervals have a point in common."""
    return max(low for low, _ in bounds) <= min(high for _, high in bounds)
