"""What a random case is, how it is placed in the plane, and how a result is judged."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ellipkm1

import conjfun_dolfinx as cf

EPS = np.finfo(float).eps
FAMILIES = {}
NO_MODULUS = np.nan  # in the place of an exact value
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


class Draw:
    """Random numbers, and a similarity that moves, turns and scales every shape of a case."""

    def __init__(self, seed, name, index):
        self.random = np.random.default_rng([seed, zlib.crc32(name.encode()), index])
        self.tol = 10.0 ** -self.random.integers(4, 12)
        self.scale = self.one_of(1.0, 2.0 ** self.random.integers(-25, 25))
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
    draw = Draw(seed, name, index)
    case, shortfall = FAMILIES[name](draw), ""
    try:
        try:
            map_tol = {"map_tol": draw.tol**0.75} if case.exact is NO_MODULUS else {}
            result = cf.solve(case.make(), draw.tol, **map_tol)
        except cf.ToleranceError as error:
            result, shortfall = error.best, str(error)
        fault = _fault(case, draw, result, is_short=bool(shortfall))
    except cf.GeometryError as error:
        return ("held" if case.exact is None else "refused"), str(error)
    except TimeoutError:
        return "stopped", f"at tol={draw.tol:g}"
    except Exception as error:
        return "crashed", repr(error)
    return ("wrong", fault) if fault else ("short", shortfall) if shortfall else ("held", "")


def _fault(case, draw, result, is_short):
    """The bounds must hold the exact value, but for the rounding of the input, and be narrow."""
    if case.exact is None:
        return "it has no answer, but was solved"
    bounds = (1, 1) if case.exact is NO_MODULUS else _bounds(result, case.floats)
    low, high = np.array(bounds) / case.exact - 1
    slack = case.doubt + 16 * EPS * (5 + abs(draw.shift) / draw.scale) / case.finest
    if low > slack or high < -slack:
        return f"the bounds are off by {low:.2e} and {high:.2e} at tol={draw.tol:g}"
    if high - low > 2.02 * draw.tol * (1 + high) and not (is_short or case.floats):
        return f"the bounds are {high - low:.2e} apart at tol={draw.tol:g}"
    if case.points:
        with warnings.catch_warnings(action="error"):
            z, w = case.points
            error = (np.abs(result(z) - w) / np.maximum(np.abs(w), 1)).max()
        if not error <= result.map_error + slack:
            return f"the map is off by {error:.1e}, and map_error is {result.map_error:.1e}"
    return ""


def _bounds(result, floats):
    if not isinstance(result, cf.Field):
        return result.modulus_bounds
    (low, high), matrix = result.matrix_bounds, result.matrix
    voltages = np.eye(len(matrix))[0]
    if floats:
        voltages[2] = -matrix[0, 2] / matrix[2, 2]
    return voltages @ low @ voltages, voltages @ high @ voltages
