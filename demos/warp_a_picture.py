"""Trace a river bend from a mask, and straighten a picture of it."""

import numpy as np
from common import MESHES, OUT
from matplotlib import pyplot

import conjfun_dolfinx as cf

bend = cf.read(MESHES / "bend.png", electrodes=[(60, 20), (380, 220)])
f = cf.solve(bend, tol=1e-6)

x, y = np.meshgrid(np.arange(400), np.arange(280)[::-1])
picture = (
    pyplot.cm.turbo((x + y) / 680)[..., :3] * (0.7 + 0.3 * ((x // 20 + y // 20) % 2))[..., None]
)
straight = f.warp(picture, extent=(0, 400, 0, 280), shape=(round(600 * f.modulus), 600))

figure, axes = pyplot.subplot_mosaic(
    "ab;cc", height_ratios=[2, 1], figsize=(7, 4), layout="constrained"
)
axes["a"].imshow(pyplot.imread(MESHES / "bend.png"), extent=(0, 400, 0, 280), cmap="gray")
axes["b"].imshow(picture, extent=(0, 400, 0, 280), alpha=0.6)
bend.plot(axes["b"])
axes["c"].imshow(straight, extent=(0, 1, 0, f.modulus))
figure.savefig(OUT / "warp.png", dpi=130)
