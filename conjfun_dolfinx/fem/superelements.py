"""Superelements: a straight fan enters the system as one element on its rim r.

    K = K_rr − K_rh K_hh⁻¹ K_hr,   and the *hidden* unknowns h are recovered afterwards.

Its matrix is that of a model fan, which is analytic in the angle, so a few models serve any number
of corners. Recovery drops the modes that a layer does not have. That leaves an admissible
function, and the bounds are taken from it cell by cell, as everywhere else.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..meshing.coarse import WIDEST_SECTOR
from ..meshing.mesh import Mesh
from ..problem.problem import FREE, Coefficient
from ..support.arrays import Array, group_max
from .elements.element import subset
from .linear.conditions import Conditions
from .linear.space import Space, signs
from .model_fans import Design, Models, arc_unknowns

REGULAR = 1e-10  # how far, relatively, a rim may be from that of its model
LARGEST_RING = 130  # unknowns: a dense model with more costs more than its sparse cells
WORTHWHILE = 45  # cells that cost as much as one model
OVERHEAD = 4  # models that cost as much as having any superelement
AT_ONCE = 300  # rings that are recovered together, which then stay in the cache


@dataclass(frozen=True, eq=False)
class Superelements:
    """Fans of one design, with the same sides held."""

    models: Models
    cells: Array  # (fans, layers + 1, 2 * sectors) as in the model, deepest fan first; else -1
    layers: Array  # (fans,)
    value: Array  # (fans,) of the material
    weights: Array  # (fans, models)
    held: Array  # (problems, 2)

    def _rims(self, space: Space, problem: int) -> tuple[Array, Array, Array]:
        """The rims' unknowns and their signs, and the matrix that makes a ring relative."""
        sectors, order, _ = self.models.design
        cells = self.cells[:, 0, :sectors].ravel()
        both = space.numbers(cells, order), signs(space.mesh.directions[cells], order)
        number, sign = (arc_unknowns(a.reshape(-1, sectors, 3 * order), 1, order) for a in both)
        relative = np.eye(number.shape[1])
        relative[: sectors + 1, self._reference(problem)] -= 1
        return number, sign, relative

    def _reference(self, problem: int) -> int:
        return self.models.design.sectors * int(self.held[problem, 1])

    def elements(self, space: Space, problem: int, exponent: int) -> tuple[Array, Array]:
        """The unknowns and the matrices of the fans."""
        number, sign, relative = self._rims(space, problem)
        energy = relative.T @ self.models.holding(self.held[problem]).energy @ relative
        matrices = np.tensordot(self.weights, energy, 1)
        matrices *= (sign * self.value[:, None] ** exponent)[:, :, None]
        matrices *= sign[:, None, :]
        return number, matrices

    def recover(self, space: Space, problem: int, x: Array) -> None:
        """Fill in the unknowns (functions, all) inside the rims."""
        model = self.models.holding(self.held[problem])
        number, sign, relative = self._rims(space, problem)
        base = x[:, number[:, self._reference(problem)]]
        rings = [(x[:, number] * sign) @ relative.T]
        reaches = self.layers >= np.arange(self.layers[0] + 1)[:, None]
        for count in reaches[1:].sum(axis=1).tolist():
            rings.append(_times(rings[-1][:, :count], self.weights[:count], model.inward))
        (layer, fan), ring = reaches.nonzero(), np.concatenate(rings, axis=1)
        is_tip = layer == self.layers[fan]
        for is_chosen, matrices in (~is_tip, model.layer), (is_tip, model.tip):
            chosen = np.flatnonzero(is_chosen)
            for k in np.split(chosen, range(AT_ONCE, len(chosen), AT_ONCE)):
                cells = self.cells[fan[k], layer[k], : matrices.shape[2]].ravel()
                order = int(space.mesh.order[cells].max())
                present = subset(order, self.models.design.order)[: 3 * order]
                values = _times(ring[:, k], self.weights[fan[k]], matrices.take(present, axis=3))
                values[..., :3] += base[:, fan[k], None, None]
                _set_hidden(space, cells, order, values, x)


def _times(rings: Array, weights: Array, matrices: Array) -> Array:
    """Rings (functions, rings, ring), each times its own blend of the models' matrices."""
    spread = weights[:, :, None] * rings[:, :, None, :]
    depth = len(matrices) * rings.shape[2]
    flat = spread.reshape(-1, depth) @ matrices.reshape(depth, -1)
    return flat.reshape(*rings.shape[:2], *matrices.shape[2:])


def _set_hidden(space: Space, cells: Array, order: int, values: Array, x: Array) -> None:
    """Copy values (functions, ...) on the vertices and edges of cells to the hidden unknowns."""
    signed = values.reshape(len(x), -1) * signs(space.mesh.directions[cells], order).ravel()
    number = space.numbers(cells, order).ravel()
    is_hidden = number >= space.size
    x[:, number[is_hidden]] = signed.compress(is_hidden, axis=1)


def hidden_cells(mesh: Mesh, superelements: Sequence[Superelements]) -> Array:
    """Whether each cell is inside a superelement."""
    is_hidden = np.zeros(len(mesh.cells), bool)
    for group in superelements:
        is_hidden[group.cells[group.cells >= 0]] = True
    return is_hidden


