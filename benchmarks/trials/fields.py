"""Materials, pads and surfaces that are typed to few digits, touch, or are very thin or large."""

import numpy as np

import conjfun_dolfinx as cf

from .cases import Case, family

DIGITS = 5, 5, 6, 6, 7, 8, 9, 10, 12


def _bar(d, length, contacts=None, **more):
    """A sheet of width 1, by default with a contact along each end."""
    contacts = contacts or [d.at([1j, 0]), d.at([length, length + 1j])]
    return cf.Resistor(d.box(0, length, 0, 1), contacts, **more)


def _filled(regions, values):
    return [cf.Material(region, value) for region, value in zip(regions, values, strict=True)]


@family
def typed_slabs(d):
    """Slabs in series that are meant to fill a bar. Each is rounded in its own way."""
    count = d.random.integers(2, 5)
    x, values = np.cumsum(np.r_[0, d.between(0.2, 1, count)]), np.exp(d.between(-2, 2, count))
    digits, beyond = d.one_of(*DIGITS), d.random.choice([0, 0, 0.3], count)

    def make():
        boxes = [d.box(x[k], x[k + 1], -beyond[k], 1, digits + k % 2) for k in range(count)]
        return _bar(d, x[-1], materials=_filled(boxes, values))

    return Case(make, 1 / (np.diff(x) / values).sum(), doubt=100 * 10.0**-digits)


@family
def typed_sectors(d):
    """Sectors that are meant to follow both conductors of a coaxial line."""
    inner, digits, count = d.between(0.2, 0.7), d.one_of(4, *DIGITS), d.random.integers(1, 4)
    angles = d.between(0, 6) + np.cumsum(d.between(0.4, 1.9, count + 1))
    values = np.exp(d.between(-1, 2.5, count))

    def make():
        sectors = [d.sector(inner, 1, *angles[k : k + 2], digits) for k in range(count)]
        materials = _filled(sectors, values)
        return cf.Conductors([d.circle(0, inner)], shield=d.circle(0, 1), materials=materials)

    exact = (2 * np.pi + np.diff(angles) @ (values - 1)) / -np.log(inner)
    return Case(make, exact, doubt=300 * 10.0**-digits)


@family
def typed_pads(d):
    """Pads that are meant to be flush with a straight or a bent track, on it or against its end."""
    digits, overlap = d.one_of(*DIGITS), d.one_of(0, d.between(0.1, 0.4))
    length, inner, wider = d.between(1, 3), d.between(0.3, 0.7), d.one_of(0, 0, 0.2)
    ranges = (-0.4, overlap), (length - overlap, length + 0.4)

    def straight():
        return _bar(d, length, [d.box(*x, -wider, 1 + wider, digits) for x in ranges])

    def bent():
        pads = [d.sector(inner - wider, 1 + wider, *angles, digits) for angles in ranges]
        return cf.Resistor(d.sector(inner, 1, 0, length), pads)

    make, width = d.one_of((straight, 1), (bent, -np.log(inner)))
    return Case(make, width / (length - 2 * overlap), doubt=100 * 10.0**-digits)


@family
def typed_notch(d):
    """A hole that is meant to take a strip off the whole length of a bar."""
    digits, length, rest = d.one_of(*DIGITS), d.between(1, 3), d.between(0.3, 0.8)
    hole = d.box(0, length, rest, 1, digits)
    contacts = [d.at([1j * rest, 0]), d.at([length, length + 1j * rest])]
    contacts = d.one_of(contacts, [d.box(-1, 0.2, -1, 2), d.box(length - 0.2, 4, -1, 2)])
    free = length - 0.4 * isinstance(contacts[0], cf.Boundary)
    doubt = 100 * 10.0**-digits
    return Case(lambda: _bar(d, length, contacts, holes=[hole]), rest / free, doubt=doubt)


