"""The map beyond the seam, around the centre or infinity, as a Taylor series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ..geometry.outline import Outline
from ..support.arrays import Array

TERMS = 56  # the series converges in twice the seam's radius, so like 2^-k
SAMPLES = 512  # on the seam; their mean damps the error of the elements
NEWTON_STEPS = 40
OVERLAP = 1.1  # the series also fills the hairline between its own image and that of the cells


def seam_points(outline: Outline) -> Array:
    """Points of the seam, evenly spaced in the cap's own coordinate."""
    unit = np.exp(2j * np.pi * np.arange(SAMPLES) / SAMPLES)
    return outline.origin + outline.seam_radius * (unit.conj() if outline.unbounded else unit)


def taylor_series(values: Array) -> Array:
    """The series of an analytic function from its values at `seam_points`."""
    return np.fft.fft(values)[:TERMS] / SAMPLES


@dataclass(frozen=True, eq=False)
class Cap:
    """w, or 1/w at a pole, as a series in the coordinate ζ that takes the cap to the unit disk."""

    outline: Outline
    series: Array
    pole: bool
    centre: complex = 0  # of the image; the series is that of w less this

    def coordinate(self, z: Array) -> Array:
        """ζ."""
        offset, radius = z - self.outline.origin, self.outline.seam_radius
        if self.outline.unbounded:
            return np.where(np.isinf(z) & ~np.isnan(z), 0, radius / offset)
        return offset / radius

    def forward(self, zeta: Array) -> tuple[Array, Array]:
        """w and dw/dz."""
        w = polynomial.polyval(zeta, self.series)
        slope = polynomial.polyval(zeta, polynomial.polyder(self.series)) / self.outline.seam_radius
        if self.pole:
            quotient = polynomial.polyval(zeta, self.series[1:])
            return np.where(zeta == 0, np.inf, self.centre + 1 / w), slope / quotient**2
        return w, slope * (-(zeta**2) if self.outline.unbounded else 1)

    def backward(self, w: Array) -> Array:
        """z; NaN where w is not in the cap's image."""
        target = (
            np.where(np.isinf(w), 0, 1 / (w - self.centre)) if self.pole else w
        ) - self.series[0]
        rise, slope = np.r_[0, self.series[1:]], polynomial.polyder(self.series)
        zeta = np.zeros(len(w), complex)
        active = np.flatnonzero(np.abs(target) < polynomial.polyval(OVERLAP, np.abs(rise)))
        found = np.zeros(len(w), bool)
        for _ in range(NEWTON_STEPS):
            if not len(active):
                break
            at = zeta[active]
            step = (target[active] - polynomial.polyval(at, rise)) / polynomial.polyval(at, slope)
            at += step / np.maximum(np.abs(step) / 0.4, 1)
            zeta[active] = at / np.maximum(np.abs(at) / OVERLAP, 1)
            found[active] = np.abs(step) <= 1e-9 * np.abs(at)
            active = active[~found[active]]
        radius = self.outline.seam_radius
        if self.outline.unbounded:
            z = np.where(zeta == 0, np.inf, self.outline.origin + radius / zeta)
        else:
            z = self.outline.origin + radius * zeta
        return np.where(found, z, np.nan)
