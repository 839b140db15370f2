"""The table of proved moduli in the manual. It takes about three minutes."""

import time
from decimal import Decimal, localcontext
from fractions import Fraction

from common import MESHES, OUT

import conjfun_dolfinx as cf

ell = cf.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
square = [1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]
plate, ends = [0, 2, 2 + 1j, 1j], [2 + 1j, 1j, 0, 2]
triangle = cf.polygon([0.7 + 0.3j, 1.3 + 0.3j, 1 + 0.7j])
marks = [1, (0.6, 0.8), (Fraction(-5, 13), Fraction(12, 13)), -1j]
sector = [cf.Line(1, 2), cf.Arc(2, 1.2 + 1.6j, 2j), cf.Line(2j, 1j), cf.Arc(1j, 0.6 + 0.8j, 1)]
with localcontext(prec=40):  # the regular pentagon of apothem 1, to 40 digits
    root = Decimal(5).sqrt()
    upper = [((3 - root) / 2, ((5 - root) / 2).sqrt()), (-1, (5 - 2 * root).sqrt())]
    pentagon = [(root - 1, 0), *upper, *((x, -y) for x, y in upper[::-1])]
SHAPES = {
    "convex": cf.read(MESHES / "validation-convex.toml"),
    "nonconvex": cf.read(MESHES / "validation-nonconvex.toml"),
    "cross": cf.read(MESHES / "cross-in-square.toml"),
    "ell": cf.Quadrilateral(ell, [2j, 2, 2 + 1j, 1 + 2j]),
    "frame": cf.Ring(cf.polygon(square), cf.polygon([z / 2 for z in square])),
    "crack": cf.Quadrilateral(cf.polygon([0, 1, 1 + 0.5j, 1, 2, 2 + 1j, 1j]), ends),
    "hole": cf.Quadrilateral(cf.polygon(plate), ends, holes=[triangle]),
    "eccentric": cf.Ring(cf.circle(0, 3), cf.circle(1, 1)),
    "disk": cf.Quadrilateral(cf.circle(0, 1), marks),
    "sector": cf.Quadrilateral(cf.Boundary(sector), [1, 2, 2j, 1j]),
    "circle-in-square": cf.read(MESHES / "circle-in-square.toml"),
    "circle-in-L": cf.read(MESHES / "circle-in-L.toml"),
    "disk-in-pentagon": cf.Ring(cf.polygon(pentagon), cf.circle(0, 0.4)),
}


def row(name):
    """Prove one modulus, and give its bounds rounded outwards to 23 places."""
    start, path = time.perf_counter(), OUT / f"{name}-certificate.json"
    low, high = cf.prove(SHAPES[name], 1e-20, path=path)
    seconds, megabytes = time.perf_counter() - start, path.stat().st_size / 1e6
    rounded = (low * 10**23) // 1, -((-high * 10**23) // 1)
    lower, upper = (f"{x // 10**23}.{x % 10**23:023}" for x in rounded)
    return f"| {name} | {lower} | {upper} | {seconds:.0f} | {megabytes:.0f} |"


if __name__ == "__main__":
    for name in SHAPES:
        print(row(name), flush=True)
