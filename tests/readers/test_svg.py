"""What an SVG file shows, against what its specification says."""

import numpy as np
import pytest
from exact import ELL, ELL_CORNERS
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import is_ell, loops, read_with_notes

import conjfun_dolfinx as cf

pytestmark = pytest.mark.quick


def page(body, root="", head=""):
    return f'{head}<svg xmlns="http://www.w3.org/2000/svg" viewBox="-50 -50 100 100" {root}>{body}</svg>'


# Each is drawn inside a circle of radius 40, and shows one circle of radius 10.
ONE_CIRCLE = [
    '<circle r="10"/><circle r="5" style="DISPLAY: none !important"/>',
    '<circle r="10" style="/* display:none */"/>',
    '<style>.a, #b > * {display:none} .c{display:inline}</style><g class="a"><circle class="c" r="5"/></g><g id="b"><circle r="4"/></g><circle r="10"/>',
    '<style>circle.x {visibility:hidden !important}</style><circle class="x" r="5" style="visibility:visible"/><circle r="10"/>',
    '<g visibility="hidden"><circle r="5"/><circle r="10" visibility="visible"/></g>',
    '<circle r="10"/><circle r="5" opacity="0"/><circle r="4" fill="none"/>',
    '<circle r="20" style="r:10px"/>',
    '<switch><circle r="5" requiredExtensions="x"/><circle r="4" systemLanguage="de"/><circle r="10"/><circle r="3"/></switch>',
    '<defs><circle id="c" r="10"/><circle id="c" r="20"/></defs><use href="#c"/>',
    '<defs><circle id="c d" r="10"/></defs><use href="#c%20d"/>',
    '<svg x="-25" y="-25" width="50" height="50"><circle cx="50%" cy="50%" r="20%"/></svg>',
    '<defs><svg id="c" viewBox="-1 -1 2 2" width="40" height="40"><circle r="1"/></svg></defs><use href="#c" width="20" height="20"/>',
    '<symbol id="c" viewBox="-5 -5 10 10" x="-9" width="50" height="50"><circle r="2"/></symbol><use href="#c" y="-20"/>',
    '<circle r="10"/><svg width="0"><circle r="5"/></svg>',
    '<circle r="1." transform="translate(5.e0,1) scale(1.e1)"/>',
    '<clipPath id="k"><rect x="-12" y="-12" width="24" height="24"/></clipPath><circle r="10" clip-path="url(#k)"/>',
    '<circle r="10" style="fill:url(data:image/png;base64,' + "QUJD" * 50_000 + ')"/>',
]


@pytest.mark.parametrize("body", ONE_CIRCLE, ids=range(len(ONE_CIRCLE)))
def test_what_is_shown(body, write):
    found = loops(cf.read(write("a.svg", page(f'<circle r="40"/>{body}'))))
    assert found[:, 0] == pytest.approx(np.pi * np.array([1600, 100]), rel=1e-12)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<clipPath id="k"><rect width="9" height="9"/></clipPath><circle r="10" clip-path="url(#k)"/>', "cut by the clipping path 'k'"),
        ('<svg width="5" height="5"><circle r="10"/></svg>', "cut by the edge of its <svg>"),
        ('<circle r="10" mask="url(#m)"/>', "has a mask"),
        ('<style>circle{transform:scale(2)}</style><circle r="10"/>', "transforms in CSS"),
        ('<style>@media screen{circle{display:none}}</style><circle r="10"/>', "@media"),
        ('<style>@import "more.css";</style><circle r="10"/>', "imports another file"),
        ('<circle r="10"><set attributeName="r" to="5"/></circle>', "animated"),
        ('<use href="other.svg#a"/>', "not in this file"),
        ('<circle r="2em"/>', "not a length"),
    ],
)  # fmt: skip
def test_what_could_change_the_shape_is_refused(body, message, write):
    with pytest.raises(cf.GeometryError, match=message):
        cf.read(write("a.svg", page(body)), exterior=True)


def test_an_external_entity_is_not_opened(write):
    head = f'<!DOCTYPE svg [<!ENTITY r SYSTEM "{write("r.txt", "10")}">]>'
    with pytest.raises(cf.GeometryError, match="entities are not expanded"):
        cf.read(write("a.svg", page("<g>&r;</g>", head=head)))


