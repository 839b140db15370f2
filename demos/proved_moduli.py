"""The table of proved moduli in the manual. It takes about a minute."""

import time

from common import MESHES, OUT

import conjfun_dolfinx as cf

ell = cf.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
square = [1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j]
plate, ends = [0, 2, 2 + 1j, 1j], [2 + 1j, 1j, 0, 2]
triangle = cf.polygon([0.7 + 0.3j, 1.3 + 0.3j, 1 + 0.7j])
SHAPES = {
    "convex": cf.read(MESHES / "validation-convex.toml"),
    "nonconvex": cf.read(MESHES / "validation-nonconvex.toml"),
    "cross": cf.read(MESHES / "cross-in-square.toml"),
    "ell": cf.Quadrilateral(ell, [2j, 2, 2 + 1j, 1 + 2j]),
    "frame": cf.Ring(cf.polygon(square), cf.polygon([z / 2 for z in square])),
    "crack": cf.Quadrilateral(cf.polygon([0, 1, 1 + 0.5j, 1, 2, 2 + 1j, 1j]), ends),
    "hole": cf.Quadrilateral(cf.polygon(plate), ends, holes=[triangle]),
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
