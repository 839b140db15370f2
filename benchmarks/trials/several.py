"""Boundary values, Green's functions, flows and circle domains, pulled through known maps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import conjfun_dolfinx as cf

from .cases import family
from .checks import EPS, NO_MODULUS


@dataclass
class Known:
    """A function with known values, and known quantities, each with the scale of its error."""

    make: Callable
    z: np.ndarray
    values: np.ndarray
    quantities: Callable = lambda _: ()  # name, value, exact value, allowed error
    steepness: float = 100  # of the function, in the shape's size: it magnifies rounding
    exact = NO_MODULUS

    def attempt(self, draw):
        domain, shortfall = self.make(), ""
        size = max(np.abs(self.values - self.values.mean()).max(), 1)
        asked = draw.tol**0.75 * size
        try:
            f = cf.solve(domain, draw.tol, map_tol=asked if asked < 0.1 else None)
        except cf.ToleranceError as error:
            f, shortfall = error.best, str(error)
        if f is None:
            return "", shortfall
        rounding = 16 * EPS * (5 + abs(draw.shift) / draw.scale) * self.steepness
        allowed = f.map_error * np.maximum(np.abs(self.values), 1) + rounding * size
        if not (miss := np.abs(f(self.z) - self.values) / allowed).max() <= 1:
            return f"the values are off by {miss.max():.2g} estimates at tol={draw.tol:g}", ""
        if isinstance(f, cf.ConformalMap):
            miss = np.abs(f.inverse(self.values) - self.z) / draw.scale
            if not miss.max() <= 1000 * (f.map_error + rounding):
                return f"the inverse is off by {miss.max():.2g} at tol={draw.tol:g}", ""
        for name, value, exact, allowed in self.quantities(f) if not shortfall else ():
            if not np.all(np.abs(value - exact) <= allowed + rounding * np.abs(exact).max()):
                return f"the {name} is {value} for {exact} at tol={draw.tol:g}", ""
        return "", shortfall


def _in_disk(d, count=40, reach=0.999):
    return reach * np.sqrt(d.between(0, 1, count)) * np.exp(1j * d.between(0, 7, count))


def _back(d, z):
    return (z - d.shift) / d.factor


def _disks(d, count):
    """Centres and radii of disks that are apart, within the unit disk and clear of 0."""
    centres, radii = [0], [0.02]
    while len(radii) <= count:
        centre = _in_disk(d, 1, 0.9)[0]
        room = min(1 - abs(centre), (np.abs(centre - np.array(centres)) - radii).min())
        if room > 0.03:
            centres.append(centre)
            radii.append(room * d.between(0.05, 0.95))
    return np.array(centres[1:]), np.array(radii[1:])


def _outside(d, centres, radii):
    """Points among some disks, also on their rims."""
    w = np.append(_in_disk(d), centres + radii * d.direction())
    return w[(np.abs(w[:, None] - centres) >= radii * (1 - 1e-15)).all(axis=1)]


@family
def harmonic_data(d):
    """The values of a harmonic function on a polygon that is typed to few digits, with a hole."""
    count = d.random.integers(4, 9)
    angles = 2 * np.pi * (np.arange(count) + d.between(-0.2, 0.2, count)) / count
    rim, hole = d.polygon(d.between(2, 3, count) * np.exp(1j * angles), 3), d.circle(0, 0.2)
    a, size, offset = d.direction(), 10.0 ** d.random.integers(-6, 7), d.one_of(0, 0, 1e3)

    def u(z):
        w = _back(d, z)
        return size * (offset + (np.exp(a * w / 2) + 0.1 * a / w).real + np.log(np.abs(w)))

    z = d.at(d.between(0.2, 0.45, 30) * np.exp(1j * d.between(0, 7, 30)))
    return Known(lambda: cf.Harmonic(rim, u, holes=[hole]), z, u(z), steepness=100 + offset)


@family
def jumping_data(d):
    """Steps on a circle, as arcs or as a function, seen from inside or outside, and from close."""
    ends = np.exp(1j * (d.between(0, 7) + np.cumsum(d.between(0.05, 1.5, d.random.integers(2, 5)))))
    heights, is_outside = d.between(-2, 2, len(ends)), d.one_of(False, True)
    near = ends[0] * (1 - d.magnitude(1e-7, 0.1) * np.exp(1j * d.between(-1.3, 1.3, 5)))
    w = np.append(_in_disk(d), near)[:, None]
    after = np.roll(ends, -1)
    seen = (
        np.angle((after - w) / (ends - w)) % (2 * np.pi) - np.angle(after / ends) % (2 * np.pi) / 2
    )

    def steps(z):
        angles = np.angle(np.append(ends, _back(d, z)) / ends[0]) % (2 * np.pi)
        angles[0] = 0
        return heights[np.searchsorted(angles[: len(ends)], angles[len(ends) :], "right") - 1]

    values = d.one_of(steps, list(zip(d.at(ends), d.at(after), heights, strict=True)))
    z = d.at(1 / w[:, 0].conj() if is_outside else w[:, 0])
    steepness = 4 / np.abs(near - ends[0]).min()
    make = lambda: cf.Harmonic(d.circle(0, 1), values, exterior=is_outside)  # noqa: E731
    return Known(make, z, seen @ heights / np.pi, steepness=steepness)


@family
def lemniscate(d):
    """The n ovals |w^n − a| = 1, or n slits that w^n takes to an interval."""
    n, a = d.random.integers(1, 7), 1 + d.magnitude(0.01, 3)
    turns, w = np.exp(2j * np.pi * np.arange(n) / n), 3 * _in_disk(d)
    if d.one_of(True, False):
        plates = [d.image_of_circle(lambda e, k=k: k * (a + e) ** (1 / n)) for k in turns]
        w, capacity = w[np.abs(w**n - a) > 1], 1
        values = np.log(np.abs(w**n - a)) / n
    else:
        plates = [cf.Line(*d.at(k * (a + np.array([-1, 1])) ** (1 / n))) for k in turns]
        values, capacity = np.arccosh(w**n - a).real / n, 0.5 ** (1 / n)

    def quantities(g):
        low, high = g.logarithmic_capacity_bounds
        yield "capacity", (low + high) / 2, d.scale * capacity, (high - low) / 2
        yield "bounds", high, low, 2.02 * d.tol * high
        yield "measures", g.measures, np.full(n, 1 / n), d.tol

    return Known(lambda: cf.Green(plates), d.at(w), values, quantities, 1000)


@family
def pole_by_a_disk(d):
    """A Möbius image of the unit disk, with the pole inside a shield or outside a plate."""
    a, w = _in_disk(d, 1, d.one_of(0.9, 0.9999))[0], _in_disk(d)
    values = -np.log(np.abs((w - a) / (1 - a.conjugate() * w)))
    if d.one_of(True, False):
        return Known(lambda: cf.Green([], pole=d.at(a), shield=d.circle(0, 1)), d.at(w), values)
    make = lambda: cf.Green([d.circle(0, 1)], pole=d.at(1 / a))  # noqa: E731
    return Known(make, d.at(1 / w), values, lambda g: [("measures", g.measures, 1, d.tol)])


@family
def stream(d):
    """Past an ellipse or a slit, by Joukowski's map; or along parallel slits, which do nothing."""
    angle, w = d.one_of(0, d.between(0, 7)), 1 / _in_disk(d, reach=0.99)
    turn, square = np.exp(2j * angle), d.factor**2
    if d.one_of(True, True, False):
        b = d.one_of(1, d.between(0, 0.99))
        plate = cf.Line(*d.at([-2, 2])) if b == 1 else d.image_of_circle(lambda e: e + b / e)
        plates, z, offset = [plate], d.at(w + b / w), d.factor * w
        values, dipole = (
            d.shift + offset + turn * abs(square) / offset,
            turn * abs(square) - b * square,
        )
    else:
        way = np.exp(1j * angle) * d.scale
        starts = d.shift + way * (d.between(-1, 0, 4) + 0.3j * np.arange(4))
        plates, z = [cf.Line(start, start + way) for start in starts], d.at(w)
        values, dipole = z, 0

    def quantities(f):
        yield "dipole", f.dipole, dipole, (d.tol + 1e-13) * abs(square)

    return Known(lambda: cf.Flow(plates, angle), z, values, quantities)


