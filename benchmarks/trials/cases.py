"""What a random case is, how it is placed in the plane, and how a result is judged."""

import copy
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from unittest import mock

import numpy as np
from scipy.special import ellipkm1

import conjfun_dolfinx as cf
from conjfun_dolfinx.method import loop

from .checks import NO_MODULUS, faults

MOST_UNKNOWNS = 1_000_000
FAMILIES = {}
OUTCOMES = "held", "short", "refused", "stopped", "wrong", "crashed"


def family(function):
    """Register a function that draws a `Case`, under its name and that of its module."""
    FAMILIES[function.__name__] = function
    return function


@dataclass
class Case:
    make: Callable  # the domain; it is built within the trial, since that may fail
    exact: float | None  # its modulus or the first entry of its matrix; None if it must be refused
    finest: float = 0.1  # feature, against which the rounding of the coordinates counts
    doubt: float = 0  # relative, of the exact value: what typing few digits may change
    floats: bool = False  # whether a third contact takes no current
    points: tuple = ()  # z, and their exact images
    remote: tuple = ()  # likewise, far out or close to 0, where errors are relative
    in_vacuum: float | None = None  # the first entry without materials; by default from a solve
    quantities: dict = field(default_factory=dict)  # more exact values, by their attributes

    def attempt(self, draw):
        """What is wrong, and why it fell short; either may be empty."""
        map_tol, shortfall = {"map_tol": draw.tol**0.75} if self.exact is NO_MODULUS else {}, ""
        try:
            result = cf.solve(self.make(), draw.tol, **map_tol)
        except cf.ToleranceError as error:
            result, shortfall = error.best, str(error)
        try:
            return next(faults(self, draw, result, is_short=bool(shortfall)), ""), shortfall
        except cf.ToleranceError as error:  # from the solve without materials
            return "", str(error)


@dataclass
class Slopes:
    """A quantity with a closed form in some parameters, each of which is given a unit."""

    make: Callable  # from the parameters
    values: list
    quantity: str
    formula: Callable  # it is analytic, so a complex step differentiates it
    scales: list  # the change in each parameter that moves the shape by its size
    doubt: float = 0  # relative, of each derivative: what rounding the input may change
    exact = NO_MODULUS

    def attempt(self, draw):
        tol, values = max(draw.tol, 1e-8), np.array(self.values, float)
        units, shortfall = 10.0 ** draw.random.integers(-9, 10, len(values)), ""
        try:
            found = cf.gradient(
                lambda p: self.make(p * units), values / units, self.quantity, tol=tol
            )
        except cf.ToleranceError as error:
            found, shortfall = error.best, str(error)
        value, steps = self.formula(values), 1e-30j * np.diag(self.scales)
        exact = np.array([self.formula(values + step).imag / step.imag.max() for step in steps])
        slopes = found[1].reshape(len(values), -1)[:, 0] / units
        allowed = 0.01 if shortfall else 1000 * tol + self.doubt
        if (
            np.abs(slopes - exact) > allowed * (np.abs(exact) + abs(value) / self.scales / 30)
        ).any():
            return f"the derivatives are {slopes} for {exact} at tol={tol:g}", shortfall
        return "", shortfall


@dataclass
class Proof:
    """A polygon whose modulus is a fraction."""

    make: Callable
    exact: Fraction

    def attempt(self, draw):
        domain = draw.one_of(copy.copy, copy.deepcopy, lambda own: own)(self.make())
        low, high = cf.prove(domain, tol := draw.tol**1.7)
        holds = low <= self.exact <= high <= low * (1 + 2 * Fraction(tol))
        return "" if holds else f"[{float(low)}, {float(high)}] is proved for {self.exact}", ""


class Draw:
    """Random numbers, and a similarity that moves, turns and scales every shape of a case."""

    def __init__(self, seed, name, index):
        self.random = np.random.default_rng([seed, zlib.crc32(name.encode()), index])
        self.tol = 10.0 ** -self.random.integers(4, 12)
        self.scale = self.one_of(1.0, 2.0 ** self.random.integers(-30, 31))
        self.factor = self.scale * self.one_of(1, self.direction(), self.direction())
        self.shift = self.scale * self.one_of(0, self.direction(), 30 * self.direction())

    def between(self, low, high, count=None):
        return self.random.uniform(low, high, count)

    def magnitude(self, low, high):
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def one_of(self, *choices):
        return choices[self.random.integers(len(choices))]

    def direction(self):
        return complex(np.exp(1j * self.between(0, 2 * np.pi)))

    def upright(self):
        """Only scale, by a power of 2, so that no coordinate is rounded."""
        self.factor, self.shift = self.scale, 0

    def at(self, z, digits=None):
        """Points, as someone would type them if `digits` is given."""
        z = (self.shift + self.factor * np.asarray(z, complex)) / self.scale
        return self.scale * (z if digits is None else np.round(z, digits))

    def polygon(self, z, digits=None):
        return cf.polygon(self.at(z, digits))

    def box(self, left, right, bottom, top, digits=None):
        x, y = np.array([left, right, right, left]), np.array([bottom, bottom, top, top])
        return self.polygon(x + 1j * y, digits)

    def circle(self, centre, radius):
        return cf.circle(self.at(centre), self.scale * radius)

    def sector(self, inner, outer, start, end, digits=None):
        a, b = (
            self.at(r * np.exp(1j * np.linspace(start, end, 3)), digits) for r in (inner, outer)
        )
        return cf.Boundary([cf.Line(a[0], b[0]), cf.Arc(*b), cf.Line(b[2], a[2]), cf.Arc(*a[::-1])])

    def image_of_circle(self, function, start=0.0):
        curve = cf.Parametric(lambda t: self.at(function(np.exp(1j * t))), start, start + 2 * np.pi)
        return cf.Boundary([curve])


def disk_modulus(angles):
    """Of a disk with four marked points."""
    chord = np.abs(np.sin(np.subtract.outer(angles, angles) / 2))
    first, second = chord[0, 1] * chord[2, 3], chord[1, 2] * chord[3, 0]
    return ellipkm1(first / (first + second)) / ellipkm1(second / (first + second))


def judged(seed, name, index):
    """One of the `OUTCOMES`, and what there is to say about it."""
    case = FAMILIES[name](draw := Draw(seed, name, index))
    try:
        with mock.patch.object(loop, "new_round", _check_unknowns):
            fault, shortfall = case.attempt(draw)
    except cf.GeometryError as error:
        return ("held" if case.exact is None else "refused"), str(error)
    except TimeoutError as error:
        return "stopped", f"{error} at tol={draw.tol:g}"
    except Exception as error:
        return "crashed", repr(error)
    return ("wrong", fault) if fault else ("short", shortfall) if shortfall else ("held", "")


def _check_unknowns(count, _):
    if count > MOST_UNKNOWNS:
        raise TimeoutError(f"{count} unknowns")
