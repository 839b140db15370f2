"""Channels, wedges, periods and endless layers, with closed forms."""

import numpy as np
from scipy.integrate import quad
from scipy.special import ellipk, ellipkm1

import conjfun_dolfinx as cf

from .cases import Case, disk_modulus, family
from .checks import NO_MODULUS


def _far(draw, *directions):
    return [cf.Infinity(draw.factor * direction) for direction in directions]


def _with_rays(draw, vertices):
    return [z if isinstance(z, cf.Infinity) else complex(draw.at(z)) for z in vertices]


def _image_of_half_plane(draw, vertices, inverse, slope, far_marks):
    """Any kind on the image of the upper half-plane; `far_marks` go to infinity."""
    boundary = cf.polygon(_with_rays(draw, vertices))
    x = list(far_marks)
    while len(x) < 6:  # keep clear of the others, and of the prevertices
        new = draw.one_of(-1, 1) * draw.magnitude(0.1, 8)
        x += [new] * all(abs(new - old) > 0.1 for old in [*x, 1, -1])
    w = np.exp(draw.between(-1, 1, 5) + 1j * draw.between(0.2, 2.9, 5))
    kind = draw.one_of("quadrilateral", "interior", "strip", "half-plane")
    x = np.sort(draw.random.choice(x, 4 if kind == "quadrilateral" else 3, replace=False))
    marks = _with_rays(draw, [far_marks.get(t) or inverse(t + 0j) for t in x])
    if kind == "interior":
        radius = 2 * w[0].imag * abs(slope(w[0])) * draw.scale
        return Case(lambda: cf.Interior(boundary, draw.at(inverse(w[0]))), radius, 0.01)
    if kind == "quadrilateral":
        return Case(lambda: cf.Quadrilateral(boundary, marks), disk_modulus(2 * np.arctan(x)), 0.01)
    if np.isinf(x[2]):
        image = (w - x[0]) / (x[1] - x[0])
    else:
        image = (w - x[0]) / (x[2] - w) * (x[2] - x[1]) / (x[1] - x[0])
    image, make = (np.log(image) / np.pi, cf.Strip) if kind == "strip" else (image, cf.HalfPlane)
    return Case(
        lambda: make(boundary, marks), NO_MODULUS, 0.01, points=(draw.at(inverse(w)), image)
    )


@family
def wedge(draw):
    power = draw.one_of(0.5, 1, 1.5, draw.between(0.1, 1.95))
    first, last = _far(draw, 1, np.exp(1j * np.pi * power))
    maps = lambda w: w**power, lambda w: power * w ** (power - 1)
    return _image_of_half_plane(draw, [0, first, last], *maps, {np.inf: draw.one_of(first, last)})


@family
def half_strip(draw):
    (up,) = _far(draw, 1j)
    maps = lambda w: np.pi / 2 + 1j * np.arccosh(w), lambda w: (1 - w * w) ** -0.5
    return _image_of_half_plane(draw, [-np.pi / 2, np.pi / 2, up], *maps, {np.inf: up})


@family
def channel_with_a_step(draw):
    """dz/dw = sqrt((w - 1) / (w - k)) / w."""
    k, (left, right) = draw.magnitude(1.3, 30), _far(draw, -1, 1)

    def inverse(w):
        t = np.sqrt(w - 1) / np.sqrt(w - k)
        # All of it lies in one quadrant, but rounding may lose the sign of a zero.
        t = abs(t.real) - 1j * abs(t.imag)
        whole, part = ((1 + c * t) / (1 - c * t) for c in (1, k**0.5))
        whole, part = (np.log(abs(q)) - 1j * abs(np.angle(q)) for q in (whole, part))
        return whole - part / k**0.5

    vertices = [left, 0, -1j * np.pi * (1 - k**-0.5), right, 1j * np.pi / k**0.5]
    marks = {np.inf: right, 0: left}
    return _image_of_half_plane(
        draw, vertices, inverse, lambda w: ((w - 1) / (w - k)) ** 0.5 / w, marks
    )


