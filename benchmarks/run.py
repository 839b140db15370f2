"""The benchmarks: `python benchmarks/run.py [PART ...]`. They print Markdown tables."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib import import_module
from itertools import product
from operator import itemgetter
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import shapes
from measure import apart, interleaved, side_by_side, table

import conjfun_dolfinx as cf
from conjfun_dolfinx.maps.model_grid import Lines, model_grid
from conjfun_dolfinx.problem.coordinates import Coordinates
from conjfun_dolfinx.results.solved import result_of
from conjfun_dolfinx.support.timing import recording, stage
from conjfun_dolfinx.writers.export import write_grid

try:
    import peer
except ImportError:
    peer = None

STAGES = [
    "geometry",
    "mesh",
    "cell matrices",
    "assembly",
    "factorisation",
    "boundary unknowns",
    "recovery",
    "bounds",
]
NONE = float("nan")


def ours(make, tol):
    with recording() as stages:
        with stage("geometry"):
            domain = make()
        return cf.solve(domain, tol), stages


def race(name, make, tol, theirs, repeats):
    """A row of a table: both times in ms, their ratio, both true errors, and our stages."""
    works = [partial(ours, make, tol)] + ([theirs] if peer else [])
    (seconds, (f, stages)), *other = interleaved(works, repeats)
    peer_seconds, (modulus, _) = other[0] if other else (NONE, (NONE, None))
    errors = [f"{abs(m / shapes.MODULI[name] - 1):.0e}" for m in (f.modulus, modulus)]
    times = [round(1e3 * s, 1) for s in (seconds, peer_seconds, *(stages[s] for s in STAGES))]
    return [
        name,
        f.num_dofs,
        *map(str, times[:2]),
        seconds / peer_seconds,
        *errors,
        *map(str, times[2:]),
    ]


HEADER = ["shape", "unknowns", "ms", "NGSolve ms", "ratio", "error", "NGSolve error", *STAGES]


def seven():
    for tol, kind in (1e-12, "ONE_SETTING"), (1e-10, "TUNED"):
        rows = []
        for name, make in shapes.SEVEN.items():
            theirs = peer and partial(peer.solve, peer.LOOPS[name], getattr(peer, kind)[name])
            rows.append(race(name, make, tol, theirs, 20))
        table(f"tol = {tol}, against NGSolve: {kind.lower().replace('_', ' ')}", HEADER, rows)
        if peer:
            print(f"\nGeometric mean of the ratios: {geometric_mean(row[4] for row in rows):.2f}")


def points():
    z, f = shapes.disk_points(100_000), cf.solve(shapes.SEVEN["unit-disk"]())
    works = [partial(f, z), partial(f.inverse, f(z))]
    if peer:
        found = peer.solve(peer.LOOPS["unit-disk"], peer.TUNED["unit-disk"])
        works.append(partial(peer.evaluate, *found, z))
    times = [seconds for seconds, _ in interleaved(works, 7)] + [NONE]
    rows = [
        [name, 1e3 * s, 1e3 * times[2], s / times[2]]
        for name, s in zip(["f", "f.inverse"], times, strict=False)
    ]
    table("100,000 points of the disk", ["call", "ms", "NGSolve forward ms", "ratio"], rows)


def brazil():
    z, corners = shapes.brazil_outline()
    theirs = peer and partial(peer.solve, peer.polygon_loops(z, corners), peer.BRAZIL)
    row = race("brazil", lambda: cf.Quadrilateral(cf.polygon(z), z[corners]), 1e-10, theirs, 2)
    table("Brazil at tol = 1e-10", [*HEADER, "MB"], [[*row, apart("brazil", 1e-10)["MB"]]])


def growth():
    rows, stages = [], []
    jobs = [
        ("coast", 2000, 20_000),
        ("smooth", 2000, 20_000),
        ("spikes", 200, 2000),
        ("points", 100_000, 1_000_000),
    ]
    for job, *sizes in jobs:
        small, large = (apart(job, size) for size in sizes)
        figures = [small["seconds"], large["seconds"], large["seconds"] / small["seconds"]]
        rows.append([job, *(f"{size:,}" for size in sizes), *figures, small["MB"], large["MB"]])
        for size, run in zip(sizes, (small, large), strict=True) if "mesh" in small else ():
            stages.append([f"{job}, {size:,}", run["unknowns"], *(run[s] for s in STAGES[1:])])
    header = ["input", "small", "large", "s, small", "s, large", "ratio", "MB, small", "MB, large"]
    table("Long outlines at tol = 1e-10, and points both ways", header, rows)
    table("Their stages in s", ["input", "unknowns", *STAGES[1:]], stages)


def conductors():
    rows = []
    for (name, make), theirs in zip(
        shapes.LINES.items(), ("microstrip", "three_wires"), strict=True
    ):
        works = [partial(ours, make, 1e-10)] + ([getattr(peer, theirs)] if peer else [])
        (seconds, (field, _)), *other = interleaved(works, 5)
        peer_seconds, matrix = other[0] if other else (NONE, NONE)
        difference = f"{np.abs(matrix / field.matrix - 1).max():.0e}"
        rows.append([name, 1e3 * seconds, 1e3 * peer_seconds, seconds / peer_seconds, difference])
    table("Conductors at tol = 1e-10", ["line", "ms", "NGSolve ms", "ratio", "difference"], rows)
    few, many = (apart("wires", count) for count in (4, 40))
    row = [few["seconds"], many["seconds"], many["seconds"] / few["seconds"], many["MB"]]
    table("Wires in a shield", ["s, 4 wires", "s, 40 wires", "ratio", "MB, 40 wires"], [row])
    oxides = 2, 0.2, 0.002
    times = interleaved([partial(ours, partial(shapes.on_wafer, t), 1e-7) for t in oxides], 2)
    rows = [[t, field.num_dofs, s] for t, (s, (field, _)) in zip(oxides, times, strict=True)]
    table("A microstrip on a wafer at tol = 1e-7", ["oxide, µm", "unknowns", "s"], rows)


def surfaces():
    z, corners = shapes.brazil_outline()
    patch = [1.7 + 1.2j, 0.2 + 1.2j, 0.2 - 0.3j, 1.7 - 0.3j]
    sphere = cf.Surface(lambda s, t: (np.cos(t) * np.cos(s), np.cos(t) * np.sin(s), np.sin(t)))
    rows = []
    for name, outline, marks, surface in (
        ("a sphere's patch", patch, patch, sphere),
        ("Brazil on WGS84", z, z[corners], cf.WGS84),
    ):
        works = [partial(shapes.solved_on, outline, marks, one) for one in (surface, None)]
        (curved, _), (plane, _) = interleaved(works, 3)
        rows.append([name, round(1e3 * curved), round(1e3 * plane), curved / plane])
    table("Surfaces at tol = 1e-10", ["outline", "ms", "ms in the plane", "ratio"], rows)


def images():
    times = interleaved(
        [lambda make=make: cf.solve(make(), map_tol=1e-8) for make in shapes.IMAGES.values()], 2
    )
    rows = [
        [name, f.num_dofs, round(1e3 * s), s / times[0][0]]
        for name, (s, f) in zip(shapes.IMAGES, times, strict=True)
    ]
    table("Images of an L at map_tol = 1e-8", ["image", "unknowns", "ms", "over the disk"], rows)


def several():
    ell, cantor = cf.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]), np.array([0.0])
    for level in range(1, 6):
        cantor = np.append(cantor, cantor + 2 / 3**level)
    rim, centres = cf.circle(0, 1), 0.6 * np.exp(2j * np.pi * np.arange(10) / 10) + 0.05
    holes = {
        "round": [cf.circle(c, 0.1) for c in centres],
        "square": [cf.polygon(c + 0.1 * 1j ** np.arange(4)) for c in centres],
    }
    works = {
        "an L with x², map_tol = 1e-10": lambda: cf.solve(
            cf.Harmonic(ell, lambda z: z.real**2), map_tol=1e-10
        ),
        "Green's function of 32 Cantor slits": lambda: cf.solve(
            cf.Green([cf.Line(x, x + 3.0**-5) for x in cantor])
        ),
    }
    for (name, plates), kind in product(holes.items(), (cf.Interior, cf.Circular)):
        works[f"{kind.__name__}, 10 {name} holes, map_tol = 1e-8"] = partial(
            cf.solve, kind(rim, 0, holes=plates), map_tol=1e-8
        )
    rows = [
        [name, f.num_dofs, s]
        for name, (s, f) in zip(works, interleaved(list(works.values()), 2), strict=True)
    ]
    table("Several plates", ["problem", "unknowns", "s"], rows)


def coasts():
    small, large = (apart("loose_coast", size) for size in (10_000, 100_000))
    row = [small["seconds"], large["seconds"], large["seconds"] / small["seconds"], large["MB"]]
    table("Rough coasts at tol = 1e-6", ["s, 10,000", "s, 100,000", "ratio", "MB, 100,000"], [row])
    turns = [[apart("coast", 4000, ranks=count) for count in (1, 2)] for _ in range(5)]
    runs = [min(each, key=itemgetter("seconds")) for each in zip(*turns, strict=True)]
    runs += [apart("coast", 4000, ranks=count) for count in (4, 8)]
    rows = [
        [2**k, run["seconds"], run["MB"], *(run[s] for s in STAGES[1:])]
        for k, run in enumerate(runs)
    ]
    table("A coast of 4,000 vertices on ranks", ["ranks", "s", "MB each", *STAGES[1:]], rows)


def derivatives():
    random = np.random.default_rng(0)
    z = np.exp(2j * np.pi * np.arange(40) / 40) * random.uniform(0.9, 1.1, 40)
    kinds = {
        "exterior": lambda z: cf.Exterior(cf.polygon(z)),
        "quadrilateral": lambda z: cf.Quadrilateral(cf.polygon(z), z[::10]),
    }
    rows = []
    for name, make in kinds.items():
        works = [
            lambda make=make: cf.solve(make(z)),
            lambda make=make: cf.gradient(lambda p: make(p.view(complex)), z.view(float)),
        ]
        (one, _), (every, _) = interleaved(works, 3)
        rows.append([name, one, every, every / one])
    table("All 80 derivatives of a polygon", ["kind", "s, a solve", "s, gradient", "solves"], rows)


def grids():
    mapping, rows = result_of(cf.solve(shapes.SEVEN["unit-disk"]())).tables(), []
    ((computing, _),) = interleaved(
        [lambda: model_grid(mapping, Lines(1000, 1000), Coordinates()).z], 1
    )
    grid = model_grid(mapping, Lines(1000, 1000), Coordinates())
    grid.folded.any()
    import_module("pyvista")  # its loading is no part of the writing
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ".npz", ".vts", ".xyz", ".csv", ".nc":
            start = time.perf_counter()
            write_grid(Path(folder, f"grid{suffix}"), grid)
            seconds = time.perf_counter() - start
            rows.append([suffix, seconds, seconds / computing])
    table(
        f"Writing 1,000 × 1,000 points, which take {computing:.2f} s", ["file", "s", "ratio"], rows
    )


def page():
    from clicks import rows

    table("The page's first answer", ["example", "ms", "rough solve ms", "allowed ms"], rows())


def cold():
    rows = []
    for tol in "1e-10", "1e-12":
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            line, environment = (
                ["conjfun", "solve", "unit-disk", "--tol", tol],
                {"CONJFUN_CACHE": empty},
            )
            subprocess.run(line, check=True, capture_output=True, env=os.environ | environment)
            rows.append([f"`{' '.join(line)}`", time.perf_counter() - start])
    table("The first solve, with an empty cache", ["command", "s"], rows)


def command():
    lines = [["solve", "meshes/box.csv"], ["solve", "meander-resistor"], ["--help"]]
    run = partial(subprocess.run, check=True, capture_output=True, cwd=shapes.ROOT)
    times = interleaved([partial(run, ["conjfun", *line]) for line in lines], 5)
    rows = [[f"`conjfun {' '.join(line)}`", s] for line, (s, _) in zip(lines, times, strict=True)]
    table("The whole command", ["command", "s"], rows)


def sharing():
    from sharing import compare

    rows = []
    for degree, size, repeats in (None, None, 25), (6, 0.015, 2):
        unknowns, *seconds = compare(shapes.SEVEN["unit-disk"](), degree, size, repeats)
        cells, shared, direct = 1e3 * np.array(seconds)
        ratios = shared / direct, (cells + shared) / (2 * cells + direct)
        rows.append([unknowns, *(str(round(ms, 1)) for ms in (cells, shared, direct)), *ratios])
    header = ["unknowns", "cell matrices ms", "shared solve ms", "two direct solves ms", "ratio"]
    table("Both problems of the disk, shared and apart", [*header, "with the cells"], rows)


def stack():
    from ours import rows

    table("Ours, against DOLFINx and PETSc", ["job", "ours", "theirs"], rows())


def ranks():
    rows = []
    for size in 0.034, 0.0105:
        turns = [[apart("ring", size, ranks=count) for count in (1, 2)] for _ in range(3)]
        runs = [min(each, key=itemgetter("seconds")) for each in zip(*turns, strict=True)]
        one, two = runs
        times = one["seconds"], two["seconds"], one["seconds"] / two["seconds"]
        ceiling = 2 * one["seconds"] / min(side_by_side("ring", size) for _ in range(3))
        rows.append([one["unknowns"], *times, ceiling, one["MB"], two["MB"], two["MB"] / one["MB"]])
    header = ["unknowns", "s, 1 rank", "s, 2 ranks", "speed-up", "that of 2 separate solves"]
    header += ["MB, 1 rank", "MB each, 2 ranks", "ratio"]
    table("The circle in an L at degree 6", header, rows)
    stages = [[count, *(run[s] for s in STAGES[1:])] for count, run in enumerate(runs, 1)]
    table("The stages of the larger, in s on rank 0", ["ranks", *STAGES[1:]], stages)
    rows = []
    for name, *job in ("there and back", "points", 1e6), ("a grid, as CSV", "grid", 1000):
        turns = [[apart(*job, ranks=count)["seconds"] for count in (1, 2)] for _ in range(3)]
        one, two = np.min(turns, axis=0)
        rows.append([name, one, two, one / two])
    table("A million points", ["job", *header[1:4]], rows)


if __name__ == "__main__":
    every = (
        seven,
        points,
        brazil,
        growth,
        conductors,
        surfaces,
        images,
        several,
        derivatives,
        grids,
        page,
        command,
        cold,
        sharing,
        stack,
        ranks,
        coasts,
    )
    parts = {part.__name__: part for part in every}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    if not peer:
        print("NGSolve is not installed, so its columns are nan.")
    for name in sys.argv[1:] or parts:
        parts[name]()
