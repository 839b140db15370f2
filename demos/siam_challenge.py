"""Problem 10 of the SIAM 100-digit challenge (Trefethen, 2002): a random walk in a 10 × 1 box."""

import conjfun_dolfinx as cf

box = cf.polygon([0, 10, 10 + 1j, 1j])
chance = cf.harmonic_measure(box, 5 + 0.5j, [(1j, 0), (10, 10 + 1j)]).sum()
print(f"from the centre it first meets a short side with the chance {chance:.10e}")
