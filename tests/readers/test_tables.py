"""Tables of vertices as people save them."""

import numpy as np
import pytest
from exact import ELL, ELL_CORNERS
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import is_ell, loops

import conjfun_dolfinx as cf
from conjfun_dolfinx.readers.table.drawing import read_points

pytestmark = pytest.mark.quick

POINTS = [0, 2.5, 2.25 + 1.5j, -0.5 + 1j]
PLAIN = "0,0\n2.5,0\n2.25,1.5\n-0.5,1\n"
COMMAS = "0;0\n2,5;0\n2,25;1,5\n-0,5;1\n"
GOOD = {
    "plain": PLAIN,
    "closing and repeated": "0,0\n0,0\n2.5,0\n2.25,1.5\n-0.5,1\n0,0",
    "spaces": "  0   0\n2.5\t0\n2.25 1.5\n-0.5 1\n",
    "pipes": PLAIN.replace(",", " | "),
    "decimal commas": COMMAS,
    "decimal commas and spaces": COMMAS.replace(";", " "),
    "decimal commas and tabs": "X\tY\n" + COMMAS.replace(";", "\t"),
    "quoted decimal commas": '"0","0"\n"2,5","0"\n"2,25","1,5"\n"-0,5","1"\n',
    "byte-order mark": ("x,y\n" + PLAIN).encode("utf-8-sig"),
    "UTF-16": ("x,y\r\n" + PLAIN).encode("utf-16"),
    "code page": ("Längsschnitt 2024\nx (µm);y (µm)\n" + COMMAS).encode("cp1252"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "separator line": "sep=;\n" + COMMAS,
    "title and comments": "Plate 7, top view\n\n# drawn 1.2.2026\n0,0 # start\n,\n" + PLAIN[4:],
    "title with numbers": "Survey,2026,3\nx,y\n" + PLAIN,
    "count": "4\n" + PLAIN,
    "swapped": "Y [mm],X [mm]\n0,0\n0,2.5\n1.5,2.25\n1,-0.5\n",
    "swapped in a comment": "# y x\n0 0\n0 2.5\n1.5 2.25\n1 -0.5\n",
    "units in a row": "x,y\nmm,mm\n" + PLAIN,
    "units with spaces": "x (mm)  y (mm)\n" + PLAIN.replace(",", " mm ").replace("\n", " mm\n"),
    "extra columns": "id,Northing_m,note,Easting_m,z\n7,0,a,0,1\n9,0,,2.5,2\n3,1.5,b,2.25,3\n4,1,,-0.5,4",
    "index and flat z": "1,0,0,0\n2,2.5,0,0\n3,2.25,1.5,0\n4,-0.5,1,0\n",
    "labels": "A,0,0\nB,2.5,0\nC,2.25,1.5\nD,-0.5,1\n",
    "unknown names": "first,second\n" + PLAIN,
    "brackets": "[\n(0, 0),\n(2.5, 0),\n(2.25, 1.5),\n(-0.5, 1),\n]\n",
    "a word and a number as the title": "NACA 2412\n" + PLAIN.replace(",", " "),
    "numbers in the title": "Eppler 387 mod 12.0\n" + PLAIN.replace(",", " "),
    "notes at the end": PLAIN.replace(",", " ")
    + "\nThickness: 12.0 %\n12 percent thick at 30 chord\n",
    "a comment mark in quotes": "".join(f'"pad #1, 5 % off",{row}\n' for row in PLAIN.split()),
    "a line break in quotes": 'x,y,note\n0,0,"from\n4,5,old"\n' + PLAIN[4:],
    "rows and columns": "* basin\nL001\n4 2\n0.0 0.0\n2.5 0.0\n2.25 1.5\n-0.5 1.0\n",
    "a count and a flag": "5,1\n" + PLAIN + "0,0\n",
    "complex": "z\n0+0i\n2.5\n(2.25+1.5j)\n-0.5 + 1i\n",
    "a complex row": "0, 2.5+0i, 2.25+15e-1i, -.5+i",
    "turns": "0 0 1*\n1 0\n2.5 0 1\n2.25 1.5 +1\n-0.5 1 1\n",
    "turns with zeros": "0 0 1\n1 0 0\n2.5 0 1\n2.25 1.5 1\n-0.5 1 1\n",
    "spellings": "+0,.0\n25e-1,0.\n2.25D+00,1.5\n−0.5,1\n",
}
BAD = {
    "the file is empty": "",
    "no rows with two numbers": "x,y\n",
    "line 3: a coordinate is missing": "0,0\n1,0\n1,\n0,1\n",
    "line 4: a coordinate is missing": "0,0\n1,0\n1,1\n0",
    "line 2: 'abc' is not": "0,0\n1,abc\n1,1\n0,1\n",
    "line 1: 'nan' is not": "nan,0\n1,0\n1,1\n0,1\n0,0.5\n",
    "line 1: 'O,0' is not a point": "O,0\n1,0\n1,1\n0,1\n0,0.5\n",
    "line 2: '1e999' is not": "0,0\n1e999,0\n1,1\n0,1\n",
    "line 2: the comma in '1,500'": "0;0\n1,500;0\n1,500;1\n0;1\n",
    "different decimal marks": "0;0\n1,5;0\n1.25;1\n0;1\n",
    "line 2 has 4 values": "x,y\n0,0,0,0\n1,5,0,0\n1,5,1,5\n0,0,1,5\n",
    "name the columns x and y": "0,0,0,0\n1,5,0,0\n1,5,1,5\n0,0,1,5\n",
    "line 5 sums up": "A,0,0\nB,1,0\nC,1,1\nD,0,1\nTotal,2,2\n",
    "differ in unit": "x (mm),y (m)\n" + PLAIN,
    "may each be x": "x1,y,x2\n0,0,0\n1,0,0\n1,1,0\n0,1,0\n",
    "may be a vertex, or count": "4 2\n0 0\n3 0\n5 5\n0 3\n",
    "line 3: 'a note' is not": "0,0\n1,0\na note\n1,1\n0,1\n",
    "not one complex number": "0+0i\n1+0i 2i\n1+1i\n",
    "binary data": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "more rows than the limit": "0,0\n" * 130_000,
}


@pytest.mark.parametrize("name", GOOD)
def test_the_same_quadrilateral(name, write):
    assert list(cf.read(write("shape.csv", GOOD[name])).corners) == POINTS


@pytest.mark.parametrize("message", BAD)
def test_refusals_name_the_cause(message, write):
    with pytest.raises(cf.GeometryError, match=f"shape.csv: .*{message}"):
        cf.read(write("shape.csv", BAD[message]))


def test_grouped_thousands(write):
    for text in '"441,871.5","6,329,700"', "441.871,5;6.329.700", "441 871,5;6'329'700":
        assert list(read_points(write("points.csv", text))) == [441871.5 + 6329700j]


def test_a_column_of_loops_makes_a_ring(write):
    rows = [
        f"{k},{z.real},{z.imag}" for k, s in (("a", 1), ("b", 0.2)) for z in s * (ELL - 0.5 - 0.5j)
    ]
    assert isinstance(cf.read(write("ring.csv", "\n".join(["loop,x,y", *rows]))), cf.Ring)


@settings(max_examples=60)
@given(
    st.lists(st.complex_numbers(max_magnitude=1e9, allow_subnormal=False), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
)
def test_numbers_come_back_exactly(write, points, marks, encoding):
    rows = [f"{z.real:.17e} {z.imag:.17e}".replace(".", marks[1]) for z in points]
    text = "\n".join(["x y", *rows]).replace(" ", marks[0])
    assert list(read_points(write("points.txt", text.encode(encoding)))) == points


@pytest.mark.parametrize("divider", ["NaN NaN\n", "> island\n", "\n", ""])
def test_several_loops(divider, write):
    text = f"0 0\n9 0\n9 9\n0 9\n0 0\n{divider}3 6\n7 6\n7 3\n3 6\n"
    assert list(loops(cf.read(write("lake.txt", text)))[:, 0]) == pytest.approx([81, 6])


def test_the_layouts_of_an_aerofoil(write):
    x = np.linspace(0, 1, 9) ** 2
    upper, lower = (
        "".join(f"{a:.5f} {h * a**0.5 * (1 - a):.5f}\n" for a in x) for h in (0.2, -0.1)
    )
    selig = "".join(upper.splitlines(True)[::-1]) + lower
    layouts = (
        f"E 387\n{selig}",
        f"Section\n 9. 9.\n\n{upper}\n{lower}",
        f"Section\n-2 3 -2.5 2.5\n{selig}",
    )
    found = [loops(cf.read(write("a.dat", text), exterior=True)) for text in (selig, *layouts)]
    assert np.array(found) == pytest.approx(np.array([found[0]] * 4))
    with pytest.raises(cf.GeometryError, match="Lednicer"):
        cf.read(write("a.dat", f"Section\n 9. 10.\n{upper}{lower}"), exterior=True)


@settings(max_examples=150)
@given(st.randoms(use_true_random=False))
def test_any_legal_spelling_of_a_table(write, random):
    separator, mark = random.choice(
        [(",", "."), (";", ","), ("\t", "."), (" ", "."), (" ", ","), ("|", ".")]
    )
    spelling, quote = random.choice(["{:g}", "{:.2f}", "{:+.4e}"]), random.choice(["{}", '"{}"'])
    names = random.choice([None, ["x", "y"], ["Y", "X"], ["name", "easting", "northing"]])
    rows = [names] if names else []
    for z in np.roll([*ELL[:: random.choice([1, -1])]], random.randrange(6)):
        cells = [
            quote.format(spelling.format(part).replace(".", mark)) for part in (z.real, z.imag)
        ]
        rows.append(
            cells[::-1] if names == ["Y", "X"] else ['"pad #1"'] * (len(names or "") - 2) + cells
        )
    lines = [separator.join(row) for row in rows]
    lines.insert(random.randrange(len(lines)), random.choice(["", "# a comment, 1 2", "% 3 4"]))
    title, note = (
        random.choice(["", "Plate 7\n", "Survey of 2026 at site 12\n"]),
        random.choice(["", "\nDrawn in May 1998"]),
    )
    text = (title + "\n".join(lines) + note).replace("\n", random.choice(["\n", "\r\n"]))
    assert is_ell(
        cf.read(write("a.txt", text.encode(random.choice(["utf-8-sig", "utf-16"]))), ELL_CORNERS)
    )
