"""Saved fields of several electrodes."""

from __future__ import annotations

import zipfile
from functools import partial
from typing import Any

import numpy as np

from ..domains.network import Enclosure
from ..maps.potentials import Cells, Potentials, combined
from ..method.matrices import MatrixSummary
from ..support.arguments import FilePath
from ..support.limits import ELECTRODES
from ..support.parallel import Serial, on_root
from .archive import (
    OUTLINE,
    Layouts,
    outline_from,
    outline_parts,
    patch_arrays,
    patch_layouts,
    patches_from,
    read_arrays,
    require,
    write_archive,
)

_CELLS = {
    "cell_vertices": "i cells 3",
    "cell_sides": "i cells 3",
    "cell_cap": "b cells",
    "cell_material": "i cells",
}
_OTHERS = {
    "side_electrode": "i sides",
    "material_values": "f *",
    "matrix": "f 2 n n",
    "vacuum_matrix": "f 2 n n",
}


def _layouts(count: int) -> Layouts:
    tables = {name: layout for k in range(count) for name, layout in patch_layouts(f"g{k}").items()}
    return OUTLINE | patch_layouts("x") | _CELLS | _OTHERS | tables


def write_field(
    path: FilePath, summary: MatrixSummary, potentials: Potentials, vacuum: Enclosure
) -> None:
    """Rank 0 writes."""
    cells, tables = potentials.whole(np.eye(potentials.count))
    numbers, arrays = outline_parts(potentials.outline)
    keys = "kind", "is_floating", "reciprocal_error", "degree", "num_dofs"
    numbers |= {key: getattr(summary, key) for key in keys} | {"electrodes": len(tables)}
    arrays |= patch_arrays("x", cells.x)
    arrays |= zip(_CELLS, (cells.cells, cells.sides, cells.cap, cells.material), strict=True)
    others = potentials.electrode, potentials.values, np.array(summary.matrix), np.array(vacuum)
    arrays |= zip(_OTHERS, others, strict=True)
    for k, table in enumerate(tables):
        arrays |= patch_arrays(f"g{k}", table)
    on_root(
        potentials.comm, partial(write_archive, path, [(numbers, arrays)], _layouts(len(tables)))
    )


def read_field(
    archive: zipfile.ZipFile, numbers: dict[str, Any]
) -> tuple[MatrixSummary, Potentials, Enclosure]:
    """The arguments of a `Field`."""
    require(0 < (count := int(numbers["electrodes"])) <= ELECTRODES, "electrodes")
    arrays = read_arrays(archive, 0, _layouts(count))
    electrode, values, matrix, vacuum = (arrays[name] for name in _OTHERS)
    cells = Cells(patches_from("x", arrays), *(arrays[name] for name in _CELLS))
    tables = [patches_from(f"g{k}", arrays) for k in range(count)]
    require(all(np.array_equal(table.order, tables[0].order) for table in tables), "orders")
    require(electrode.max() + 1 == count == matrix.shape[1], "electrodes")
    require(((cells.material >= 0) & (cells.material < len(values))).all(), "materials")
    counts = float(numbers["reciprocal_error"]), int(numbers["degree"]), int(numbers["num_dofs"])
    summary = MatrixSummary(
        numbers["kind"], Enclosure(*matrix), bool(numbers["is_floating"]), *counts
    )
    outline = outline_from(numbers, arrays)
    return (
        summary,
        Potentials(outline, electrode, values, cells, partial(combined, tables), Serial()),
        Enclosure(*vacuum),
    )
