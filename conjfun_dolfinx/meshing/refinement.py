"""From the error in each cell to the next plan: orders, layers and bisection."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array, group_max
from ..support.parallel import Comm, greatest, joined, on_root
from .bisection import bisect
from .coarse import RIM
from .corners import DEEPEST
from .mesh import Mesh
from .plan import Plan
from .settings import FINEST_STEP

AIM = 0.25  # of the tolerance, since the predictions are rough


def excess_over(error: Array, budget: float, comm: Comm) -> Array:
    """The log of the factor by which each error should fall, for all to add up to the budget."""
    return np.log(np.maximum(error, 1e-300) / _level(joined(comm, error), AIM * budget))


def refine(mesh: Mesh, excess: Array) -> Plan:
    """A plan on which each cell's error in energy should fall by the factor exp(excess)."""
    lowest = mesh.edge_order[mesh.edges].min(axis=1)
    needed = np.where(excess > 0, lowest + excess / mesh.plan.settings.rate, 0)
    (plan, thinned), needed = _refined_fans(mesh, excess, needed), mesh.on_coarse(needed)
    return on_root(mesh.comm, lambda: _refined_coarse(plan, needed, thinned))


def _refined_fans(mesh: Mesh, excess: Array, needed: Array) -> tuple[Plan, Array]:
    """A tip's error falls with its size, and a layer's with its order.

    Returns:
        The plan, and the fans whose layers were halved, as the highest order could not mend them.
    """
    plan, fans, most, in_fan = mesh.plan, mesh.fans, mesh.plan.settings.most, mesh.fan >= 0
    fan, layer, excess, needed = (a[in_fan] for a in (mesh.fan, mesh.layer, excess, needed))
    is_tip = layer == plan.layers[fan]

    def largest(values: Array) -> Array:
        return greatest(mesh.comm, group_max(fan, values.astype(float), np.zeros(len(fans))))

    leading_power = np.minimum(np.where(fans.strength[:, 0] > 1e-6, *fans.exponent.T), 2)
    more = np.ceil(largest(excess * is_tip) / (2 * leading_power * plan.step))
    layers = plan.layers + fans.greatest(more)

    fall = fans.fall(fan, layer, plan.step, plan.settings)
    asks_for_order = (needed > 0) & (~is_tip | (layer == 0))
    order = np.maximum(largest((needed + fall) * asks_for_order), np.minimum(plan.fan_order, most))

    beyond_reach = _beyond_reach(largest(needed * ~is_tip), largest(mesh.order[in_fan]), most)
    thinned = (fans.greatest(1 * beyond_reach) > 0) & (plan.step > FINEST_STEP / 2)
    step = np.where(thinned, plan.step / 2, plan.step)
    layers = np.minimum(np.where(thinned, 2 * layers, layers), -np.log(DEEPEST) / step)
    order = np.where(thinned, np.minimum(order, most), order)
    return replace(plan, fan_order=order, layers=layers.astype(int), step=step), thinned


def _refined_coarse(plan: Plan, needed: Array, thinned: Array) -> Plan:
    """Raise orders. Bisect what that cannot mend, and the rims of the fans that were thinned."""
    coarse, most = plan.coarse, plan.settings.most
    order = np.maximum(needed, plan.order)
    marked = np.repeat(_beyond_reach(order, plan.order, most)[:, None], 3, axis=1)
    on_rim = coarse.path <= RIM
    marked[on_rim] |= thinned[RIM - coarse.path[on_rim]]
    order = np.minimum(order, most)
    if marked.any():
        coarse, parent = bisect(coarse, marked)
        order = order[parent]
    return replace(plan, coarse=coarse, order=order)


def _beyond_reach(needed: Array, present: Array, most: int) -> Array:
    """Whether the highest order is clearly too low, or has been tried."""
    return (needed > most + 2) | ((needed > most) & (present >= most))


def _level(error: Array, budget: float) -> float:
    """The level such that the errors, each cut down to it, add up to the budget."""
    rising = np.sort(error)
    below = np.cumsum(rising) - rising
    return float(((budget - below) / np.arange(len(error), 0, -1)).max())
