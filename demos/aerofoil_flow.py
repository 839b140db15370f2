"""Ideal flow past a Joukowski aerofoil, carried over from the flow past a circle."""

import numpy as np
from common import MESHES, OUT
from matplotlib.figure import Figure

import conjfun_dolfinx as cf

f = cf.solve(cf.read(MESHES / "aerofoil.toml"), tol=1e-12)
attack, capacity = np.radians(8), f.logarithmic_capacity

# Kutta's condition: at unit speed, the circulation that puts a stagnation point on the cusp.
circulation = 4 * np.pi * capacity * np.sin(attack - np.angle(f(2)))
centre = -0.1 + 0.08j  # of the circle in the file
formula = 4 * np.pi * ((1 - centre).conjugate() * np.exp(1j * attack)).imag
print(f"circulation {circulation:.8f}; Joukowski's formula gives {formula:.8f}")

x, y = np.meshgrid(np.linspace(-4, 4, 500), np.linspace(-2, 2, 300))
w = f(x + 1j * y) * np.exp(-1j * attack)
stream = capacity * (w.imag * (1 - abs(w) ** -2)) + circulation / (2 * np.pi) * np.log(abs(w))
ax = Figure(figsize=(8, 4.2), layout="constrained").subplots()
f.plot(ax, nu=[], nv=[])
ax.contour(
    x, y, stream, np.arange(-3.05, 4, 0.15), colors="0.3", linewidths=0.6, linestyles="solid"
)
ax.set(xlim=(-4, 4), ylim=(-2, 2))
ax.figure.savefig(OUT / "aerofoil-flow.png", dpi=150)

assert abs(circulation / formula - 1) < 1e-8
