"""Transmission lines with films and coats, and with metals that touch."""

from itertools import pairwise

import numpy as np
from scipy.special import ellipk, ellipkm1

import conjfun_dolfinx as cf

from .cases import Case, family
from .checks import EPSILON_0, MU_0


def _cohn(width):
    """The capacitance of a strip halfway between two planes that are 1 apart."""
    m = np.cosh(np.pi * width / 2) ** -2
    return 4 * ellipkm1(m) / ellipk(m)


def _channel(d):
    left, right = (cf.Infinity(d.factor * way) for way in (-1, 1))
    return cf.polygon([left, d.at(0), right, d.at(1j)])


@family
def thin_coat(d):
    """An oxide on a wire, of no other material. Only the capacitance feels it."""
    radius, coat, value = d.between(0.1, 0.7), d.magnitude(1e-9, 1e-6), d.magnitude(1.5, 12)
    oxide = [cf.Material(d.circle(0, radius + coat), value)]
    across = np.log1p(coat / radius)
    return Case(
        lambda: cf.Conductors([d.circle(0, radius)], shield=d.circle(0, 1), materials=oxide),
        2 * np.pi / (across / value - across - np.log(radius)),
        in_vacuum=-2 * np.pi / np.log(radius),
    )


@family
def coupled_strips(d):
    """Cohn's pair between two planes, on the face of a dielectric."""
    d.upright()
    width, gap, value = d.magnitude(0.1, 2), d.magnitude(0.02, 1), d.magnitude(1, 12)
    x = np.array([gap / 2, gap / 2 + width])
    strips = [cf.Line(*d.at(way * x + 0.5j)) for way in (-1, 1)]
    board = [cf.Material(cf.Layer(-np.inf, d.scale / 2), value)]
    near, far = np.tanh(np.pi * width / 2), np.tanh(np.pi * (width + gap) / 2)
    even, odd = (4 * ellipk(k * k) / ellipkm1(k * k) for k in (near * far, near / far))
    mean = (1 + value) / 2
    ohms = (MU_0 / EPSILON_0 / mean) ** 0.5
    quantities = {"even_impedance": ohms / even, "odd_impedance": ohms / odd}
    quantities |= {"differential_impedance": 2 * ohms / odd}
    quantities |= {"even_effective_permittivity": mean, "odd_effective_permittivity": mean}
    quantities["inductance"] = MU_0 * (1 / even + 1 / odd) / 2
    return Case(
        lambda: cf.Conductors(strips, shield=_channel(d), materials=board),
        mean * (even + odd) / 2,
        0.002,
        quantities=quantities,
    )


@family
def barrier_in_a_channel(d):
    """A film along a channel, between a bar across it and contacts on the walls of both halves.

    By symmetry no current crosses it. A barrier still slows the field's decay down the channel.
    """
    d.upright()
    half, value, length = d.magnitude(2e-7, 1e-3), d.magnitude(1e-6, 1), d.between(0.5, 3)
    faces = 0.5 + half * np.array([-1, 1])
    film = [cf.Material(cf.Layer(*d.scale * faces), value)]
    bars = [d.box(x, x + 0.3, -1, 2) for x in (-0.3, length)]
    exact = (1 + np.diff(faces)[0] * (value - 1)) / length
    return Case(lambda: cf.Resistor(_channel(d), bars, materials=film), exact, 0.01)


@family
def deep_filling(d):
    """A wire's image in a trench that one material fills, down to a face far beyond the field."""
    d.upright()
    value, depth, share = d.magnitude(0.1, 10), d.magnitude(30, 1e12), d.between(0.1, 0.8)
    trench = cf.polygon([*d.at([-np.pi / 2, np.pi / 2]), cf.Infinity(1j)])
    wire = d.image_of_circle(lambda w: np.arcsin(1j + share * w))
    filling = [cf.Material(cf.Layer(-depth * d.scale, depth * d.scale), value)]
    bare = 2 * np.pi / np.arccosh(1 / share)
    return Case(
        lambda: cf.Conductors([wire], shield=trench, materials=filling),
        value * bare,
        0.01,
        in_vacuum=bare,
    )


