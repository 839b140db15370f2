"""Conductors and resistors: references, invariances and refusals."""

import json
import math
import pickle

import numpy as np
import pytest
import references
import ufl
from dolfinx_checks import fem
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick

RECORDS = references.records("conductors.json")
BOX = cf.polygon([0, 4, 4 + 3j, 3j])
SQUARE = cf.polygon([0, 1, 1 + 1j, 1j])
LEFT, RIGHT, BOTTOM, TOP = (1j, 0), (1, 1 + 1j), (0, 1), (1 + 1j, 1j)
seeds = st.integers(0, 10**6)


def scattered(rng, count, scale):
    """Disks and triangles of random values, which overlap and stick out."""
    materials = []
    for k in range(count):
        center, value = scale * complex(*rng.random(2)), math.exp(rng.uniform(-2, 2))
        corners = center + 0.4 * scale * np.exp(1j * (rng.random() + np.array([0, 2, 4])))
        region = cf.polygon(corners) if k % 2 else cf.circle(center, 0.3 * scale)
        materials.append(cf.Material(region, value))
    return materials


def wires():
    return [
        cf.circle(1 + 1j, 0.3),
        cf.Line(2 + 2j, 3 + 2.2j),
        cf.polygon([3 + 1j, 2.2 + 1j, 3 + 0.5j]),
    ]


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize("tol", [1e-4, 1e-10])
def test_a_reference(name, tol):
    record = RECORDS[name]
    found, exact = cf.solve(references.network(record), tol), np.array(record["matrix"])
    (low, high), doubt = found.matrix_bounds, record["accuracy"] * np.abs(exact).max()
    assert (low - doubt <= exact).all()
    assert (exact <= high + doubt).all()
    assert (high - found.matrix <= 1.001 * tol * np.outer(*[exact.diagonal() ** 0.5] * 2)).all()
    for point in record.get("points", ()):
        at_point = found.potentials(complex(*point["z"]))
        assert at_point == pytest.approx(point["potentials"], abs=tol**0.5)
    if "impedance" in record:
        assert found.impedance == pytest.approx(record["impedance"], rel=2 * tol + 1e-9)
    if "odd" in record:
        assert found.differential_impedance == pytest.approx(
            2 * record["odd"]["impedance"], rel=4 * tol + 1e-9
        )


@settings(max_examples=3)
@given(seeds, st.sampled_from([{"shield": BOX}, {"ground_plane": 0}, {}]))
def test_symmetry_signs_and_row_sums(seed, ground):
    materials = scattered(np.random.default_rng(seed), 2, 3)
    matrix = cf.solve(cf.Conductors(wires(), materials=materials, **ground), 1e-6).matrix
    assert matrix == pytest.approx(matrix.T, abs=1e-12)
    assert (np.sign(matrix) == 2 * np.eye(3) - 1).all()
    if ground:
        assert (matrix.sum(axis=1) > 0).all()
    else:
        assert matrix.sum(axis=1) == pytest.approx(0, abs=1e-5 * matrix.max())


@settings(max_examples=3)
@given(seeds)
def test_kellers_duality(seed):
    materials = scattered(np.random.default_rng(seed), 3, 1)
    inverted = [cf.Material(m.region, 1 / m.value) for m in materials]
    across = cf.solve(cf.Resistor(SQUARE, [LEFT, RIGHT], materials=materials), 1e-7)
    upwards = cf.solve(cf.Resistor(SQUARE, [BOTTOM, TOP], materials=inverted), 1e-7)
    assert across.squares * upwards.squares == pytest.approx(1, rel=2e-7)


@settings(max_examples=3)
@given(seeds)
def test_more_permittivity_never_lowers_an_energy(seed):
    first, second = scattered(np.random.default_rng(seed), 2, 3)
    less, more = (
        cf.solve(cf.Conductors(wires(), shield=BOX, materials=[first, last]), 1e-7).matrix
        for last in (second, cf.Material(second.region, 2 * second.value))
    )
    assert np.linalg.eigvalsh(more - less).min() > -1e-6 * more.max()


@settings(max_examples=3)
@given(seeds)
def test_a_material_of_value_one_changes_nothing(seed):
    nothing = [cf.Material(m.region, 1) for m in scattered(np.random.default_rng(seed), 2, 3)]
    plain, covered = (
        cf.solve(cf.Conductors(wires(), ground_plane=0, materials=materials), 1e-8).matrix
        for materials in ([], [*nothing, cf.Material(cf.Layer(1, 2.1), 1)])
    )
    assert covered == pytest.approx(plain, abs=2e-8 * plain.max())


def test_a_contrast_of_a_million():
    slab = cf.Material(cf.Layer(0.25, 0.5), 1e-6)
    found = cf.solve(cf.Resistor(SQUARE, [BOTTOM, TOP], materials=[slab]))
    assert found.squares == pytest.approx(0.75 + 0.25e6, rel=1e-10)


