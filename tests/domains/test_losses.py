"""Shares of the energy, Wheeler's rate and lossy lines, against closed forms."""

import json
import pickle

import numpy as np
import pytest
from scipy.special import ellipk, ive, kve

import conjfun_dolfinx as cf

MU, COPPER = 1.25663706127e-6, 5.8e7
INF = np.inf


def box(left, right, bottom, top):
    return cf.polygon(
        [complex(left, bottom), complex(right, bottom), complex(right, top), complex(left, top)]
    )


def channel(height):
    return cf.polygon([cf.Infinity(-1), 0, cf.Infinity(1), 1j * height])


def coax(radii, values, tangents=(0, 0, 0)):
    layers = zip(radii[:0:-1], values[::-1], tangents[: len(values)][::-1], strict=True)
    materials = [cf.Material(cf.circle(0, r), value, loss_tangent=tan) for r, value, tan in layers]
    return cf.Conductors(
        [cf.circle(0, radii[0])], shield=cf.circle(0, radii[-1]), materials=materials
    )


def eccentric(a, b, d):
    root = np.sqrt((a * a + b * b - d * d) ** 2 - 4 * a * a * b * b)
    return ((b * b - a * a - d * d) / a + (b * b - a * a + d * d) / b) / (2 * np.pi * root)


RATES = {
    "eccentric": (
        lambda: cf.Conductors([cf.circle(1.5, 1)], shield=cf.circle(0, 3)),
        eccentric(1, 3, 1.5),
    ),
    "tiny": (
        lambda: cf.Conductors([cf.circle(1 + 1e-6j, 1e-6)], shield=cf.circle(1, 3e-6)),
        1e6 * eccentric(1, 3, 1),
    ),
    "filled": (lambda: coax([1, 3], [4]), eccentric(1, 3, 0)),
    "two wires": (
        lambda: cf.Conductors([cf.circle(0, 1), cf.circle(3j, 1)]),
        3 / (np.pi * 5**0.5) / 4,
    ),
    "over ground": (
        lambda: cf.Conductors(
            [cf.circle(2j, 1)], ground_plane=0, materials=[cf.Material(cf.Layer(0, 1.5), 4)]
        ),
        3 / (2 * np.pi * 3**0.5),
    ),
    # By the Schwarz–Christoffel map of a quarter.
    "stripline": (
        lambda: cf.Conductors([box(-0.25, 0.25, 0.45, 0.55)], shield=channel(1)),
        1.4183034379823127,
    ),
}


@pytest.mark.parametrize("name", RATES)
def test_wheelers_rate(name):
    make, exact = RATES[name]
    assert cf.solve(make(), 1e-8).squares_per_length[0, 0] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("name", ["pair", "grating", "wired", "half disk"])
def test_wheelers_rate_is_that_of_the_inductance(name):
    def make(n):
        pair = [box(-2 + n, -1 - n, 1 + n, 1.3 - n), cf.circle(1 + 1j, 0.5 - n)]
        if name == "half disk":
            x = np.sqrt((1 - n) ** 2 - n**2)
            ends = -x + 1j * n, x + 1j * n
            half = cf.Boundary([cf.Line(*ends), cf.Arc(ends[1], 1j * (1 - n), ends[0])])
            return cf.Conductors([half], shield=box(-2 - n, 2 + n, -1 - n, 3 + n))
        if name == "wired":
            return cf.Conductors(
                [[cf.circle(2j, 1 - n), cf.circle(1.5 + 2j, 1 - n)]], ground_plane=-n
            )
        return cf.Conductors(pair, ground_plane=-n, period=5 if name == "grating" else None)

    ahead, behind = (cf.solve(make(n), 1e-11).inductance / MU for n in (1e-4, -1e-4))
    assert cf.solve(make(0), 1e-8).squares_per_length == pytest.approx(
        (ahead - behind) / 2e-4, rel=1e-5
    )


@pytest.mark.parametrize("coat", [0.5, 1e-3, 1e-6, 1e-9])
def test_the_share_of_a_coat(coat):
    radii, values = np.array([1, 1 + coat, 3]), np.array([10, 2])
    exact = np.diff(np.log(radii)) / values
    shares = cf.solve(coax(radii, values), 1e-8).participation()
    assert shares == pytest.approx([0, *exact[::-1] / exact.sum()], rel=1e-4, abs=0)


