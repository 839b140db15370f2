"""The potentials and the tags, as DOLFINx sees them."""

import numpy as np
import pytest
import references
import ufl
from dolfinx_checks import check_eval, integral
from exact import ELL, ELL_CORNERS
from references import DATA

import conjfun_dolfinx as cf


@pytest.mark.parametrize("name", ["circular-quadrilateral", "circle-in-L", "plate-with-hole"])
def test_the_potentials_have_their_energies(name):
    f, exact = cf.solve(references.domain(name), 1e-8, degree=9), references.value(name)
    exact = 2 * np.pi / exact if f.kind == "ring" else exact
    assert integral(ufl.grad(f.u) ** 2, f) == pytest.approx(exact, rel=2e-8)
    assert integral(ufl.grad(f.v) ** 2, f) == pytest.approx(1 / exact, rel=2e-8)


def test_the_potentials_hold_the_map_at_their_nodes(solved):
    f = solved("trapezoid")
    z = f.u.function_space.tabulate_dof_coordinates() @ [1, 1j, 0]
    away = abs(z - (1 + 1j)) > 0.02  # at the singular corner f follows a power law instead
    w = f.u.x.array + 1j * f.modulus * f.v.x.array
    assert w[away] == pytest.approx(f(z[away]), abs=1e-12)


@pytest.mark.parametrize("name", ["circular-quadrilateral", "plate-with-hole"])
def test_eval_gives_the_map_inside_cells(name, solved):
    check_eval(solved(name))


def lengths(f):
    """Of the facets with each tag from 1 on."""
    mesh = f.u.function_space.mesh
    nodes = mesh.geometry.x[mesh.geometry.dofmaps[0]] @ [1, 1j, 0]
    chords = np.abs(np.roll(nodes[:, :3], -1, axis=1) - np.roll(nodes[:, :3], 1, axis=1))
    length = np.zeros(mesh.topology.index_map(1).size_local)
    length[mesh.topology.connectivity(2, 1).array] = chords.ravel()
    return np.bincount(f.facet_tags.values, length[f.facet_tags.indices])[1:]


@pytest.mark.parametrize(("way", "sides"), [(1, [4, 1, 2, 1]), (-1, [2, 1, 4, 1])])
def test_the_tags_of_a_quadrilateral_follow_its_corners(way, sides):
    holes = [cf.Line(0.2 + 0.2j, 0.5 + 0.6j), cf.polygon(1.2 + 0.3j + np.array([0, 0.3, 0.4j]))]
    f = cf.solve(cf.Quadrilateral(cf.polygon(ELL), ELL_CORNERS[::way], holes=holes), 1e-4, degree=3)
    assert lengths(f) == pytest.approx([*sides, 1, 1.2])
    assert [integral(f.u, f, tag) for tag in (2, 4)] == pytest.approx([0, 1])


def test_the_tags_of_a_ring():
    f = cf.solve(cf.Ring(cf.polygon(ELL), cf.Line(0.2 + 0.2j, 0.5 + 0.6j)), 1e-4)
    assert lengths(f) == pytest.approx([8, 1])


@pytest.mark.parametrize("name", ["quadrilateral.npz", "ring.npz"])
def test_a_map_of_format_1_has_tags(name):
    f = cf.load(DATA / "format-1" / name)
    space = f.u.function_space
    from dolfinx.fem import locate_dofs_topological
    from dolfinx.mesh import exterior_facet_indices

    assert list(f.facet_tags.indices) == list(exterior_facet_indices(space.mesh.topology))
    for value, tag in enumerate((1, 2) if f.kind == "ring" else (2, 4)):
        on_side = f.u.x.array[locate_dofs_topological(space, 1, f.facet_tags.find(tag))]
        assert len(on_side) and on_side == pytest.approx(value, abs=1e-12)
