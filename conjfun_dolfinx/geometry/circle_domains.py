"""The disks whose function T has given invariants; see `schiffer.py`."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..support.arrays import Array, offsets, xy
from .schiffer import Invariants, Schiffer, schiffer

MOST_TERMS, USUAL = 4000, 1e-10  # for an accuracy; a rougher one may have fewer in proportion
SMALLEST = 1e-9  # of the mirror's radius
NOISE = 1e-11  # likewise: a smaller miss may be rounding
ROUGH = 1e-3  # the accuracy of the first steps
FOR_MATRIX, STEP = 3e-2, 1e-5  # that of the series which give Newton's matrix, and its step
FINE_MATRIX, DOUBTFUL = 1e-7, 1e3  # likewise, if so many times the accuracy are left
ROUND = 0.01  # the eccentricity that the first guess may leave
SWEEPS = STEPS = 60


class TooCloseError(ArithmeticError):
    """The arguments are two disks that the series cannot keep apart."""


@dataclass(frozen=True, eq=False)
class _Disks:
    """Their unknowns are logarithmic and polar about the mirror, so crowding does no harm."""

    centres: Array
    radii: Array

    def moved(self, step: Array) -> _Disks:
        """By changes (3, disks) in the log of the height over the mirror, the angle and log r.

        The mirror's first two move it. The step is cut short if a gap would close too fast.
        """
        (rise, turn, growth), offset = (
            step.clip(-1, 1).reshape(3, -1),
            self.centres - self.centres[0],
        )
        height, radii = np.abs(offset) - self.radii[0] - self.radii, self.radii * np.exp(growth)
        offset = (radii[0] + radii + height * np.exp(rise)) * np.sign(offset) * np.exp(1j * turn)
        moved = _Disks(self.centres[0] + self.radii[0] * complex(rise[0], turn[0]) + offset, radii)
        is_safe = (moved.gaps.min(axis=1) >= self.gaps.min(axis=1) / 4).all()
        return moved if is_safe else self.moved(step.clip(-1, 1) / 2)

    def step_to(self, other: _Disks) -> Array:
        """The reverse."""
        offset, new = (disks.centres - disks.centres[0] for disks in (self, other))
        height, goal = (np.abs(z) - d.radii[0] - d.radii for z, d in ((offset, self), (new, other)))
        step = [np.log(goal / height), np.angle(new * offset.conj())]
        step[0][0], step[1][0] = xy((other.centres - self.centres)[0] / self.radii[0])
        return np.concatenate([*step, np.log(other.radii / self.radii)])

    @property
    def gaps(self) -> Array:
        gaps = np.abs(self.centres[:, None] - self.centres) - self.radii[:, None] - self.radii
        np.fill_diagonal(gaps, np.inf)
        return gaps

    def too_close(self) -> TooCloseError:
        share = self.gaps / np.minimum.outer(self.radii, self.radii)
        return TooCloseError(*np.unravel_index(share.argmin(), share.shape))

    @property
    def rates(self) -> Array:
        """A series converges about up to where the reflections in two circles accumulate."""
        gap, r, s = np.minimum(self.gaps, 1e9 * self.radii.max()), self.radii[:, None], self.radii
        return np.arccosh(1 + gap * (gap + 2 * s) / (2 * r * (gap + r + s))).min(axis=1)

    def terms(self, accuracy: float, more: Array | float = 1) -> Array:
        terms = np.ceil(-more * np.log(accuracy) / np.maximum(self.rates[1:], 1e-9)).astype(int) + 1
        if terms.sum() > MOST_TERMS * min(np.log(accuracy) / np.log(USUAL), 1) + 2 * len(terms):
            raise self.too_close()
        return terms


def _rounded(rims: list[Array]) -> _Disks:
    """Rough disks, by Koebe's iteration with ellipses on points of the rims of T's image.

    The support function of t + rb/t on |t| = r is about r + Re(b e^(−2iθ)).
    """
    z, first = np.concatenate(rims), offsets(np.array([len(rim) for rim in rims]))
    ways, found = np.exp(2j * np.pi * np.arange(24) / 24), np.zeros((3, len(rims)), complex)
    for _ in range(SWEEPS):
        for k, (start, end) in enumerate(pairwise(first)):
            support = np.outer(z[start:end] - z[start], ways.conj()).real.max(axis=0)
            r, centre, b = (support * ways ** np.arange(3)[:, None]).mean(axis=1) * [1, 2, 2]
            found[:, k] = r, (centre := centre + z[start]), b
            if abs(b) > ROUND * abs(r):
                z = centre + (z - centre) * (1 + np.sqrt(1 - 3 * r * b / (z - centre) ** 2)) / 2
        if (np.abs(found[2]) <= ROUND * found[0].real).all():
            break
    centres, radii = found[1], found[0].real
    if radii.min() < SMALLEST * radii.max():
        raise TooCloseError(*[radii.argmin()] * 2)
    # The rims are not quite round, so a disk keeps the gaps that its points have, by giving way.
    points = [z[start:end] for start, end in pairwise(first)]
    wanted = np.zeros((len(rims),) * 2)
    for j, k in np.argwhere(_Disks(centres, radii).gaps < np.maximum.outer(radii, radii) / 5):
        wanted[j, k] = np.abs(points[j][:, None] - points[k]).min()
    for _ in range(SWEEPS):
        lack = np.maximum(wanted / 2 - _Disks(centres, radii).gaps, 0) * (radii[:, None] <= radii)
        radii *= np.where(lack.any(axis=1), 0.98, 1)
        centres += (lack * np.sign(centres[:, None] - centres)).sum(axis=1)
    if (disks := _Disks(centres, radii)).gaps.min() <= 0:
        raise disks.too_close()
    return disks


def first_guess(rims: list[Array]) -> tuple[Array, Array, Array]:
    """An order of the disks that starts with the best mirror; and their centres and radii in it."""
    disks = _rounded(rims)
    order = np.roll(np.arange(len(rims)), -disks.rates.argmin())
    return order, disks.centres[order], disks.radii[order]


def disks_with(wanted: Invariants, centres: Array, radii: Array, accuracy: float) -> Schiffer:
    """From a guess, by the method of Gauss and Newton, with Broyden's updates while they serve."""
    disks = _Disks(centres, radii)
    size, units = disks.radii[0], np.eye(3 * len(disks.radii))

    weight = np.sqrt(size / radii)[:, None].clip(1)  # the invariants of a small disk err less

    def misses(disks: _Disks, terms: Array, near: Schiffer | None = None) -> tuple[Schiffer, Array]:
        function, found = schiffer(disks.centres, disks.radii, terms, near)
        parts = xy(found.constant - wanted.constant), found.box - wanted.box
        parts = parts[0] * weight, parts[1] * weight
        return function, np.concatenate(parts, axis=None) / size

    finest = radii.min() / radii.max()  # the rough series must still see the smallest disk
    matrix, last, asked, more = (
        None,
        np.inf,
        max(ROUGH * finest, accuracy),
        np.ones(len(disks.radii) - 1),
    )
    before = step = units[0]
    for_matrix = FOR_MATRIX * finest
    for _ in range(STEPS):
        function, miss = misses(disks, disks.terms(asked, more))
        if matrix is None:
            near, base = misses(disks, terms := disks.terms(for_matrix))
            moved = [misses(disks.moved(STEP * unit), terms, near)[1] for unit in units]
            matrix = (np.array(moved) - base).T / STEP
        elif last < np.inf:
            matrix += np.outer(miss - before - matrix @ step, step / (step @ step))
        lengths, before = np.linalg.norm(matrix, axis=0), miss
        step = np.linalg.lstsq(matrix / lengths, -miss)[0] / lengths
        # What no step can remove is the error of the invariants.
        gain, rest = (np.abs(part).max() for part in (matrix @ step, miss + matrix @ step))
        if gain <= max(asked, rest / 10) or last / 2 < gain < NOISE:
            ends = offsets(function.terms)[1:] - np.array([[1], [2]])
            is_short = np.abs([function.a[ends], function.b[ends]]).max((0, 1)) > 10 * asked * size
            if is_doubtful := rest * size > DOUBTFUL * asked and for_matrix > FINE_MATRIX:
                matrix, for_matrix = None, FINE_MATRIX
            if asked == accuracy and not (is_short.any() or is_doubtful):
                return function
            more, asked, last = more * (1 + is_short * (asked == accuracy) / 3), accuracy, np.inf
            continue
        step, disks = disks.step_to(ahead := disks.moved(step)), ahead
        matrix, last = matrix if gain < 0.9 * last else None, gain
    raise disks.too_close()
