"""Lossy transmission lines: the telegrapher's equations V′ = −iω L I and I′ = −iω C V.

L and C are complex here. By Wheeler's rule the metal adds R (1 + i)/(iω) to L, with R = K/(σδ),
where δ is the skin depth. Each material adds −i tan δ times its energy to C. The first is right
to first order in δ, and the second in the differences between the loss tangents.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..errors import GeometryError, ToleranceError
from ..method.losses import RATE, SHARE, Losses, doubt_of
from ..method.result import Result
from ..problem.quantities import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY, Enclosure
from ..support.arguments import positive, reals
from ..support.arrays import Array
from ..support.backend import check_extra

DEEPEST = 1 / 3  # of the thinnest metal
SPREAD = 0.1  # between loss tangents; the relative error of the loss is up to its square
MOST_ENTRIES = 25_000_000  # in the matrices of all frequencies
SPLIT = 1e-6  # so much of the admittance tells apart the modes that have one speed
DECIBELS = 20 / math.log(10)  # in a neper


def wheelers_rate(losses: Losses) -> Array:
    """K, in one over the drawing's unit."""
    if isinstance(rate := losses.rate.to(RATE), str):
        raise GeometryError(f"there is no loss in the metal to give: {rate}")
    if (doubt := doubt_of(rate).max()) > RATE:
        raise ToleranceError(f"the loss in the metal is good to only {doubt:.1e}", rate.value)
    return np.array(rate.value)


def _lossy_energy(losses: Losses, matrix: Array) -> Array:
    """The sum of each material's energy times its loss tangent."""
    if not (tangents := losses.tangents).any():
        return 0 * matrix

    def summed(forms: Enclosure) -> Enclosure:
        return Enclosure(*(np.tensordot(tangents, part, 1) for part in forms))

    forms = losses.energies.best(lambda forms: doubt_of(summed(forms)).max(), SHARE)
    assert not isinstance(forms, str)
    if np.ptp(present := tangents[forms.value.any(axis=(1, 2))]) > SPREAD:
        raise GeometryError(
            f"the loss tangents run from {present.min():g} to {present.max():g}. If they differ by "
            f"over {SPREAD:g}, the losses change the field, which this model leaves out"
        )
    if (doubt := doubt_of(found := summed(forms)).max()) > SHARE:
        raise ToleranceError(f"the loss in the materials is good to only {doubt:.1e}", None)
    return np.asarray(found.value)


class Modes(NamedTuple):
    """Each is (frequencies, modes), in the order of falling impedance."""

    impedance: Array  # ohms, as each line sees it
    delay: Array  # s/m
    loss: Array  # dB/m


class Lines(NamedTuple):
    """Coupled lines at some frequencies."""

    frequencies: Array
    L: Array  # (frequencies, n, n) complex
    C: Array
    is_floating: bool

    @classmethod
    def of(cls, result: Result[Any], given: Any, unit: float, conductivity: float) -> Lines:
        """From a solved field, with the user's arguments."""
        frequencies, unit = reals(np.atleast_1d(given), "frequencies"), positive(unit, "unit")
        if not (result.kind.recedes and (losses := result.losses)):
            raise GeometryError(f"only `Conductors` make a line, not this {result.kind.name}")
        matrix, is_floating = result.summary.main.value, result.summary.is_floating
        if frequencies.min() < 0:
            raise GeometryError(f"the frequency {frequencies.min():g} is negative")
        if len(frequencies) * matrix.size > MOST_ENTRIES:
            raise GeometryError(f"the limit is {MOST_ENTRIES // matrix.size} frequencies")
        vacuum = result.further[result.kind.recedes]()
        if vacuum.shortfall:
            raise ToleranceError(vacuum.shortfall, None)
        L = vacuum.matrix.inverse(is_floating).value + 0j * frequencies[:, None, None]
        if conductivity != math.inf:
            factor = np.pi * VACUUM_PERMEABILITY * positive(conductivity, "conductivity")
            K, thinnest = wheelers_rate(losses), losses.thinnest() * unit
            if (
                frequencies.min() < (lowest := 1 / (factor * (DEEPEST * thinnest) ** 2))
                or not frequencies.all()
            ):
                raise GeometryError(
                    f"at {frequencies.min():g} Hz the skin is deeper than a third of the thinnest "
                    f"metal, which is {thinnest:.4g} m thick. The lowest frequency allowed is "
                    f"{lowest * 1.0005:.4g} Hz"
                )
            L += (1 - 1j) / 2 * np.multiply.outer((factor * frequencies) ** -0.5, K / unit)
        C = np.broadcast_to(matrix - 1j * _lossy_energy(losses, matrix), L.shape)
        return cls(frequencies, VACUUM_PERMEABILITY * L, VACUUM_PERMITTIVITY * C, is_floating)

    def rlgc(self) -> tuple[Array, Array, Array, Array]:
        """The real matrices."""
        omega = 2 * np.pi * self.frequencies[:, None, None]
        return 0 - omega * self.L.imag, self.L.real, 0 - omega * self.C.imag, self.C.real.copy()

    def _waves(self) -> tuple[Array, Array]:
        """The slowness S = √(LC) and the admittance L⁻¹S: a wave is exp(−iωSx) V.

        With no ground the last plate is the return of the others.
        """
        from scipy.linalg import sqrtm

        L, C = self.L, self.C
        if self.is_floating:
            loops = np.eye(L.shape[1])[:-1] - np.eye(L.shape[1])[-1]
            L, C = loops @ L @ loops.T, C[:, :-1, :-1]
        light = VACUUM_PERMEABILITY * VACUUM_PERMITTIVITY
        slowness = np.array([sqrtm(product) for product in L @ C / light]) * light**0.5
        return slowness, np.linalg.solve(L, slowness)

    def modes(self) -> Modes:
        """The waves that keep their form."""
        slowness, admittance = self._waves()
        sized = (m / np.abs(m).max(axis=(1, 2), keepdims=True) for m in (slowness, admittance))
        V = np.linalg.eig(next(sized) + SPLIT * next(sized))[1]  # columns of unit length
        own = np.linalg.solve(V, slowness @ V).diagonal(0, 1, 2)
        impedance = (1 / (V.conj() * (admittance @ V)).sum(axis=1)).real
        loss = DECIBELS * 2 * np.pi * self.frequencies[:, None] * np.abs(own.imag)
        loss *= self.L.imag.any() or self.C.imag.any()  # or rounding would show as a loss
        order = np.argsort(-impedance, axis=1)
        return Modes(*(np.take_along_axis(x, order, 1) for x in (impedance, own.real, loss)))

    def network(self, metres: float, reference: float) -> Any:
        """A length of them. Driven alike or oppositely at its two ends, it only reflects."""
        check_extra("skrf", "rf", "a network")
        import skrf
        from scipy.linalg import expm

        if (np.diff(self.frequencies) <= 0).any():
            raise GeometryError("the frequencies of a network must rise")
        slowness, admittance = self._waves()
        passed = expm(-2j * np.pi * metres * self.frequencies[:, None, None] * slowness)
        one, reflected = np.eye(passed.shape[1]), []
        for way in 1, -1:
            V, current = one + way * passed, reference * admittance @ (one - way * passed)
            reflected.append((V - current) @ np.linalg.inv(V + current))
        back, through = (reflected[0] + reflected[1]) / 2, (reflected[0] - reflected[1]) / 2
        frequency = skrf.Frequency.from_f(self.frequencies, unit="Hz")
        s = np.block([[back, through], [through, back]])
        return skrf.Network(frequency=frequency, s=s, z0=reference, name="line")
