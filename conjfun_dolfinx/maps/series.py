"""The Taylor or Laurent series of an inverse Riemann map."""

from __future__ import annotations

import numpy as np

from ..errors import GeometryError
from ..support.arrays import Array
from .mapping import Mapping

FEWEST = 4  # terms that are aimed at, which keeps the circle away from the centre
SAMPLES = 40  # for each term: what aliases onto one is damped by the power of e that this is


@np.errstate(all="ignore")
def inverse_series(mapping: Mapping, count: int) -> Array:
    """By Cauchy's formula, on a circle 1/count inside the rim, and so clear of the corners.

    The radius magnifies the error of the last coefficient by e at most.
    """
    aim, is_outside = max(count, FEWEST), mapping.image.pole
    radius, samples = np.exp(-1 / aim), 2 ** (SAMPLES * aim).bit_length()
    zeta = radius * np.exp(2j * np.pi * np.arange(samples) / samples)
    offsets = mapping.backward(1 / zeta if is_outside else zeta) - mapping.outline.origin
    if not np.isfinite(offsets).all():
        raise GeometryError(f"the map crowds too much near the rim for {count} terms")
    terms = np.fft.fft(offsets * zeta if is_outside else offsets)[:aim] / samples
    terms /= radius ** np.arange(aim)
    # The normalisation fixes the centre, and makes the leading term real.
    if is_outside:
        terms[0], terms[1] = terms[0].real, terms[1] + mapping.outline.origin
    else:
        terms[0], terms[1] = mapping.outline.origin, terms[1].real
    return terms[:count]
