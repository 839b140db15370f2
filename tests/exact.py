"""Closed forms that the tests compare with."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk, ellipkm1

ELL = np.array([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
ELL_CORNERS = ELL[[5, 1, 2, 4]]
ELL_MODULUS = 0.3908504806740278767376  # "L-end-to-end" in data/moduli.json
SQUARE = np.array([0, 1, 1 + 1j, 1j])


def parameter(ratio):
    """The m for which K(1 - m) / K(m) is the ratio."""
    return brentq(lambda m: ellipkm1(m) / ellipk(m) - ratio, 1e-15, 1 - 1e-15, xtol=1e-300)


def sn(z, m):
    """Jacobi's sn as a numerator and a denominator (Abramowitz and Stegun, 16.21.2)."""
    s, c, d, _ = ellipj(z.real, m)
    s1, c1, d1, _ = ellipj(z.imag, 1 - m)
    return s * d1 + 1j * c * d * s1 * c1, c1**2 + m * (s * s1) ** 2


def rectangle_to_disk(w, modulus):
    """The map of [0, 1] x [0, modulus] onto the unit disk, centre to centre."""
    m = parameter(2 * modulus)
    top, bottom = sn(ellipk(m) * (2 * np.asarray(w, complex) - 1), m)
    centre, pole = 1j * m**-0.25, bottom < 1e-25
    return np.where(pole, 1, (top - centre * bottom) / (top + centre * bottom + pole))


def disk_modulus(z):
    """The modulus of a disk with four marked points."""
    m = abs(z[1] - z[2]) * abs(z[3] - z[0]) / (abs(z[0] - z[2]) * abs(z[1] - z[3]))
    return ellipk(m) / ellipkm1(m)


def eccentric_modulus(outer, inner, offset):
    return np.arccosh(abs(outer**2 + inner**2 - offset**2) / (2 * outer * inner))


def overlap(*bounds):
    """Whether intervals have a point in common."""
    return max(low for low, _ in bounds) <= min(high for _, high in bounds)
