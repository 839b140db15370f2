"""One harmonic function on the cells. Two laws complete it:

near a pole      u = table ± log(|z − pole| / r), within the seam of radius r;
near a jump c    u(c + λ(z − c)) = u(z), for there it depends on the angle alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..fem.solution import Solution
from ..geometry.curves.neighbours import within
from ..geometry.outline import SOURCE, U0, U1, Outline
from ..support.arrays import Array, xy
from ..support.parallel import Comm, divided, one_thread
from .cells import Cells, Export, Samples, tabulated_cells, tabulated_values
from .patches import Patches
from .potentials import Potentials, combination, gradient_in


@dataclass(frozen=True, eq=False)
class HarmonicFunction(Potentials):
    """The one function of some `Potentials`."""

    jumps: Array  # points
    radii: Array  # within which their law holds

    @classmethod
    def of(
        cls, outline: Outline, cells: Cells, table: Patches, jumps: Array, radii: Array, comm: Comm
    ) -> HarmonicFunction:
        """It has no electrodes and no materials."""
        plain = np.full(len(outline.sides), -1), np.ones(1)
        return cls(
            outline, *plain, cells, partial(combination, [table]), np.eye(1), comm, jumps, radii
        )

    @property
    def table(self) -> Patches:
        """u + iv, without the logarithm."""
        return self.tabulate(self.weights[0])

    @np.errstate(all="ignore")
    def logarithm(self, z: Array) -> tuple[Array, Array]:
        """What the table lacks near a pole, and the gradient of that."""
        outline = self.outline
        if SOURCE not in outline.label:
            return np.zeros(z.shape), np.zeros(z.shape, complex)
        sign, offset = -1 if outline.has_finite_pole else 1, z - outline.origin
        value = np.maximum(sign * np.log(np.abs(offset) / outline.pole_radius), 0)
        return value, np.where((value > 0) & np.isfinite(z), sign / offset.conj(), 0)

    def near_jumps(self, z: Array) -> tuple[Array, Array]:
        """The flat points at which the law of a jump holds, and that jump."""
        if not (len(self.jumps) and len(finite := np.flatnonzero(np.isfinite(z)))):
            return np.zeros(0, int), np.zeros(0, int)
        k, jump = within(self.jumps, z[finite], self.radii.max())
        is_near = np.abs(z[finite[k]] - self.jumps[jump]) < self.radii[jump]
        return finite[k[is_near]], jump[is_near]

    @divided
    @np.errstate(all="ignore")
    def with_gradient(self, z: Array) -> list[Array]:
        """u and u_x + i u_y at flat points; NaN outside the domain, and on a jump."""
        (value, slope), moved, turn = self.logarithm(z), z.copy(), np.ones(len(z), complex)
        k, jump = self.near_jumps(z)
        offset = z[k] - self.jumps[jump]  # a power of two moves it out with no rounding
        turn[k] = 2 ** np.ceil(np.log2(self.radii[jump] / np.abs(offset)))
        moved[k] = self.jumps[jump] + turn[k] * offset
        if inversion := self.outline.inversion:
            zeta, is_far = inversion.forward(z), inversion.is_outside(z)
            moved[is_far] = inversion.anchor + zeta[is_far]
            turn[is_far] = -((zeta[is_far] / inversion.radius) ** 2).conj()
        claim, (cell, at, distance) = self._search.claim(self.comm, moved)
        own = self.table.value(cell, at).real, gradient_in(self.cells.x, self.table, cell, at)
        table, gradient = claim.merged(distance, list(own))
        return [value + table, slope + turn * gradient]

    def in_cells(self, cell: Array, at: Array) -> tuple[Array, Array]:
        """Points of the cells, and u there."""
        z = self.points(cell, at)
        return z, self.table.value(cell, at).real + self.logarithm(z)[0]

    def sampled(self, cells: Array, at: Array) -> Samples:
        z, _, data, _ = super().sampled(cells, at)
        value, slope = self.logarithm(z)
        field = data["field"] - np.pad(xy(slope), [(0, 0), (0, 0), (0, 1)])
        value = np.where(np.isfinite(value), value, np.nan)
        data |= {"u": data["u"] + value, "field": field, "strength": np.linalg.norm(field, axis=2)}
        return Samples(z, None, data, {})

    @property
    def export(self) -> Export:
        is_held = np.isin(self.outline.label, (U0, U1))
        tags = np.where(is_held, self.outline.loop + 1, 0)
        return Export({"": self.sampled}, int(self.table.order.max()), True, tags)


def make_harmonic(solution: Solution, *line: float) -> HarmonicFunction:
    """Tabulate line[0] + line[1] u."""
    problem, mesh = solution.problem, solution.mesh
    with one_thread():
        cells, table = tabulated_cells(solution)[1], tabulated_values(solution, np.ones(1))
    table = replace(
        table, anchor=line[0] + line[1] * table.anchor, coefficients=line[1] * table.coefficients
    )
    fans = mesh.fans.select(mesh.fans.solved_depth > 0)
    jumps = mesh.layout.vertices[fans.vertex], fans.radius * np.exp(-fans.solved_depth)
    return HarmonicFunction.of(problem.outline, cells, table, *jumps, mesh.comm)
