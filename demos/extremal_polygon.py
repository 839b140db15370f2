"""Of all pentagons with one area, the regular one has the least logarithmic capacity."""

import numpy as np
from common import OUT
from matplotlib import pyplot
from scipy.optimize import minimize

import conjfun_dolfinx as cf


def area(z):
    return np.vdot(z, np.roll(z, -1)).imag / 2


def capacity_at_unit_area(p):
    """Its logarithm, and the gradient of that."""
    capacity, slopes = cf.gradient(lambda q: cf.Exterior(cf.polygon(q.view(complex))), p, tol=1e-8)
    z = p.view(complex)
    area_slopes = ((np.roll(z, -1) - np.roll(z, 1)) / 2j).view(float)
    return np.log(capacity / area(z) ** 0.5), slopes / capacity - area_slopes / (2 * area(z))


steps = [np.array([0, 3, 3.4 + 0.8j, 1.5 + 1.2j, -0.2 + 0.6j]).view(float)]
best = minimize(capacity_at_unit_area, steps[0], jac=True, tol=1e-6, callback=steps.append)
found = best.x.view(complex)
sides = np.abs(found - np.roll(found, 1))
print(f"capacity {np.exp(best.fun):.8f} after {best.nfev} solves; sides {sides.round(4)}")

figure, ax = pyplot.subplots(figsize=(4.5, 3), layout="constrained")
for k, z in enumerate(step.view(complex) for step in steps):
    z = (z - z.mean()) / area(z) ** 0.5
    ax.fill(z.real, z.imag, fill=False, color=pyplot.cm.viridis_r((k + 1) / len(steps)))
ax.set(aspect="equal", title="The steps of BFGS, from light to dark")
figure.savefig(OUT / "extremal-polygon.png", dpi=130)
