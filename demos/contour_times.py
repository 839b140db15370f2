"""The time for ten level curves of each potential in the pentagon, against order and tolerance."""

import timeit
from functools import partial

import numpy as np
from common import MESHES

import conjfun_dolfinx as cf

ring, levels = cf.read(MESHES / "disk-in-pentagon.toml"), (np.arange(10) + 0.5) / 10
times, misses = {}, {}
for degree in 4, 8, 12:
    f = cf.solve(ring, tol=1e-6, degree=degree)
    for tol in 1e-2, 1e-3, 1e-4:
        trace = [partial(f.contour, potential, levels, step=0.25, tol=tol) for potential in "uv"]
        times[degree, tol] = [min(timeit.repeat(work, number=1, repeat=3)) for work in trace]
        u = [-np.log(abs(f(curve))) / f.modulus for curve in trace[0]()]
        misses[degree, tol] = max(
            abs(found - level).max() for found, level in zip(u, levels, strict=True)
        )
        print(f"p = {degree}, ε = {tol}: {1e3 * sum(times[degree, tol]):.0f} ms for all 20")
