"""Checks of a map's DOLFINx objects, which hold on any number of ranks."""

import numpy as np
import pytest
import ufl

from conjfun_dolfinx.support.backend import require

fem = require("dolfinx.fem")  # after MPI, which the wheels need


def integral(integrand, f, tag=None):
    """Over the domain, or over the facets with a tag."""
    mesh, degree = f.u.function_space.mesh, 2 * f.degree + 6
    if tag is None:
        measure = ufl.dx(mesh, degree=degree)
    else:
        measure = ufl.ds(tag, domain=mesh, subdomain_data=f.facet_tags, degree=degree)
    return mesh.comm.allreduce(fem.assemble_scalar(fem.form(integrand * measure)))


def check_eval(f):
    """`u.eval` and `v.eval` of a quadrilateral, at a point inside each cell that is not tiny."""
    mesh = f.u.function_space.mesh
    nodes = mesh.geometry.x[mesh.geometry.dofmaps[0]]
    cells = np.flatnonzero(np.ptp(nodes, axis=1).max(axis=1) > 1e-3).astype(np.int32)
    at = np.array([[0.21, 0.47]])
    points = np.array([mesh.geometry.cmaps[0].push_forward(at, nodes[k])[0] for k in cells])
    u, v = (function.eval(points, cells)[:, 0] for function in (f.u, f.v))
    assert len(cells) > 10
    assert u + 1j * f.modulus * v == pytest.approx(f(points @ [1, 1j, 0]), abs=1e-9)