def test_a_film_under_a_coplanar_line_with_endless_grounds():
    a, b, depth, value = 5, 11, 0.003, 11.45
    grounds = [cf.Line(b, cf.Infinity(1)), cf.Line(-b, cf.Infinity(-1))]
    materials = [cf.Material(cf.Layer(bottom, 0), value) for bottom in (-INF, -depth)]
    field = cf.solve(cf.Conductors([cf.Line(-a, a)], grounded=grounds, materials=materials), 1e-8)
    k = a / b
    logs = np.log(4 * (1 - k) / (1 + k)) - k * np.log(k) / (1 + k) + 1 - np.log(depth / a)
    film = depth / a * logs / ((1 - k) * ellipk(k * k) * ellipk(1 - k * k))
    exact = np.array([1, value * (1 - film), value * film]) / (1 + value)
    assert field.participation() == pytest.approx(exact, rel=1e-4)
    with pytest.raises(cf.GeometryError, match="no thickness"):
        field.rlgc([1e9], unit=1e-6, conductivity=COPPER)


def test_a_welded_film_on_corners_is_right_or_refused():
    def share(t):
        coat = cf.Material(box(-1 - t, 1 + t, -1 - t, 1 + t), 1)
        return (
            cf.solve(
                cf.Conductors([box(-1, 1, -1, 1)], shield=cf.circle(0, 3), materials=[coat]), 1e-8
            ).participation()[1]
            / t
        )

    # The corners take t^(1/3) from the share per thickness, which tends to a limit.
    first, second, third = map(share, (8e-4, 1e-4, 1e-4 / 64))
    assert third == pytest.approx(second + 0.75 * (second - first), rel=1e-3)


def test_shares_are_the_derivatives_by_the_logarithms_of_the_values():
    def make(p):
        materials = [cf.Material(cf.Layer(-1, 0), p[0]), cf.Material(cf.circle(0.5j, 0.7), p[1])]
        return cf.Conductors(
            [cf.Line(-2, -1), cf.Line(1, 2), cf.circle(3j, 1)], materials=materials
        )

    voltages, (matrix, slopes) = np.array([3, -1, 0.5]), cf.gradient(make, [4, 2], "matrix")
    exact = [4, 2] * (slopes @ voltages @ voltages) / (matrix @ voltages @ voltages)
    field = cf.solve(make([4, 2]), 1e-4)
    assert field.participation(voltages)[1:] == pytest.approx(exact, rel=1e-4)
    with pytest.raises(cf.GeometryError, match="no field"):
        field.participation([2, 2, 2])


def test_a_copper_coax(tmp_path):
    a, b, f = 0.455, 1.49, np.array([1e9, 1e10])
    cf.solve(coax([a, b], [2.1], [2e-4]), 1e-8).save(tmp_path / "a.npz")
    field = pickle.loads(pickle.dumps(cf.load(tmp_path / "a.npz")))
    resistance, inductance, conductance, capacitance = (
        x[:, 0, 0] for x in field.rlgc(f, unit=1e-3, conductivity=COPPER)
    )
    g = np.sqrt(2j * np.pi * f * MU * COPPER) * 1e-3
    inner = (
        g
        * 1e6
        / (2 * np.pi * COPPER)
        * (ive(0, g * a) / ive(1, g * a) / a + kve(0, g * b) / kve(1, g * b) / b)
    )
    outer, omega = MU * np.log(b / a) / (2 * np.pi), 2 * np.pi * f
    assert resistance == pytest.approx(inner.real, rel=2e-3)
    assert inductance == pytest.approx(outer + inner.imag / omega, rel=1e-6, abs=0)
    assert conductance == pytest.approx(omega * capacitance * 2e-4, rel=1e-7)
    Z, Y = resistance + 1j * omega * inductance, conductance + 1j * omega * capacitance
    x, z = np.sqrt(Z * Y), np.sqrt(Z / Y)
    exact = np.array([(z * z - 2500) * np.sinh(x), 100 * z]) / (
        100 * z * np.cosh(x) + (z * z + 2500) * np.sinh(x)
    )
    network = field.network(f, 1000, unit=1e-3, conductivity=COPPER)
    assert network.s[:, :, 0] == pytest.approx(exact.T)
    with pytest.raises(cf.GeometryError, match=r"lowest frequency allowed is 4\.7[45]\de\+04"):
        field.rlgc([1e4, 1e9], unit=1e-3, conductivity=COPPER)


