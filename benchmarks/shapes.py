"""The shapes that are timed, each built from scratch at every call."""

import json
from pathlib import Path

import numpy as np

import conjfun_dolfinx as cf

ROOT = Path(__file__).parent.parent
MODULI = {
    record["name"]: float(record.get("modulus", "nan"))
    for record in json.loads((ROOT / "tests/data/moduli.json").read_text())
}

CONVEX = [0, 1, 1.5 + 1.5j, 1j]
NONCONVEX = [0, 1, 0.3 + 0.3j, 1j]
COMPASS = [1, 1j, -1, -1j]
SQUARE = [(1.5 + 1.5j) * turn for turn in COMPASS]
CROSS = [z / turn for turn in COMPASS for z in (0.5 + 0.5j, 1.2 + 0.5j, 1.2 - 0.5j)]
ELL = [0, 3, 3 + 1j, 1 + 1j, 1 + 2j, 2j]
APOTHEMS = np.exp(2j * np.pi * np.arange(5) / 5)
PENTAGON = APOTHEMS * (1 + 1j * np.tan(np.pi / 5))

SEVEN = {
    "validation-convex": lambda: cf.Quadrilateral(cf.polygon(CONVEX), CONVEX),
    "validation-nonconvex": lambda: cf.Quadrilateral(cf.polygon(NONCONVEX), NONCONVEX),
    "unit-disk": lambda: cf.Quadrilateral(cf.circle(0, 1), COMPASS),
    "cross-in-square": lambda: cf.Ring(cf.polygon(SQUARE), cf.polygon(CROSS)),
    "disk-in-pentagon-0.4": lambda: cf.Ring(cf.polygon(PENTAGON), cf.circle(0, 0.4)),
    "disk-in-pentagon-0.999": lambda: cf.Ring(cf.polygon(PENTAGON), cf.circle(0, 0.999)),
    "circle-in-L": lambda: cf.Ring(cf.polygon(ELL), cf.circle(1.6 + 0.4j, 0.2)),
}


def brazil_outline():
    """Its vertices, counter-clockwise from the northernmost, and the indices of the corners."""
    inside = cf.read(ROOT / "meshes/brazil.geojson", center=(-50, -10), geographic=False)
    z = inside._problem.outline.vertices[:-1]
    z = np.roll(z, -z.imag.argmax())
    return z, [0, int(z.real.argmin()), int(z.imag.argmin()), int(z.real.argmax())]


def coast(count):
    """A rough outline whose angles do not depend on the number of vertices."""
    rng = np.random.default_rng(count)
    t = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    z = (1 + 0.2 * np.cos(3 * t + 1) + rng.uniform(-3, 3, count) / count) * np.exp(1j * t)
    return cf.Quadrilateral(cf.polygon(z), z[np.array([0, 3, 5, 8]) * count // 10])


def smooth(count):
    """A smooth outline with a mirror symmetry."""
    t = 2 * np.pi * np.arange(count) / count
    z = (1 + 0.2 * np.cos(3 * t)) * np.exp(1j * t)
    return cf.Quadrilateral(cf.polygon(z), z[np.array([0, 3, 5, 8]) * count // 10])


def spikes(count):
    """A star whose spikes are half as long as its radius."""
    k = np.arange(2 * count)
    z = np.where(k % 2, 0.5, 1) * np.exp(1j * np.pi * k / count)
    return cf.Quadrilateral(cf.polygon(z), z[1 + 2 * (np.array([0, 3, 5, 8]) * count // 10)])


SHIELD = [-5, 5, 5 + 5j, -5 + 5j]
THREE_WIRES = (0.45, 0.2), (-0.25 + 0.4j, 0.25), (-0.2 - 0.5j, 0.12)
LINES = {
    "shielded microstrip": lambda: cf.Conductors(
        [cf.Line(-1 + 1j, 1 + 1j)],
        shield=cf.polygon(SHIELD),
        materials=[cf.Material(cf.Layer(0, 1), 4.4)],
    ),
    "three wires": lambda: cf.Conductors(
        [cf.circle(*wire) for wire in THREE_WIRES], shield=cf.circle(0, 1)
    ),
}


IMAGES = {
    "Interior": lambda: cf.Interior(cf.polygon(ELL), 0.5 + 0.5j),
    "Interior with a hole": lambda: cf.Interior(
        cf.polygon(ELL), 0.5 + 0.5j, holes=[cf.circle(1.6 + 0.4j, 0.2)]
    ),
    "Strip": lambda: cf.Strip(cf.polygon(ELL), [0.5 + 2j, 0, 3 + 0.5j]),
    "HalfPlane": lambda: cf.HalfPlane(cf.polygon(ELL), [0.5 + 2j, 0, 3 + 0.5j]),
    "Rectilinear": lambda: cf.Rectilinear(cf.polygon(ELL), [0, 2.5, *ELL[2:]], [1, 1, 1, -1, 1, 1]),
}


def solved_on(outline, corners, surface):
    domain = cf.Quadrilateral(cf.polygon(outline), corners)
    return cf.solve(domain.on(surface) if surface else domain)


def wires(count):
    """Equal wires on a sunflower's spiral, in a shield that grows with their number."""
    k = np.arange(count)
    centers = np.sqrt(k + 0.5) * np.exp(2.39996j * k)
    return cf.Conductors([cf.circle(z, 0.4) for z in centers], shield=cf.circle(0, count**0.5 + 1))


def on_wafer(oxide):
    """A microstrip on 150 micrometres of silicon, with an oxide of some thickness between."""
    layers = [cf.Material(cf.Layer(0, 150), 11.7), cf.Material(cf.Layer(150, 150 + oxide), 3.9)]
    strip = cf.polygon(np.array([-5, 5, 5 + 1j, -5 + 1j]) + (150 + oxide) * 1j)
    return cf.Conductors([strip], ground_plane=0, materials=layers)


def disk_points(count):
    rng = np.random.default_rng(0)
    return np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
