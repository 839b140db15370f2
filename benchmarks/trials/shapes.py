"""Plain shapes, whose modulus follows from a closed form or from a symmetry."""

import numpy as np
from scipy.special import ellipkm1

import conjfun_dolfinx as cf

from .cases import Case, disk_modulus, family


@family
def bent_rectangle(d):
    """A rectangle under an analytic map."""
    height, rate = d.magnitude(0.2, 3), d.between(0.1, 1) * d.direction()
    corners = np.array([1 + 1j * height, 1j * height, 0, 1])

    def image(w):
        return d.at(np.exp(rate * w) / rate)

    def make():
        sides = zip(corners, np.roll(corners, -1), strict=True)
        pieces = [cf.Parametric(lambda t, a=a, b=b: image(a + t * (b - a)), 0, 1) for a, b in sides]
        return cf.Quadrilateral(cf.Boundary(pieces), image(corners))

    w = d.between(0.01, 0.99, 20) + 1j * height * d.between(0.01, 0.99, 20)
    return Case(make, height, 0.01, points=(image(w), w))


@family
def marked_disk(d):
    """Two of the marks may be very close. From outside the modulus is the same."""
    steps = d.between(0.3, 1.5, 4) * [1, d.one_of(1, d.magnitude(1e-5, 1)), 1, 1]
    angles, exterior = d.between(0, 6) + np.cumsum(steps), d.one_of(False, True)
    marks = d.at(np.exp(1j * angles))
    return Case(
        lambda: cf.Quadrilateral(d.circle(0, 1), marks, exterior=exterior),
        disk_modulus(angles),
        steps.min(),
    )


@family
def eccentric_ring(d):
    """The hole may be tiny, or nearly touch."""
    radius = d.one_of(d.between(0.1, 0.9), d.magnitude(1e-6, 0.1))
    gap = (1 - radius) * d.one_of(d.between(0.1, 1), d.magnitude(1e-5, 0.1))
    centre, excess = (1 - radius - gap) * d.direction(), gap * (2 - 2 * radius - gap) / 2 / radius
    return Case(
        lambda: cf.Ring(d.circle(0, 1), d.circle(centre, radius)),
        np.log1p(excess + np.sqrt(excess * (2 + excess))),
        min(gap, radius),
    )


@family
def mirrored_polygon(d):
    """The mirror swaps the electrodes with the walls, so M = 1. It has a spike or a crack."""
    count = d.random.integers(3, 12)
    angles = np.pi * (np.arange(count) + d.between(0.2, 0.8, count)) / count
    half, width = d.between(0.3, 1.5, count) * np.exp(1j * angles), d.magnitude(1e-5, 0.05) / count
    foot = half[k := d.random.integers(count)]
    spike = foot * np.array([np.exp(-1j * width), d.one_of(0.4, 2), np.exp(1j * width)])
    half = np.concatenate([half[:k], spike, half[k + 1 :]])
    z, mark = np.concatenate([[1], half, [-1], half[::-1].conj()]), d.one_of(*half)
    marks = d.at([1, mark, -1, mark.conjugate()])
    return Case(lambda: cf.Quadrilateral(d.polygon(z), marks), 1, width * 0.3)


@family
def mirrored_arcs(d):
    """The same with circular sides, typed to few digits."""
    d.upright()
    count, digits = d.random.integers(3, 7), d.random.integers(3, 9)
    angles = np.pi * (np.arange(count + 1) + np.r_[0, d.between(-0.3, 0.3, count - 1), 0]) / count
    ends = d.between(0.7, 1.3, count + 1) * np.exp(1j * angles)
    middles = ends[:-1] + np.diff(ends) * (0.5 + 1j * d.between(-0.1, 0.1, count))
    rows = d.at(np.column_stack([ends[:-1], middles, ends[1:]]), digits)
    mark = d.one_of(*rows[1:, 0])
    marks = [rows[0, 0], mark, rows[-1, 2], mark.conjugate()]
    arcs = [*rows, *rows[::-1, ::-1].conj()]
    return Case(lambda: cf.Quadrilateral(cf.Boundary([cf.Arc(*z) for z in arcs]), marks), 1)


@family
def cusped_disk(d):
    """A polynomial image of the disk, with cusps or nearly."""
    n, sharpness, start = d.random.integers(2, 6), d.one_of(1, d.between(0, 1)), d.between(0, 6)
    w = d.between(0, 0.9, 20) * np.exp(1j * d.between(0, 7, 20))

    def image(w):
        return w + sharpness * w**n / n

    points = d.at(image(w)), w * d.factor / d.scale
    return Case(
        lambda: cf.Interior(d.image_of_circle(image, start), d.at(0)), d.scale, points=points
    )


@family
def aerofoil(d):
    """The outside of a Joukowski profile or of an ellipse."""
    centre, start = -d.between(0.03, 0.3) + 1j * d.between(0, 0.3), d.one_of(0, d.between(0, 6))
    radius = abs(1 - centre) * d.one_of(1, 1 + d.magnitude(1e-3, 1))

    def image(w):
        return centre + radius * w + 1 / (centre + radius * w)

    return Case(lambda: cf.Exterior(d.image_of_circle(image, start)), d.scale * radius, 0.01)


@family
def slits(d):
    """Two slits on a line, or the outside of a circular arc."""
    if d.one_of(True, False):
        half = d.between(0.05, 3)
        arc = d.at(np.exp(1j * half * np.array([-1, 0, 1])))
        return Case(lambda: cf.Exterior(cf.Arc(*arc)), d.scale * np.sin(half / 2), half / 10)
    gap, length = d.magnitude(1e-5, 10), d.magnitude(1e-3, 10)
    share = gap * (1 + gap + length) / (1 + gap) / (gap + length)
    first, second = d.at([-1, 0]), d.at([gap, gap + length])
    return Case(
        lambda: cf.Ring.outside(cf.Line(*first), cf.Line(*second)),
        np.pi * ellipkm1(length / (1 + gap) / (gap + length)) / ellipkm1(share),
        min(gap, length) / 4,
    )
