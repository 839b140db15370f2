"""Many small solves, dealt out to the ranks: mpiexec -n 2 python demos/parameter_sweep.py"""

import numpy as np
from mpi4py import MPI

import conjfun_dolfinx as cf

world, offsets = MPI.COMM_WORLD, np.linspace(0, 0.7, 15)
own = {
    offset: cf.solve(cf.Ring(cf.circle(0, 1), cf.circle(offset, 0.25)), comm=MPI.COMM_SELF).capacity
    for offset in offsets[world.rank :: world.size]
}
capacities = {offset: value for part in world.allgather(own) for offset, value in part.items()}
for offset in offsets:
    if world.rank == 0:
        print(f"offset {offset:.2f}: capacity {capacities[offset]:.9f}")
    formula = 2 * np.pi / np.arccosh((1 + 0.25**2 - offset**2) / 0.5)
    assert abs(capacities[offset] / formula - 1) < 1e-10
