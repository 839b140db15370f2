"""Tune a pair of tracks under solder mask to 100 ohms, and see how far the process may move it."""

from common import MESHES, OUT
from matplotlib import pyplot
from scipy.optimize import root_scalar

import conjfun_dolfinx as cf

NAMES, OTHERS = ["w", "s", "h", "copper", "mask"], [0.15, 0.15, 0.035, 0.05]  # in mm


def make(values):
    return cf.read(
        MESHES / "differential-pair.toml", parameters=dict(zip(NAMES, values, strict=False))
    )


def miss_and_slope(width):
    ohms, slopes = cf.gradient(make, [width], "differential_impedance", tol=1e-6)
    return ohms - 100, slopes[0]


width = root_scalar(miss_and_slope, x0=0.2, fprime=True, xtol=1e-4).root
ohms, slopes = cf.gradient(make, [width, *OTHERS], "differential_impedance", tol=1e-6)
print(f"{ohms:.3f} ohm at w = {width:.4f} mm")

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
cf.solve(make([width]), tol=1e-6).plot(left, voltages=[1, -1])
right.bar_label(right.barh(NAMES, slopes / 100), fmt="%+.2f", padding=3)
right.set(xlabel="ohms for 10 µm more", xlim=(-4, 3), title=f"100 Ω at w = {width:.4f} mm")
figure.savefig(OUT / "differential-pair.png", dpi=130)