def find_superelements(
    mesh: Mesh, coefficient: Coefficient, problems: Sequence[Conditions], precision: float
) -> list[Superelements]:
    """The fans that can be condensed in all the problems, to a precision, where that saves work."""
    cells, count = np.flatnonzero(mesh.fan >= 0), len(mesh.fans)
    is_plain_problem = coefficient.tensor is None and not any(one.trace for one in problems)
    if not is_plain_problem or len(cells) <= WORTHWHILE * (1 + OVERHEAD):
        return []
    fan = mesh.fan[cells]
    layers, order = (
        group_max(fan, a[cells], np.zeros(count)).astype(int) for a in (mesh.layer, mesh.order)
    )
    sectors = np.bincount(fan, mesh.layer[cells] == layers[fan], count).astype(int)
    is_plain = _is_regular(mesh, sectors) & (layers > 0) & (sectors * order < LARGEST_RING)
    if not is_plain.any():
        return []
    held, asks_no_more = _held_sides(mesh, problems)
    deepest_first = np.argsort(-layers, kind="stable")
    candidates, superelements = deepest_first[(is_plain & asks_no_more)[deepest_first]], []
    for fans in _groups(candidates, np.column_stack([sectors, order, mesh.plan.step])):
        design = Design(int(sectors[fans[0]]), int(order[fans[0]]), float(mesh.plan.step[fans[0]]))
        angles, weights = _interpolation(mesh.fans.opening[fans] / design.sectors, precision)
        if np.bincount(fan)[fans].sum() < WORTHWHILE * (len(angles) + OVERHEAD):
            continue
        models, table = Models(design, angles, precision), _table(mesh, fans, layers, design)
        value = coefficient.values[mesh.material[table[:, 0, 0]]]
        for k in _groups(np.arange(len(fans)), held[fans].reshape(len(fans), -1)):
            own = table[k], layers[fans[k]], value[k], weights[k], held[fans[k[0]]]
            superelements.append(Superelements(models, *own))
    return superelements


def _groups(members: Array, keys: Array) -> Iterator[Array]:
    """The members that have the same row of keys, in their order."""
    while len(members):
        is_alike = (keys[members] == keys[members[0]]).all(axis=1)
        yield members[is_alike]
        members = members[~is_alike]


def _table(mesh: Mesh, fans: Array, layers: Array, design: Design) -> Array:
    """See `Superelements.cells`."""
    row = np.full(len(mesh.fans) + 1, -1)  # the last is for the cells outside fans
    row[fans] = np.arange(len(fans))
    own = np.flatnonzero(row[mesh.fan] >= 0)
    table = np.full((len(fans), layers[fans[0]] + 1, 2 * design.sectors), -1)
    table[row[mesh.fan[own]], mesh.layer[own], mesh.slot[own]] = own
    return table


def _interpolation(angles: Array, precision: float) -> tuple[Array, Array]:
    """The models' angles, and their weights for each fan: those of Chebyshev, if there are many."""
    middle, half = (angles.max() + angles.min()) / 2, np.ptp(angles) / 2
    # The nearest singularity is at the angle 0, so Bernstein's ellipse through it gives the rate.
    count = 1 + int(-np.log(precision) / np.arccosh(middle / max(half, 1e-13)) + 0.5)
    _, first, which = np.unique(np.round(angles / 1e-13), return_index=True, return_inverse=True)
    if len(first) <= count:
        return angles[first], np.eye(len(first))[which]
    nodes = np.polynomial.chebyshev.chebpts1(count)
    at_nodes, at_fans = (
        np.polynomial.chebyshev.chebvander(x, count - 1) for x in (nodes, (angles - middle) / half)
    )
    return middle + half * nodes, at_fans @ np.linalg.inv(at_nodes)


def _is_regular(mesh: Mesh, sectors: Array) -> Array:
    """Whether each fan is straight, alone at its corner, and has equal sectors of a usual angle."""
    fans, layout = mesh.fans, mesh.layout
    angle = fans.opening / np.where(sectors, sectors, np.inf)  # the fans of other ranks have none
    widest = WIDEST_SECTOR * mesh.plan.step
    is_straight = ~layout.paths.curved[fans.path].any(axis=1)
    is_alone = (layout.glue[layout.side_of(fans.path)] < 0).all(axis=1)
    is_plain_corner = fans.least_depth == 0  # no end, and nothing is read deep inside it
    is_regular = is_straight & is_alone & is_plain_corner & (widest / 2 < angle) & (angle <= widest)
    on_rim = np.flatnonzero((mesh.fan >= 0) & (mesh.layer == 0) & (mesh.slot < sectors[mesh.fan]))
    fan, (_, b, a) = mesh.fan[on_rim], mesh.vertices[on_rim].T
    is_regular[fan[np.abs(a / b - np.exp(1j * angle[fan])) > REGULAR]] = False
    return is_regular


def _held_sides(mesh: Mesh, problems: Sequence[Conditions]) -> tuple[Array, Array]:
    """Which sides (fans, problems, 2) are held, and whether that is all that is asked of a fan."""
    count, in_fan = len(mesh.fans), mesh.fan >= 0
    held, is_plain = np.zeros((count, len(problems), 2), bool), np.ones(count, bool)
    cell, edge = np.nonzero(in_fan[:, None] & (mesh.path >= 0))
    is_incoming = (mesh.path[cell, edge] != mesh.fans.path[mesh.fan[cell], 0]).astype(int)
    for k, conditions in enumerate(problems):
        is_held = conditions.held[mesh.edges[cell, edge]]
        held[mesh.fan[cell], k, is_incoming] = is_held
        is_set = conditions.group != FREE
        is_set[mesh.cells[cell, edge][is_held]] = is_set[
            mesh.cells[cell, (edge + 1) % 3][is_held]
        ] = False
        is_special = is_set[mesh.cells].any(axis=1)
        if conditions.jump is not None:
            is_special |= conditions.jump.any(axis=(0, 2))
        is_plain[mesh.fan[is_special & in_fan]] = False
    return held, is_plain