@family
def film(d):
    """A film across or along a bar, which may carry or block much of the current."""
    d.upright()
    start, length = d.between(0.1, 0.9), d.between(1, 3)
    end = start + d.magnitude(2e-8, 1e-3)
    value = d.one_of(d.magnitude(0.1, 10), d.magnitude(1, 1e7)) ** d.one_of(1, -1)
    beyond = d.one_of(0, 1)
    if d.one_of(True, False):
        region, exact = (
            (start, end, -beyond, 1 + beyond),
            1 / (length + (end - start) * (1 / value - 1)),
        )
    else:
        region, exact = (
            (-beyond, length + beyond, start, end),
            (1 + (end - start) * (value - 1)) / length,
        )
    return Case(lambda: _bar(d, length, materials=[cf.Material(d.box(*region), value)]), exact)


@family
def hairline(d):
    """Two slabs that miss or overlap each other by any width at all."""
    d.upright()
    x, length, (a, b) = d.between(0.3, 0.9), d.between(1, 3), np.exp(d.between(-4, 7, 2))
    start = x + d.one_of(1, 1, -1) * d.magnitude(1e-13, 1e-4)
    beyond = d.one_of(0, 0.5), d.one_of(0, 0.3)

    def make():
        boxes = d.box(0, x, -beyond[0], 1), d.box(start, length, 0, 1 + beyond[1])
        return _bar(d, length, materials=_filled(boxes, (a, b)))

    return Case(make, 1 / (min(x, start) / a + max(start - x, 0) + (length - start) / b))


@family
def coating(d):
    """A thin coat on a conductor of a coaxial line, or a gap between it and the filling."""
    inner, thickness = d.between(0.1, 0.7), d.magnitude(1e-12, 1e-3)
    filling, coat = np.exp(d.between(-1, 4, 2))
    radius, is_inner = d.one_of((inner + thickness, True), (1 - thickness, False))
    values = (filling, coat) if is_inner else (coat, filling)

    def make():
        materials = _filled((d.circle(0, 2), d.circle(0, radius)), values)
        return cf.Conductors([d.circle(0, inner)], shield=d.circle(0, 1), materials=materials)

    exact = 2 * np.pi / (np.log(radius / inner) / values[1] - np.log(radius) / values[0])
    return Case(make, exact, 0.1 * min(filling / coat, coat / filling))


@family
def confocal(d):
    """Confocal elliptic layers around a strip."""
    count = d.random.integers(2, 5)
    depth, values = np.cumsum(d.between(0.1, 0.6, count)), np.exp(d.between(-3, 3, count))
    starts = d.between(0, 6, count + 1)

    def ellipse(k):
        radius = np.exp(depth[min(k, count - 1)])
        return d.image_of_circle(lambda w: (radius * w + 1 / (radius * w)) / 2, starts[k])

    def make():
        materials = _filled([ellipse(k) for k in range(count)][::-1], values[::-1])
        return cf.Conductors([cf.Line(*d.at([-1, 1]))], shield=ellipse(count), materials=materials)

    return Case(make, 2 * np.pi / (np.diff(depth, prepend=0) / values).sum(), 1e-3)


@family
def pinch(d):
    """A hole and its mirror image as a pad touch the rim of a square, or nearly. So G = 1."""
    d.upright()
    x, size = d.between(0.2, 0.35), d.between(0.05, 0.15)
    gap = d.one_of(0, 0, d.magnitude(1e-7, 1e-2), -d.magnitude(1e-7, 1e-2))
    centre = x + 1j * (1 - gap - size)
    if d.one_of(True, False):
        hole, pad = (d.circle(z, size) for z in (centre, 1j * centre.conjugate()))
    else:
        z = x + 1j * (1 - gap) + size * np.array([0, -1 - 1j, d.between(-1, 1) - 2j, 1 - 0.7j])
        hole, pad = d.polygon(z), d.polygon(1j * z.conj())
    right = [d.at([1, 1 + 1j]), pad] if gap > 0 else [[d.box(1, 2, 0, 1), pad]]
    return Case(lambda: _bar(d, 1, [d.at([1j, 0]), *right], holes=[hole]), 1, 1e-3, floats=gap > 0)


