"""The energy in each material: the form ∫ ε grad u · grad w over its cells and its welded films.

It is the derivative of the whole form by log ε, so its error is of second order, as that of the
whole is. The potentials and their conjugates each give it, and their difference shows the error.
"""

from __future__ import annotations

import numpy as np

from ..problem.quantities import Enclosure
from ..support.arrays import EPS, Array
from ..support.parallel import together, total
from .elements.integrals import energies
from .skins import skin_effect
from .solution import Solution

SAFETY = 2  # on the difference between the two, which is no bound
ROUNDING = 64 * EPS  # of the whole: a film with less is what rounding left between equal curves
NOISE = 1e-26  # likewise: cells with less have a constant potential


def material_energies(solution: Solution) -> Enclosure:
    """The forms (materials, potentials, potentials), with estimates of their errors."""
    mesh, count = solution.mesh, len(solution.bounds.power)
    materials, whole = len(solution.problem.coefficient.values), solution.bounds.energies
    value, doubt = np.zeros((materials, count, count)), np.zeros((materials, count))
    for k in (present := np.unique(mesh.layout.material).tolist()):
        inside = mesh.material == k
        both = _forms(solution, inside, len(present) == 1)
        value[k] = both.mean(axis=0)
        doubt[k] = SAFETY * np.abs(both[0] - both[1]).diagonal()
        doubt[k] += total(mesh.comm, np.abs(solution.integrals.defect[:, inside]).sum(axis=1))
        is_real = value[k].diagonal() + doubt[k] > NOISE * whole
        value[k], doubt[k] = value[k] * np.outer(is_real, is_real), doubt[k] * is_real
    for k in range(materials if mesh.layout.skins else 0):
        change, more = _in_films(solution, k)
        is_real = np.abs(change.diagonal()) + more > ROUNDING * whole
        value[k] += change * np.outer(is_real, is_real)
        doubt[k] += more * is_real
    return Enclosure.around(value, np.sqrt(doubt[:, :, None] * doubt[:, None]))


def _forms(solution: Solution, inside: Array, is_whole: bool) -> Array:
    """On some cells: the form (2, potentials, potentials) of the u, and that of the v."""
    found, comm, count = solution.integrals, solution.mesh.comm, len(solution.currents)
    if count > 1 and not is_whole:
        cells = [
            (batch.select(keep), values[:, :, keep].copy())
            for batch, values in solution.cells
            if (keep := inside[batch.cells]).any()
        ]
        found = energies(cells, np.zeros((len(inside), 3), bool), count, comm)
    forms = (found.products + found.products.mT) / 2
    forms[:, *np.diag_indices(count)] = total(
        comm, solution.integrals.energy[..., inside].sum(axis=2)
    )
    return np.asarray(forms)


def _in_films(solution: Solution, material: int) -> tuple[Array, Array]:
    """What the films add to a material's form, and its doubt (potentials,)."""
    mesh, cells, count = solution.mesh, solution.integrals, len(solution.bounds.power)
    change, doubt = np.zeros((count, count)), np.zeros(count)
    with together(comm := mesh.comm):
        assert mesh.layout.skins
        for batch, values in solution.cells:
            effect = skin_effect(
                mesh, solution.problem.coefficient, batch, values, mesh.layout.skins, material
            )
            # A film sees the field on an edge alone, where the error is of first order.
            energy = np.maximum(cells.energy[0][:, batch.cells], np.finfo(float).tiny)
            rough = np.minimum(np.abs(cells.defect[:, batch.cells]) / energy, 1) ** 0.5
            change += effect.change
            doubt += (effect.doubt + rough * effect.size).sum(axis=1)
    return total(comm, change), total(comm, doubt)
