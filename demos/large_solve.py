"""One ring with a million unknowns: mpiexec -n 2 python demos/large_solve.py [MESH_SIZE]"""

import sys
import time

from common import MESHES
from mpi4py import MPI

import conjfun_dolfinx as cf

mesh_size = float(sys.argv[1]) if len(sys.argv) > 1 else 0.017
start = time.perf_counter()
f = cf.solve(cf.read(MESHES / "circle-in-L.toml"), tol=1e-8, degree=6, mesh_size=mesh_size)
w = f(0.5 + 0.5j)  # every rank takes part, and gets the result
if MPI.COMM_WORLD.rank == 0:
    seconds = time.perf_counter() - start
    print(f"{f.num_dofs} unknowns on {MPI.COMM_WORLD.size} ranks in {seconds:.1f} s")
    print(f"M = {f.modulus:.8f}, f(0.5 + 0.5i) = {w:.6f}")

assert abs(f.modulus / 1.0935085836789513 - 1) < 1e-8  # by a boundary integral equation