def test_plain_entities_a_code_page_and_a_stretch(write):
    head = '<?xml version="1.0" encoding="windows-1251"?><!DOCTYPE svg [<!ENTITY r "10">]>'
    body = '<g id="контур"><circle r="&r;"/></g><rect width="1" height="1"/>'
    text = page(body, 'width="1" height="3" preserveAspectRatio="none"', head)
    domain = cf.read(write("a.svg", text.encode("cp1251")), layer="контур", exterior=True)
    assert loops(domain)[0, 0] == pytest.approx(300 * np.pi)


@pytest.mark.parametrize(
    ("short", "spelt_out"),
    [
        ("Q1-1 2 0S3-1 4 0", "Q1-1 2 0C2 0 3-1 4 0"),
        ("C0-1 2-1 2 0T4 0", "C0-1 2-1 2 0L4 0"),
        ("C0-1 1-1 2 0s2 1 2 0", "C0-1 1-1 2 0C3 1 4 1 4 0"),
    ],
)
def test_a_control_point_is_mirrored_only_from_its_own_degree(short, spelt_out, write):
    a, b = (
        cf.read(write("a.svg", page(f'<path d="M0 0{d}V3H0z"/>')), exterior=True)
        for d in (short, spelt_out)
    )
    assert loops(a) == pytest.approx(loops(b))


def test_a_filled_subpath_is_closed(write):
    for fill, area in ('fill="red"', 50), ("", 0):
        path = write("a.svg", page(f'<circle r="40"/><path {fill} d="M0 0H10V10"/>'))
        assert loops(cf.read(path))[1, 0] == pytest.approx(area)


@pytest.mark.parametrize("paint", ['fill="white"', 'fill="#222"', 'fill="none" stroke="black"'])
def test_the_page_is_dropped_unless_it_is_marked(paint, write):
    body = f'<rect x="-50" y="-50" width="100" height="100" {paint}/><path d="M0 0h2v1H1V2H0z"/>'
    domain, notes = read_with_notes(path := write("a.svg", page(body)), ELL_CORNERS)
    assert is_ell(domain) and "dropped" in notes
    assert len(loops(cf.read(path, 50 * (1 + 1j) * 1j ** np.arange(4)))) == 2


@settings(max_examples=40)
@given(st.randoms(use_true_random=False))
def test_any_legal_spelling_of_a_path(write, random):
    def number(x):
        return random.choice(
            [
                f"{x:g}",
                f"{x:.0f}.",
                f"{10 * x:g}e-1",
                f"{x:+.2f}",
                f"{x / 10:g}E+1".replace("0.", "."),
            ]
        )

    def listed(*values):
        return random.choice([" ", ",", " , ", "\n"]).join(map(number, values))

    shift = complex(random.randint(-9, 9), random.randint(-9, 9))
    z = np.roll(ELL[:: random.choice([1, -1])], random.randrange(6)) - shift
    data = f"M{listed(z[0].real, z[0].imag)}"
    for here, there in zip(z, np.roll(z, -1), strict=True):
        command = random.choice("LlCcQq" + ("Vv" if here.real == there.real else "Hh"))
        a, b = (p - here * command.islower() for p in (here, there))
        points = {"c": [a, b, b], "q": [b, b]}.get(command.lower(), [b])
        values = {"h": [b.real], "v": [b.imag]}.get(command.lower()) or np.array(points).view(float)
        data += f"{random.choice(['', ' '])}{command}{listed(*values)}"
    move = random.choice(
        [
            f"translate({listed(shift.real, shift.imag)})",
            f"scale(-1) matrix({listed(-1, 0, 0, -1, -shift.real, -shift.imag)})",
        ]
    )
    path = f'<path d="{data}{random.choice(["z", "Z", ""])}"/>'
    body = random.choice(
        [
            f'<g transform="{move}">{path}</g>',
            f'<defs><g id="a">{path}</g></defs><use href="#a" transform="{move}"/>',
        ]
    )
    assert loops(cf.read(write("a.svg", page(body)), ELL_CORNERS)) == pytest.approx(
        np.array([[3, 8]])
    )
