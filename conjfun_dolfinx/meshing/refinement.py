"""From the error in each cell to the next plan: orders, layers and bisection."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, group_max
from .bisection import bisect
from .coarse import RIM
from .corners import DEEPEST
from .mesh import Mesh, Plan
from .settings import FINEST_STEP

AIM = 0.25  # of the tolerance, since the predictions are rough


def refine(plan: Plan, mesh: Mesh, error: Array, budget: float) -> Plan:
    """A plan on which the errors should add up to less than `budget`."""
    settings = plan.settings
    coarse, fans, count = plan.coarse, plan.coarse.fans, len(plan.coarse.cells)
    excess = np.log(np.maximum(error, 1e-300) / _level(error, AIM * budget))
    needed = mesh.edge_order[mesh.edges].min(axis=1) + excess / settings.rate
    order = np.where(excess > 0, needed, 0)
    fan, layer, fan_order = mesh.fan[count:], mesh.layer[count:], order[count:]
    tip = layer == plan.layers[fan]

    # A tip's error falls with its size, and a layer's with its order.
    power = np.minimum(np.where(fans.strength[:, 0] > 1e-6, *fans.exponent.T), 2)
    tip_excess = group_max(fan[tip], excess[count:][tip], np.zeros(len(fans)))
    layers = plan.layers + np.ceil(tip_excess / (2 * power * plan.step))
    slope = fans.slope(plan.step, settings)[fan]
    at_rim = np.where((fan_order > 0) & (~tip | (layer == 0)), fan_order + slope * layer, 0)
    fan_order = group_max(fan, at_rim, np.minimum(plan.fan_order, settings.most))
    outer = group_max(fan[~tip], order[count:][~tip], np.zeros(len(fans)))

    # What the highest order cannot mend is split.
    spent = group_max(fan, mesh.order[count:].astype(float), np.zeros(len(fans))) >= settings.most
    split_fan = (
        (outer > settings.most)
        & (spent | (outer > settings.most + 2))
        & (plan.step > FINEST_STEP / 2)
    )
    step = np.where(split_fan, plan.step / 2, plan.step)
    layers = np.minimum(np.where(split_fan, 2 * layers, layers), -np.log(DEEPEST) / step).astype(
        int
    )
    fan_order = np.where(split_fan, np.minimum(fan_order, settings.most), fan_order)
    order = np.maximum(order[:count], plan.order)
    split = (order > settings.most + 2) | ((order > settings.most) & (plan.order >= settings.most))
    rim = coarse.path <= RIM
    marked = np.repeat(split[:, None], 3, axis=1)
    marked[rim] |= split_fan[RIM - coarse.path[rim]]
    order = np.minimum(order, settings.most)
    if marked.any():
        coarse, parent = bisect(coarse, marked)
        order = order[parent]
    return replace(
        plan,
        coarse=coarse,
        order=order,
        fan_order=fan_order,
        layers=layers,
        step=step,
    )


def _level(error: Array, budget: float) -> float:
    """The level such that the errors, each cut down to it, add up to the budget."""
    rising = np.sort(error)
    below = np.cumsum(rising) - rising
    return float(((budget - below) / np.arange(len(error), 0, -1)).max())
