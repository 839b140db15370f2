"""Maps at their edges: far out, close to an end, in cusps, at pinches and along fins."""

import numpy as np
from scipy.integrate import quad
from scipy.special import ellipk, ellipkm1

import conjfun_dolfinx as cf

from .cases import Case, family
from .checks import NO_MODULUS


def _crescent(d, radius):
    """Between the unit circle and one that touches it at 1; and the map from a strip."""
    centre, width = 1 - radius, (1 / radius - 1) / 2
    arcs = [
        (1, 1j, -1),
        (-1, -1j, 1),
        centre + radius * np.array([1, -1j, -1]),
        centre + radius * np.array([-1, 1j, 1]),
    ]
    return (
        cf.Boundary([cf.Arc(*d.at(z)) for z in arcs]),
        lambda w: 1 - 1 / (0.5 - 1j * width * w),
        width,
    )


@family
def remote_in_a_wedge(d):
    """The logarithm of a wedge with its tip at 0, over all the range of doubles."""
    d.shift, angle = 0, d.one_of(np.pi, 2 * np.pi, d.between(0.3, 6))
    out, back = (
        cf.Infinity(d.factor),
        cf.Infinity(d.factor * (np.exp(1j * angle) if angle < 6.1 else 1)),
    )
    wedge, marks = cf.polygon([0, out, back]), [0, d.factor, out]
    w = d.between(-1, 1, 12) * d.magnitude(10, 600) / angle + 1j * d.between(0.01, 0.99, 12)
    if d.one_of(True, False):
        return Case(lambda: cf.Strip(wedge, marks), NO_MODULUS, remote=(d.at(np.exp(angle * w)), w))
    w = w[np.abs(w.real) < 200]
    remote = d.at(np.exp(angle * w)), np.exp(np.pi * w)
    return Case(lambda: cf.HalfPlane(wedge, marks), NO_MODULUS, remote=remote * bool(len(w)))


@family
def crescent(d):
    """Two circles that touch, mapped onto the disk."""
    boundary, from_strip, width = _crescent(d, d.between(0.1, 0.9))
    centre = from_strip(w := d.between(-1, 1) + 1j * d.between(0.2, 0.8))
    radius = 2 / np.pi * np.sin(np.pi * w.imag) * width * abs(1 - centre) ** 2
    return Case(lambda: cf.Interior(boundary, d.at(centre)), d.scale * radius, 0.005)


@family
def horns(d):
    """The same crescent onto a strip, whose ends are its two cusps."""
    boundary, from_strip, _ = _crescent(d, d.between(0.2, 0.7))
    w = np.sinh(d.between(-6, 6, 10)) + 1j * d.between(0.05, 0.95, 10)
    marks = d.at([1, -1, 1])
    return Case(
        lambda: cf.Strip(boundary, marks), NO_MODULUS, 1e-4, points=(d.at(from_strip(w)), w)
    )


@family
def ring_with_a_ray(d):
    """Teichmüller's and Grötzsch's rings, with the ray as either plate."""
    gap, far = d.magnitude(1e-3, 100), cf.Infinity(d.factor)
    if d.one_of(True, False):
        plate, m, start = cf.Line(*d.at([-1, 0])), 1 / (1 + gap), gap
        exact = np.pi * ellipkm1(m) / ellipk(m)
    else:
        plate, m, start = d.circle(0, 1), (1 + gap) ** -2, 1 + gap
        exact = np.pi / 2 * ellipkm1(m) / ellipk(m)
    ray = d.one_of(cf.Line(d.at(start), far), cf.Line(far, d.at(start)))
    plates = d.one_of((plate, ray), (ray, plate))
    return Case(lambda: cf.Ring.outside(*plates), exact, min(gap, 1 / gap) / 10)


@family
def fin(d):
    """A leaning fin on a step, whose two faces differ in length, by Schwarz and Christoffel."""
    a, tip = d.between(0.2, 0.8), d.between(0.15, 0.85)
    way, accuracy = np.exp(1j * np.pi * a), {"epsabs": 1e-14, "epsrel": 1e-13, "weight": "alg"}
    out = quad(lambda t: (tip - t) * (1 - t) ** (a - 1), 0, tip, wvar=(-a, 0), **accuracy)[0]
    back = quad(lambda t: (t - tip) * t**-a, tip, 1, wvar=(0, a - 1), **accuracy)[0]
    on = quad(lambda t: (t - tip) * t**-a, 1, 2, wvar=(a - 1, 0), **accuracy)[0]
    right, left = cf.Infinity(d.factor), cf.Infinity(-d.factor)
    z = d.at([0, out * way, (out - back) * way, (out - back) * way + on])
    marks, points = [z[0], z[1], right], (z[3:], np.array([2 / tip]))
    boundary = cf.polygon([*z[:3], right, left])
    return Case(lambda: cf.HalfPlane(boundary, marks), NO_MODULUS, 1e-3, 1e-11, points=points)