@family
def grazing(d):
    """A pad or a hole under another pad grazes the rim of a bent track, close to a vertex."""
    inner, angle, radius = d.between(0.2, 0.5), d.between(1.5, 4), d.between(0.03, 0.1)
    near = np.exp(1j * d.one_of(0, 1, -1) * d.magnitude(1e-8, 1e-2)) * d.scale / d.factor
    turn = np.angle(near) - 0.25
    spot = d.circle(near * (1 + d.one_of(radius, -radius)), radius)

    def make():
        pads = [d.sector(0.1, 2, turn - 0.2, turn + 0.5), d.sector(0.1, 2, turn + angle, turn + 5)]
        holes = [d.circle(0, inner), d.sector(0.05, 3, turn - 1.4, turn - 0.1)]
        return cf.Resistor(d.circle(0, 1), [[pads[0], spot], pads[1]], holes=holes)

    return Case(make, -np.log(inner) / (angle - 0.5))


@family
def huge(d):
    """A material and two pads that reach very far beyond a bar."""
    d.upright()
    far, x, value = d.magnitude(1e2, 1e14), d.between(0.5, 1.5), np.exp(d.between(-5, 5))
    bent = d.one_of(0, far / 3)  # the far side may wind about
    z = np.array([x - 1j * far, far - 1j * far, far - bent, far + 1j * far, x + 1j * far])

    def make():
        pads = [d.box(-far, 0.25, -far, far), d.box(2, far, -far, far)]
        return _bar(d, 3, pads, materials=[cf.Material(d.polygon(z), value)])

    return Case(make, 1 / (x - 0.25 + (2 - x) / value))


@family
def folded_sheet(d):
    """A flat sheet that runs into a parabola, is creased evenly or unevenly, or is torn."""
    length, slope = d.between(1, 3), d.magnitude(1e-2, 3)
    rest = length * d.between(0.05, 0.95)
    arc = (rest * np.hypot(1, slope * rest) + np.arcsinh(slope * rest) / slope) / 2
    height, unfolded = d.one_of(
        (lambda x: slope * np.maximum(x, 0) ** 2 / 2, length - rest + arc),
        (lambda x: slope * np.abs(x), length * np.hypot(1, slope)),
        (lambda x: slope * np.maximum(x, 0), None),
        (lambda x: slope**4 * (x > 0), None),
    )

    def surface(s, t):
        z = (s + 1j * t - d.shift) / d.factor
        return z.real, z.imag, height(z.real - (length - rest))

    return Case(lambda: _bar(d, length).on(cf.Surface(surface)), unfolded and 1 / unfolded, 0.01)


@family
def fillet(d):
    """A typed material with round corners, flush with a bar. It lies under its equal, or on it."""
    digits, radius, value = d.one_of(15, *DIGITS), d.between(0.05, 0.3), np.exp(d.between(-2, 2))
    left, right, top = d.between(0.2, 0.6), d.between(1.4, 1.8), d.one_of(1, 0.8)
    centres = np.array([right, right + 1j * top, left + 1j * top, left])
    outwards = np.exp(0.25j * np.pi * (2 * np.arange(4)[:, None] + np.arange(-2, 1)))
    arcs = d.at(centres[:, None] + radius * (outwards - 2**0.5 * outwards[:, 1:2]), digits)

    def make():
        pairs = [(cf.Line(arcs[k - 1, 2], arcs[k, 0]), cf.Arc(*arcs[k])) for k in range(4)]
        regions = d.box(-1, 3, -1, 2), cf.Boundary([piece for pair in pairs for piece in pair])
        return _bar(d, 2, materials=_filled(d.one_of(regions, regions[::-1]), (value, value)))

    return Case(make, value / 2)
