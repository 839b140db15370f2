"""Tables of vertices as people save them."""

import pytest
from exact import ELL
from hypothesis import given, settings
from hypothesis import strategies as st

import conjfun_dolfinx as cf
from conjfun_dolfinx.formats.tables import read_points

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
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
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
    "binary data": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "more rows than the limit": "0,0\n" * 30_000,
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