@family
def housing(d):
    """Grounded sectors that abut or overlap make the shield of a coaxial line."""
    radius, digits = d.between(0.1, 0.8), d.one_of(None, None, 13)
    angles = d.between(0, 6) + np.pi * (np.arange(5) / 2 + np.r_[0, d.between(-0.1, 0.1, 3), 0])
    more = d.one_of(0, d.magnitude(1e-3, 0.2))
    walls = [d.sector(1, d.between(1.1, 2), a, b + more, digits) for a, b in pairwise(angles)]
    exact = -2 * np.pi / np.log(radius)
    doubt = 1e-11 if digits else 0
    return Case(
        lambda: cf.Conductors([d.circle(0, radius)], grounded=walls),
        exact,
        0.01,
        doubt,
        in_vacuum=exact,
    )


@family
def via_fence(d):
    """Walls of vias from the ground plane to a lid, too far from a stripline to be felt."""
    d.upright()
    width, value, sunk = d.magnitude(0.1, 3), d.magnitude(1, 12), d.one_of(0, d.between(0, 0.2))
    reach = width / 2 + d.between(5.5, 7)
    walls = [d.box(x, x + d.between(0.05, 0.5), -sunk, 1 + sunk) for x in (-reach - 0.5, reach)]
    lid = d.box(-reach - 1, reach + 1, 1, 1.3)
    strip, board = cf.Line(*d.at([0.5j - width / 2, 0.5j + width / 2])), cf.Layer(0, d.scale)
    return Case(
        lambda: cf.Conductors(
            [strip], grounded=[lid, *walls], ground_plane=0, materials=[cf.Material(board, value)]
        ),
        value * _cohn(width),
        0.01,
        in_vacuum=_cohn(width),
    )


@family
def strands(d):
    """Two wires that touch or overlap, wired together, within an equipotential of their own.

    Inversion at a point that they share makes their outside a wedge or a strip.
    """
    angle, level = d.one_of(0, d.between(0.2, 2.5)), d.between(0.15, 0.4)

    def outside(w):
        """The map from |w| > 1."""
        s = np.log((w + 1) / (w - 1))
        return np.pi / s if not angle else np.sin(angle / 2) / np.tanh(angle * s / (2 * np.pi))

    wires = [d.circle(way * 1j * np.cos(angle / 2), 1) for way in (1, -1)]
    shield = d.image_of_circle(lambda w: outside(w / level))
    exact = -2 * np.pi / np.log(level)
    return Case(lambda: cf.Conductors([wires], shield=shield), exact, 0.01, in_vacuum=exact)


@family
def plate_across_a_period(d):
    """A sheet or a slab that reaches its own copies, over layers on a ground."""
    d.upright()
    period, x, more = d.magnitude(0.3, 5), d.between(-3, 3), d.one_of(0, d.between(0, 2))
    faces = np.cumsum([0, d.between(0.2, 1), d.magnitude(1e-6, 0.1), d.between(0.2, 1)])
    values, ends = np.exp(d.between(0, 3, 3)), (x, x + period * (1 + more))
    layers = [cf.Material(cf.Layer(*d.scale * faces[k : k + 2]), values[k]) for k in range(3)]
    plate = d.one_of(cf.Line(*d.at(np.array(ends) + 1j * faces[-1])), d.box(*ends, faces[-1], 3))
    return Case(
        lambda: cf.Conductors([plate], ground_plane=0, period=d.scale * period, materials=layers),
        period / (np.diff(faces) @ (1 / values)),
        0.01,
        in_vacuum=period / faces[-1],
    )


@family
def corbino(d):
    """The whole rim is a contact, around a via that may be off centre."""
    radius = d.between(0.05, 0.6)
    offset, start = d.between(0, 0.9 - radius), d.at(d.direction())
    via = d.circle(offset * d.direction(), radius)
    exact = 2 * np.pi / np.arccosh((1 + radius**2 - offset**2) / (2 * radius))
    return Case(lambda: cf.Resistor(d.circle(0, 1), [(start, start), via]), exact, 0.01)