@family
def circle_domain(d):
    """Random disks, through z = w + b w² inside the unit circle, or z = w + b/w outside them."""
    (centres, radii), b = _disks(d, d.random.integers(1, 7)), d.between(0, 0.4) * d.direction()
    if d.one_of(True, False):
        w, through = _outside(d, centres, radii), lambda w: w + b * w**2
        image, rim = (lambda w: w * d.factor / d.scale), [d.image_of_circle(through)]
    else:  # a first disk holds the points where the map is not conformal
        centres, radii = np.append(0, 3 + centres), np.append(1, radii)
        w, through = 3 + _outside(d, centres - 3, radii), lambda w: w + b / w
        image, rim = d.at, []
    holes = [
        d.image_of_circle(lambda e, c=c, r=r: through(c + r * e))
        for c, r in zip(centres, radii, strict=True)
    ]

    def make():
        return cf.Circular(rim[0], d.at(0), holes=holes) if rim else cf.Circular.outside(holes)

    def quantities(f):
        allowed = f.map_error * np.maximum(np.abs(image(centres)), 1)
        yield "centres", f.circles[0], image(centres), allowed
        yield "radii", f.circles[1], radii * abs(image(1) - image(0)), allowed

    return Known(make, d.at(through(w)), image(w), quantities)
