"""The map of a rectangle onto the disk in closed form."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ellipj, ellipk, ellipkm1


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