def test_a_coaxial_line():
    coax = cf.solve(cf.Conductors([cf.circle(0, 0.25)], shield=cf.circle(0, 1)))
    assert coax.matrix[0, 0] == pytest.approx(2 * math.pi / math.log(4), rel=1e-10)
    assert coax.potentials(np.array([0.5, 2])).shape == (1, 2)
    assert coax.potentials(0.5j) == pytest.approx([0.5], abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cf.Conductors([cf.circle(0, 1), cf.circle(2, 1)]), r"touches.*\(1, "),
        (lambda: cf.Conductors([cf.circle(0, 1)], ground_plane=0), "below the ground"),
        (lambda: cf.Conductors([cf.circle(9, 1)], shield=BOX), "plate 1.*not inside"),
        (lambda: cf.Conductors([cf.circle(0, 1)]), "holds no charge"),
        (lambda: cf.Material(BOX, 0), r"material at \(0, 0\)"),
        (lambda: cf.Material(BOX, math.inf), "value of the material"),
        (lambda: cf.Layer(1, 0), "the first the lower"),
        (lambda: cf.Conductors([cf.circle(3 * k, 1) for k in range(257)]), "limit"),
        (lambda: cf.Resistor(SQUARE, [LEFT, BOTTOM]), r"touch.*\(0, 0\)"),
        (lambda: cf.Resistor(SQUARE, [LEFT, cf.circle(5, 1)]), "does not meet the sheet"),
        (
            lambda: cf.Resistor(
                BOX, [(0, 1), (1 + 3j, 3j)], holes=[cf.polygon([2 - 1j, 3 - 1j, 3 + 4j, 2 + 4j])]
            ),
            "has no contact",
        ),
        (
            lambda: cf.Resistor(
                SQUARE, [LEFT, RIGHT], materials=[cf.Material(cf.Layer(0, 0.5), 1e10)]
            ),
            "limit of their ratio",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(cf.GeometryError, match=message):
        make()


def test_what_users_read(tmp_path):
    line = cf.solve(cf.read(references.MESHES / "microstrip.toml"), 1e-8)
    assert line.impedance == pytest.approx(50.2138118, abs=1e-6)
    assert (line.inductance / line.capacitance)[0, 0] ** 0.5 == pytest.approx(line.impedance)
    with pytest.raises(AttributeError, match="symmetric pair"):
        _ = line.odd_impedance
    line.save(tmp_path / "line.npz")
    points = np.array([0.5j, 2j, 300 + 0.5j, -1j])
    for copy in cf.load(tmp_path / "line.npz"), pickle.loads(pickle.dumps(line)):
        assert copy.impedance == line.impedance
        np.testing.assert_array_equal(copy.potentials(points), line.potentials(points))
    assert line.potentials(points)[0] == pytest.approx(
        [0.49, 0.61, 0, np.nan], abs=0.03, nan_ok=True
    )
    assert set(line.to_pyvista()["material"]) == {1, 4.4}
    assert len(line.plot().axes[0].lines) > 10


def test_dolfinx_functions_with_cell_tags():
    slab = cf.Material(cf.Layer(0.25, 0.5), 3)
    found = cf.solve(cf.Resistor(SQUARE, [BOTTOM, TOP], materials=[slab]))
    dx = ufl.Measure("dx", found.u[0].function_space.mesh, subdomain_data=found.cell_tags)
    energy = fem.assemble_scalar(
        fem.form(ufl.grad(found.u[0]) ** 2 * dx(0) + 3 * ufl.grad(found.u[0]) ** 2 * dx(1))
    )
    assert energy == pytest.approx(1 / (0.75 + 0.25 / 3))


def test_pads_and_a_material_from_a_drawing(conjfun, write):
    shapes = {"track": (0, 10), "in": (-1, 2), "out": (9, 2), "thin": (4, 2)}
    rectangles = (
        f'<rect id="{name}" x="{x}" width="{width}" y="{-(name != "track")}" height="{3 - 2 * (name == "track")}"/>'
        for name, (x, width) in shapes.items()
    )
    path = write(
        "track.svg", f'<svg xmlns="http://www.w3.org/2000/svg">{"".join(rectangles)}</svg>'
    )
    options = "--electrodes", "in", "out", "--material", "thin=0.5", "--sheet-resistance", 2
    status, output, errors = conjfun("solve", path, *options, "--json", "--vtu", "track.vtu")
    assert status == 0, errors
    found = json.loads(output)
    assert (found["squares"], found["resistance"]) == pytest.approx((10, 20))
    assert np.shape(found["matrix_bounds"]) == (2, 2, 2)


def test_the_command_prints_a_pair(conjfun):
    status, output, _ = conjfun("solve", "differential-pair", "--tol", 1e-5)
    assert status == 0
    assert all(word in output for word in ("capacitance", "H/m", "differential impedance"))
    assert conjfun("grid", "microstrip", 3, 3, "-o", "grid.csv")[0] == 2


@pytest.mark.parametrize("value", [1, 5])
def test_many_wired_vias_act_as_the_sum_of_single_ones(value):
    sheet, end = cf.polygon([0, 6, 6 + 3j, 3j]), (3j, 0)
    vias = [cf.circle(x + 1j * y, 0.25) for x in (3, 4, 5) for y in (1, 2)]
    materials = [cf.Material(cf.Layer(1.5, 3), value)]
    wired = cf.solve(cf.Resistor(sheet, [end, vias], materials=materials), 1e-9)
    apart = cf.solve(cf.Resistor(sheet, [end, *vias], materials=materials), 1e-9)
    assert wired.matrix[1, 1] == pytest.approx(apart.matrix[1:, 1:].sum(), rel=3e-9)