@family
def edge_of_a_capacitor(draw):
    """Maxwell's map z = s + exp(s) of a strip."""
    inside, above, below = _far(draw, -1, -1, -1)
    tips = [-1 - 1j * np.pi, below, above, -1 + 1j * np.pi]
    boundary, marks = cf.polygon(_with_rays(draw, [inside, *tips])), [inside, tips[0], above]
    s = draw.between(-30, 20, 8) + 1j * draw.between(-3, 3, 8)
    points = draw.at(s + np.exp(s)), (s + 1j * np.pi) / (2 * np.pi)
    return Case(lambda: cf.Strip(boundary, _with_rays(draw, marks)), NO_MODULUS, points=points)


@family
def stripline(draw):
    """Cohn's formula. A face of the dielectric may lie in the plane of the strip."""
    width, value = draw.magnitude(0.01, 5), draw.one_of(1, draw.magnitude(1e-3, 1e3))
    if value != 1:
        draw.upright()
    left, right = _far(draw, -1, 1)
    shield = cf.polygon(_with_rays(draw, [left, draw.between(-3, 3), right, 1j]))
    layers = [cf.Material(cf.Layer(-np.inf, draw.scale / 2), value)] * (value != 1)
    strip, m = cf.Line(*draw.at([0.5j, width + 0.5j])), np.cosh(np.pi * width / 2) ** -2
    exact = 2 * (1 + value) * ellipkm1(m) / ellipk(m)
    return Case(lambda: cf.Conductors([strip], shield=shield, materials=layers), exact, width / 10)


@family
def coplanar_waveguide(draw):
    a, value = draw.between(0.02, 0.98), draw.one_of(1, draw.magnitude(1e-2, 1e3))
    if value != 1:
        draw.upright()
    left, right = _far(draw, -1, 1)
    grounds = [cf.Line(draw.at(1), right), cf.Line(left, draw.at(-1))]
    layers = [cf.Material(cf.Layer(-np.inf, 0), value)] * (value != 1)
    strip, exact = cf.Line(*draw.at([-a, a])), 2 * (1 + value) * ellipk(a * a) / ellipkm1(a * a)
    if draw.one_of(True, False):
        return Case(lambda: cf.Conductors([strip], grounded=grounds, materials=layers), exact, 0.01)
    return Case(lambda: cf.Conductors([strip, grounds], materials=layers), exact, 0.01)


def wire_over_layers(radius, height, faces, values):
    """The capacitance of a thin wire at a height over layers, which lie on a ground at `faces[0]`.

    Each wave number of a line charge is reflected by the stack, as by a chain of transmission
    lines. The relative error is about the square of the radius over the height.
    """

    def unreflected(log_k):
        k, inverse_admittance = np.exp(log_k) / height, 0
        for thickness, value in zip(np.diff(faces), values, strict=True):
            slope, own = np.tanh(k * thickness), value * inverse_admittance
            inverse_admittance = (own + slope) / (1 + own * slope) / value
        return 2 * inverse_admittance / (1 + inverse_admittance) * np.exp(-2 * k * height)

    through_layers, _ = quad(unreflected, -45, 4, epsabs=1e-13, epsrel=1e-13, limit=200)
    return 2 * np.pi / (np.log(2 * height / radius) + through_layers)


@family
def wafer(draw):
    """A thin wire over a grounded substrate with up to three films on it, typed to few digits."""
    draw.upright()
    films = [float(f"{draw.magnitude(1e-6, 0.1):.2g}") for _ in range(draw.random.integers(1, 4))]
    faces = np.cumsum([draw.one_of(0, -1, 7.3), round(draw.between(0.3, 3), 2), *films])
    values, height = np.exp(draw.between(0, 3, len(faces) - 1)), draw.magnitude(0.02, 2)
    layers = [
        cf.Material(cf.Layer(*draw.scale * faces[k : k + 2]), value)
        for k, value in enumerate(values)
    ]
    radius, ground = 1e-4 * height, draw.scale * faces[0]
    wire = draw.circle(1j * (faces[-1] + height), radius)
    exact = wire_over_layers(radius, height, faces, values)
    return Case(
        lambda: cf.Conductors([wire], ground_plane=ground, materials=layers), exact, doubt=1e-9
    )


