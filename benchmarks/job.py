"""One measurement of time and peak memory, printed as JSON."""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

import shapes
from mpi4py import MPI

import conjfun_dolfinx as cf
from conjfun_dolfinx.maps.model_grid import Lines, model_grid
from conjfun_dolfinx.problem.coordinates import Coordinates
from conjfun_dolfinx.results.solved import result_of
from conjfun_dolfinx.support.timing import recording
from conjfun_dolfinx.writers.export import write_grid


def written(grid):
    with tempfile.TemporaryDirectory() as folder:
        write_grid(Path(folder, "grid.csv"), grid)


def prepare(name, size):
    if name in ("coast", "smooth", "spikes"):
        return lambda: cf.solve(getattr(shapes, name)(int(size)))
    if name == "loose_coast":
        return lambda: cf.solve(shapes.coast(int(size)), 1e-6)
    if name == "wires":
        return lambda: cf.solve(shapes.wires(int(size)))
    if name == "ring":
        return lambda: cf.solve(shapes.SEVEN["circle-in-L"](), 1e-8, degree=6, mesh_size=size)
    if name == "brazil":
        z, corners = shapes.brazil_outline()
        return lambda: cf.solve(cf.Quadrilateral(cf.polygon(z), z[corners]), size)
    if name == "grid":
        mapping = result_of(cf.solve(shapes.SEVEN["unit-disk"]())).tables()
        return lambda: written(model_grid(mapping, Lines(int(size), int(size)), Coordinates()))
    f, z = cf.solve(shapes.SEVEN["unit-disk"]()), shapes.disk_points(int(size))
    f.inverse(f(z[:10]))
    return lambda: f.inverse(f(z))


comm = MPI.COMM_WORLD
cf.solve(shapes.SEVEN["circle-in-L"]())  # loads the libraries
work = prepare(sys.argv[1], float(sys.argv[2]))
comm.Barrier()
start = time.perf_counter()
with recording() as stages:
    result = work()
seconds = comm.allreduce(time.perf_counter() - start, MPI.MAX)
# getrusage would count the memory of the parent process as well.
peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
megabytes = comm.allreduce(int(peak[1]) / 1024, MPI.MAX)
if comm.rank == 0:
    unknowns = getattr(result, "num_dofs", 0)
    print(json.dumps({"seconds": seconds, "MB": round(megabytes), "unknowns": unknowns} | stages))
