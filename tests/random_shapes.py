"""Seeded shapes without symmetry."""

import numpy as np

import conjfun_dolfinx as cf


def star(seed, count=None):
    """The vertices of a polygon that is star-shaped about 0."""
    rng = np.random.default_rng(seed)
    count = count or rng.integers(5, 10)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    return rng.uniform(0.5, 1.5, count) * np.exp(1j * angles)


def arc_points(seed, bulge=0.12):
    """The start, the middle and the end (sides, 3) of the sides of an arc-polygon."""
    start = star(seed)
    end = np.roll(start, -1)
    heights = np.random.default_rng([seed, 1]).uniform(-bulge, bulge, len(start))
    return np.c_[start, (start + end) / 2 + 0.5j * heights * (end - start), end]


def arc_polygon(points):
    return cf.Boundary([cf.Arc(*row) for row in points])


def four_of(seed, vertices):
    return vertices[np.sort(np.random.default_rng([seed, 2]).choice(len(vertices), 4, False))]


def blob(seed):
    """A smooth closed curve around 0, as a function of t from 0 to 2 pi."""
    rng = np.random.default_rng(seed)
    k, sizes, phases = np.arange(2, 6), rng.uniform(0, 0.1, 4), rng.uniform(0, 7, 4)
    return lambda t: (1 + np.cos(np.multiply.outer(t, k) + phases) @ sizes) * np.exp(1j * t)
