"""A step in a channel, the edge of a capacitor, a stripline and a steep wave, in one picture."""

from common import MESHES, OUT
from matplotlib import pyplot

import conjfun_dolfinx as cf

figure, axes = pyplot.subplots(2, 2, figsize=(9, 5), layout="constrained")
results = {}
for ax, name in zip(axes.flat, ["step", "capacitor-edge", "stripline", "steep-wave"], strict=True):
    results[name] = cf.solve(cf.read(MESHES / f"{name}.toml"))
    results[name].plot(ax)
    ax.set_title(name, fontsize=10)
    print(results[name])
figure.savefig(OUT / "unbounded.png", dpi=130)