@pytest.mark.parametrize("ground", [0, None])
def test_a_network_is_passive_and_reciprocal(ground):
    plates = [box(x, x + 1, 1, 1.1) for x in (0, 1.3, 3)]
    board = cf.Material(cf.Layer(0, 1), 4, loss_tangent=0.02)
    field = cf.solve(cf.Conductors(plates, ground_plane=ground, materials=[board]), 1e-6)
    for length in 1e-3, 100, 1e7:
        network = field.network([1e8, 1e10], length, unit=1e-3, conductivity=COPPER)
        assert network.nports == (4 if ground is None else 6)
        assert network.is_reciprocal() and np.linalg.norm(network.s, 2, (1, 2)).max() < 1
    with pytest.raises(cf.GeometryError, match=r"0\.0001 m thick"):
        field.rlgc([1e6], unit=1e-3, conductivity=COPPER)


def test_what_the_model_does_not_hold_for():
    with pytest.raises(cf.GeometryError, match=r"loss tangents run from 0 to 0\.5"):
        cf.solve(coax([1, 2, 3], [2, 3], [0.5, 0]), 1e-6).rlgc([1e9], unit=1)
    with pytest.raises(cf.GeometryError, match="loss tangent of the material"):
        cf.Material(cf.Layer(0, 1), 2, loss_tangent=-0.1)
    with pytest.raises(cf.GeometryError, match="unit"):
        cf.solve(coax([1, 3], [2]), 1e-6).rlgc([1e9], unit=None)


def test_the_command(conjfun, tmp_path):
    import skrf

    line = (
        "line",
        "etched-pair",
        "--tol",
        1e-6,
        "--conductivity",
        COPPER,
        "--frequency",
        "1e9:3e9:3",
    )
    assert (
        "--unit" in conjfun(*line)[2]
        and ".s4p" in conjfun(*line, "--unit", "mm", "--length", 9, "-o", "a.s2p")[2]
    )
    status, table, _ = conjfun(
        *line, "--unit", "mm", "--length", 100, "-o", "a.s4p", "--plot", "a.png"
    )
    found = json.loads(conjfun("solve", "etched-pair", "--tol", 1e-6, "--json")[1])
    even, odd = np.loadtxt(table.splitlines()[-2:])
    assert status == 0 and [even[2], odd[2]] == pytest.approx(
        [found["even_impedance"], found["odd_impedance"]], rel=0.01
    )
    through = skrf.Network("a.s4p").s[-1, 2:, 0]
    assert -20 * np.log10(abs(through[0] - through[1])) == pytest.approx(odd[4] / 10, rel=0.02)
    assert sum(found["participation"]) == pytest.approx(1)
    assert (
        "participation[2]" in conjfun("sweep", "etched-pair", "mask=0.04:0.05:2", "--tol", 1e-5)[1]
    )
    target = "participation[2]=0.2", "--vary", "resist", "--tol", 1e-6, "--json"
    assert json.loads(conjfun("find", "etched-pair", *target)[1])["participation"][
        2
    ] == pytest.approx(0.2, rel=1e-3)


@pytest.mark.parametrize("turn", [1, 1j, -1, np.exp(0.3j), np.exp(4j)])
def test_a_knife_edge_of_metal_is_refused(turn):
    arcs = [0, 0.6 + 0.2j, 1 + 1j], [1 + 1j, 2, 1 - 1j], [1 - 1j, 0.6 - 0.2j, 0]
    horn = cf.Boundary([cf.Arc(*turn * np.array(z)) for z in arcs])
    with pytest.raises(cf.GeometryError, match="no thickness"):
        _ = cf.solve(cf.Conductors([horn], shield=cf.circle(0, 4)), 1e-4).squares_per_length