@family
def layered_channel(draw):
    """Two bars across a channel whose layers, typed to few digits, conduct side by side."""
    draw.upright()
    faces = np.r_[0, np.sort(draw.random.choice(np.arange(1, 20), 2, replace=False)) / 20, 1]
    values, length = np.exp(draw.between(-3, 3, 3)), draw.magnitude(0.05, 20)
    left, right = _far(draw, -1, 1)
    boundary = cf.polygon(_with_rays(draw, [left, 0, right, 1j]))
    bars = [draw.box(x, x + 0.3, -draw.one_of(0, 0.5), 1) for x in (-0.3, length)]
    layers = [cf.Material(cf.Layer(*draw.scale * faces[k : k + 2]), values[k]) for k in range(3)]
    return Case(
        lambda: cf.Resistor(boundary, bars, materials=layers),
        np.diff(faces) @ values / length,
        0.01,
    )


@family
def interdigitated(draw):
    draw.upright()
    share, value, x = draw.between(0.03, 0.97), draw.magnitude(0.1, 100), draw.between(-9, 9)
    fingers = [cf.Line(*draw.at([x + k, x + k + share])) for k in (0, 1 + 2 * draw.one_of(0, 3))]
    depth = draw.one_of(np.inf, draw.magnitude(8, 1e4))  # too deep to be seen
    substrate = [cf.Material(cf.Layer(-depth * draw.scale, 0), value)]
    m = np.sin(np.pi * share / 2) ** 2
    exact = (1 + value) * ellipk(m) / ellipkm1(m)
    return Case(
        lambda: cf.Conductors(fingers, materials=substrate, period=2 * draw.scale), exact, 0.003
    )


@family
def periodic_plates(draw):
    """A slit over the ground, nearly as wide as the period or as high as many."""
    draw.upright()
    share, height = draw.between(0.05, 0.99), draw.magnitude(4, 60)
    strip = cf.Line(*draw.at(np.array([0, share]) + 1j * height))
    exact = 1 / (height - np.log(np.sin(np.pi * share / 2)) / (2 * np.pi))
    return Case(lambda: cf.Conductors([strip], ground_plane=0, period=draw.scale), exact, 0.01)


@family
def wave(draw):
    """An analytic image of a strip or a half-plane."""
    height = draw.one_of(np.inf, draw.magnitude(0.02, 8))
    sizes = draw.random.dirichlet(np.ones(3)) * draw.between(0.1, 0.93)
    terms = np.array([size * draw.direction() for size in sizes]) / (2j * np.pi * np.arange(1, 4))

    def z(w):
        return draw.at(w + np.exp(2j * np.pi * np.multiply.outer(w, np.arange(1, 4))) @ terms)

    start, other = draw.between(-2, 2, 2)
    curves = [cf.Parametric(lambda t: z(t + 0j), start, start + 1)]
    if height < np.inf:
        curves.append(cf.Parametric(lambda t: z(t + 1j * height), other, other + 1))
    w = draw.between(-20, 20, 8) + 1j * min(height, 30) * draw.between(0, 1, 8) ** 3
    exact = height if height < np.inf else NO_MODULUS
    return Case(lambda: cf.Periodic(*curves), exact, 0.01, points=(z(w), w - start))


@family
def row_of_breakwaters(draw):
    """Upright slits on a line: cos(πw) = cos(πz) / cosh(πh)."""
    height = draw.magnitude(0.03, 2)
    z = draw.at([-0.5, 0, 1j * height, 0, 0.5])
    w = draw.between(0.05, 0.45, 5) + 1j * draw.between(0.05, 3, 5)
    found = np.arccos(np.cos(np.pi * w) * np.cosh(np.pi * height)) / np.pi
    points = draw.at(found), w + 0.5
    return Case(lambda: cf.Periodic(list(map(cf.Line, z, z[1:]))), NO_MODULUS, 0.01, points=points)
