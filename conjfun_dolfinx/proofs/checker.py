"""Check a certificate of a conformal modulus: python checker.py CERTIFICATE

A certificate has the loops of a region, triangles, and two polynomials u and v on each triangle.
If u is continuous and has the electrodes' potentials, the conductance is at most its Dirichlet
energy E(u). If v jumps by a constant across each edge, and is constant along each insulated one,
its turned gradient is a current without sources. If I is the rise of v along the electrode at 1,
the conductance is then at least I²/E(v), by the Cauchy–Schwarz inequality.

This file stands alone, and computes with whole numbers and fractions only.
"""

from __future__ import annotations

import json
import re
import sys
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil, comb, floor, isqrt, lcm, prod
from operator import mul
from os.path import commonprefix
from typing import Any, NamedTuple

# The limits, which keep the work bounded.
MOST_BYTES, MOST_ITEMS, MOST_SIDES, HIGHEST_DEGREE, LONGEST_NUMERAL = 2**28, 10**7, 2000, 30, 1000
LARGEST_DENOMINATOR = 10**LONGEST_NUMERAL  # that the coefficients of one polynomial have in common
NUMERAL = re.compile(r"[-+]?(\d+/0*[1-9]\d*|(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?)", re.ASCII)

GRAIN = Fraction(1, 2**256)  # each cell's energy is rounded up to a multiple, to keep sums short
MOST_PLACES = 60  # decimal places of the bounds

Point = tuple[Fraction, Fraction]
Edge = tuple[int, int]  # a cell, and the corner of it at which the edge starts


class InvalidCertificateError(Exception):
    """The certificate proves nothing."""


def require(condition: object, complaint: str) -> None:
    """Refuse the certificate unless the condition holds."""
    if not condition:
        raise InvalidCertificateError(complaint)


class Side(NamedTuple):
    """A straight piece of the boundary, with the region on its left."""

    start: Point
    end: Point
    potential: int | None  # None if it is insulated
    name: str


class Polynomial(NamedTuple):
    """Bernstein coefficients over one denominator, in the order of `powers`."""

    degree: int
    numerators: list[int]
    denominator: int


class Cell(NamedTuple):
    """A triangle with its two polynomials."""

    indices: list[int]
    corners: list[Point]
    u: Polynomial
    v: Polynomial


class Theorem(NamedTuple):
    """What a certificate proves: the quantity of its shape lies between the bounds."""

    shape: list[str]
    quantity: str
    low: Fraction
    high: Fraction
    places: int  # both bounds are decimals with so many


# Reading. Nothing here is mathematics.


def parsed(data: bytes) -> Any:
    """The JSON in a file. Floats stay unread, and no key may come twice."""

    def whole(text: str) -> int:
        require(len(text) <= LONGEST_NUMERAL, f"a numeral has over {LONGEST_NUMERAL} characters")
        return int(text)

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "an object has the same key twice")
        return dict(pairs)

    require(len(data) <= MOST_BYTES, f"the file has over {MOST_BYTES} bytes")
    items = sum(map(data.count, (b",", b"[", b"{")))
    require(items <= MOST_ITEMS, f"the file has over {MOST_ITEMS} items")
    try:
        return json.loads(data, parse_int=whole, parse_float=str.encode, object_pairs_hook=table)
    except (ValueError, RecursionError) as error:
        raise InvalidCertificateError(f"this is not valid JSON: {error}") from None


def listed(table: Any, key: str, owner: str) -> list[Any]:
    """The list under a key."""
    require(type(table) is dict and type(table.get(key)) is list, f"{owner} has no list `{key}`")
    return table[key]


def number(value: Any, owner: str) -> Fraction:
    """An integer, or a string such as "-3/8" or "0.1"."""
    is_text = type(value) is str and len(value) <= LONGEST_NUMERAL and NUMERAL.fullmatch(value)
    if not (is_text or type(value) is int):
        raise InvalidCertificateError(
            f"{owner} has {value!a:.40}, which is neither an integer nor a numeral in quotes, of "
            f"at most {LONGEST_NUMERAL} characters and with an exponent of at most 3 digits"
        )
    return Fraction(value)


def point(value: Any, owner: str) -> Point:
    """[x, y]."""
    require(type(value) is list and len(value) == 2, f"{owner} is not a pair [x, y]")
    return number(value[0], owner), number(value[1], owner)


def read_loop(loop: Any, name: str) -> list[Side]:
    """The sides of one loop."""
    given, potentials = listed(loop, "vertices", name), listed(loop, "sides", name)
    require(2 <= len(given) == len(potentials), f"{name} needs a side for each of 2+ vertices")
    vertices = [point(z, f"vertex {k} of {name}") for k, z in enumerate(given)]
    sides = []
    for k, (start, end) in enumerate(pairwise(vertices + vertices[:1])):
        side = f"side {k} of {name}"
        potential = None if potentials[k] is None else number(potentials[k], side)
        require(potential in (None, 0, 1), f"the potential of {side} is not 0, 1 or null")
        require(start != end, f"{side} has no length")
        sides.append(Side(start, end, None if potential is None else int(potential), side))
    return sides


def read_polynomial(given: list[Any], name: str) -> Polynomial:
    """Its degree follows from the number of coefficients."""
    degree = (isqrt(8 * len(given) + 1) - 3) // 2
    require(degree <= HIGHEST_DEGREE, f"{name} has a degree above {HIGHEST_DEGREE}")
    require(given and len(given) == comb(degree + 2, 2), f"no degree has {name}'s coefficients")
    values, common = [number(value, name) for value in given], 1
    for denominator in {value.denominator for value in values}:
        common = lcm(common, denominator)
        require(common <= LARGEST_DENOMINATOR, f"{name} has a denominator of too many digits")
    return Polynomial(degree, [x.numerator * (common // x.denominator) for x in values], common)


def read_cell(cell: Any, points: list[Point], name: str) -> Cell:
    """A cell, whose area must be positive."""
    indices = listed(cell, "points", name)
    are_known = all(type(k) is int and 0 <= k < len(points) for k in indices)
    require(len(indices) == 3 and are_known, f"{name} needs the indices of three points")
    a, b, c = corners = [points[k] for k in indices]
    require(cross(way(a, b), way(a, c)) > 0, f"{name} has no positive area")
    u, v = (read_polynomial(listed(cell, key, name), f"{key} of {name}") for key in "uv")
    return Cell(indices, corners, u, v)


# The cells fill the region once. Their areas are positive and their shared edges cancel, so the
# number of cells over a point is the winding number of the other edges, which are the loops.


def way(start: Point, end: Point) -> Point:
    """The vector from one point to another."""
    return end[0] - start[0], end[1] - start[1]


def cross(a: Point, b: Point) -> Fraction:
    """The cross product."""
    return a[0] * b[1] - a[1] * b[0]


def dot(a: Point, b: Point) -> Fraction:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1]


def check_winding(sides: list[Side]) -> None:
    """The winding number is 0 or 1 everywhere.

    Between the heights of two successive vertices no sides may cross. From left to right they must
    then run down and up in turn. Of a slit's two faces the one that runs up counts first.
    """
    heights = sorted({side.start[1] for side in sides})
    rank = {y: k for k, y in enumerate(heights)}
    spans = [range(*sorted([rank[side.start[1]], rank[side.end[1]]])) for side in sides]
    for level, bottom_and_top in enumerate(pairwise(heights)):
        slab = []
        for side in (side for side, span in zip(sides, spans, strict=True) if level in span):
            (x, y), (dx, dy) = side.start, way(side.start, side.end)
            at_bottom, at_top = (x + (height - y) * dx / dy for height in bottom_and_top)
            slab.append((at_bottom, at_top, dy < 0, side.name))
        slab.sort()
        for left, right in pairwise(slab):
            require(left[1] <= right[1], f"{left[3]} crosses {right[3]}")
        for k, (_, _, runs_down, name) in enumerate(slab):
            require(runs_down == (k % 2 == 0), f"the loops do not bound a region at {name}")


def paired_edges(cells: list[Cell]) -> tuple[list[tuple[Edge, Edge]], list[Edge]]:
    """The edges that two cells share, each running its own way; and the others."""
    edges: dict[tuple[int, int], Edge] = {}
    for k, cell in enumerate(cells):
        for corner, ends in enumerate(pairwise(cell.indices + cell.indices[:1])):
            require(ends not in edges, f"cell {k} overlaps another along an edge")
            edges[ends] = k, corner
    shared = [(edge, edges[b, a]) for (a, b), edge in edges.items() if a < b and (b, a) in edges]
    return shared, [edge for (a, b), edge in edges.items() if (b, a) not in edges]


def edges_on_sides(sides: list[Side], cells: list[Cell], free: list[Edge]) -> dict[Edge, Side]:
    """Walk along each side by edges that are not shared. None may be left over."""
    leaving, found = defaultdict(list), {}
    for k, corner in free:
        leaving[cells[k].corners[corner]].append(((k, corner), cells[k].corners[(corner + 1) % 3]))
    for side in sides:
        here, ahead = side.start, way(side.start, side.end)
        while here != side.end:
            steps = [
                (edge, end)
                for edge, end in leaving[here]
                if cross(ahead, way(here, end)) == 0
                and 0 < dot(ahead, way(here, end)) <= dot(ahead, way(here, side.end))
            ]
            require(len(steps) == 1 and steps[0][0] not in found, f"the cells miss {side.name}")
            edge, here = steps[0]
            found[edge] = side
    for edge in free:
        require(edge in found, f"an edge of cell {edge[0]} is neither shared nor on a side")
    return found


def check_connected(count: int, shared: list[tuple[Edge, Edge]]) -> None:
    """Every cell can be reached from the first."""
    neighbours = defaultdict(list)
    for (first, _), (second, _) in shared:
        neighbours[first].append(second)
        neighbours[second].append(first)
    reached, pending = {0}, [0]
    while pending:
        new = set(neighbours[pending.pop()]) - reached
        reached |= new
        pending += new
    require(len(reached) == count, "the region falls into several parts")


# The functions are admissible. Along an edge a polynomial has the Bernstein coefficients that lie
# on that edge, and it is constant only if they are all the same.


@cache
def powers(degree: int) -> dict[tuple[int, int, int], int]:
    """The place of each coefficient, by the powers of the three barycentric coordinates."""
    found = [(degree - j - k, j, k) for j in range(degree + 1) for k in range(degree + 1 - j)]
    return {power: place for place, power in enumerate(found)}


def trace(f: Polynomial, corner: int) -> list[Fraction]:
    """The coefficients along the edge from a corner to the next."""
    p = f.degree
    on_edge = [((p - n, n, 0), (0, p - n, n), (n, 0, p - n))[corner] for n in range(p + 1)]
    return [Fraction(f.numerators[powers(p)[power]], f.denominator) for power in on_edge]


def raised(values: list[Fraction], count: int) -> list[Fraction]:
    """The same polynomial of one variable, with at least `count` coefficients."""
    while (n := len(values)) < count:
        between = [(k * values[k - 1] + (n - k) * values[k]) / n for k in range(1, n)]
        values = [values[0], *between, values[-1]]
    return values


def jumps(f: Polynomial, corner: int, g: Polynomial, other_corner: int) -> set[Fraction]:
    """The values among the coefficients of f - g, on an edge that their cells share."""
    here, there = trace(f, corner), trace(g, other_corner)[::-1]
    return {a - b for a, b in zip(raised(here, len(there)), raised(there, len(here)), strict=True)}


def check_shared_edges(cells: list[Cell], shared: list[tuple[Edge, Edge]]) -> None:
    """Across each, u is continuous and v jumps by a constant."""
    for (k, corner), (other, its_corner) in shared:
        a, b, where = cells[k], cells[other], f"between cells {k} and {other}"
        require(jumps(a.u, corner, b.u, its_corner) == {0}, f"u jumps {where}")
        require(len(jumps(a.v, corner, b.v, its_corner)) == 1, f"the jump of v varies {where}")


def checked_current(cells: list[Cell], on_sides: dict[Edge, Side]) -> Fraction:
    """Check the boundary conditions, and give the rise I of v along the edges at potential 1."""
    current = Fraction(0)
    for (k, corner), side in on_sides.items():
        u, v, where = trace(cells[k].u, corner), trace(cells[k].v, corner), f"{side.name}, cell {k}"
        if side.potential is None:
            require(len(set(v)) == 1, f"v is not constant on {where}")
        else:
            require(set(u) == {side.potential}, f"u is not {side.potential} on {where}")
            current += side.potential * (v[-1] - v[0])
    return current


# The energies.


@cache
def gram(degree: int) -> tuple[list[list[int]], int]:
    """The means over a triangle of the products of Bernstein polynomials, and their denominator."""
    rows = [
        [prod(comb(i + j, i) for i, j in zip(a, b, strict=True)) for b in powers(degree)]
        for a in powers(degree)
    ]
    return rows, comb(2 * degree, degree) * comb(2 * degree + 2, 2)


def energy(f: Polynomial, corners: list[Point]) -> Fraction:
    """The integral of |grad f|² over a triangle, rounded up."""
    if (p := f.degree) == 0:
        return Fraction(0)
    # The derivatives along the edges from corner 0 have the coefficients p a and p b.
    c = dict(zip(powers(p), f.numerators, strict=True))
    a = [c[i, j + 1, k] - c[i + 1, j, k] for i, j, k in powers(p - 1)]
    b = [c[i, j, k + 1] - c[i + 1, j, k] for i, j, k in powers(p - 1)]
    rows, denominator = gram(p - 1)
    gram_a, gram_b = ([sum(map(mul, row, x)) for row in rows] for x in (a, b))
    aa, ab, bb = (sum(map(mul, x, y)) for x, y in ((a, gram_a), (a, gram_b), (b, gram_b)))
    first, second = way(corners[0], corners[1]), way(corners[0], corners[2])
    form = dot(second, second) * aa - 2 * dot(first, second) * ab + dot(first, first) * bb
    exact = p**2 * form / (2 * cross(first, second) * denominator * f.denominator**2)
    return ceil(exact / GRAIN) * GRAIN


def pi_bounds() -> tuple[Fraction, Fraction]:
    """Machin's formula π = 16 atan(1/5) - 4 atan(1/239). The series' partial sums alternate."""

    def atan(inverse: int, terms: int) -> Fraction:
        parts = (Fraction((-1) ** k, (2 * k + 1) * inverse ** (2 * k + 1)) for k in range(terms))
        return sum(parts, Fraction(0))

    return 16 * atan(5, 60) - 4 * atan(239, 61), 16 * atan(5, 61) - 4 * atan(239, 60)


# The theorem.


def kind_of(loops: list[list[Side]]) -> str:
    """What the loops are, by the potentials of their runs of sides."""
    runs = []
    for loop in loops:
        potentials = [str(side.potential) for side in loop]
        changes = [b for a, b in pairwise(potentials + potentials[:1]) if a != b]
        runs.append(changes or potentials[:1])
    if sorted(runs) == [["0"], ["1"]]:
        return "ring"
    live = [run for run in runs if run != ["None"]]
    is_quadrilateral = len(live) == 1 and sorted(live[0]) == ["0", "1", "None", "None"]
    return "quadrilateral" if is_quadrilateral else "region"


def check(data: bytes, tell: Callable[[str], None] = lambda _: None) -> Theorem:
    """What the bytes of a certificate prove. `tell` hears how far the check has come."""
    tell("reading the certificate")
    whole, name = parsed(data), "the certificate"
    given = listed(whole, "loops", name)
    require(type(whole.get("format")) is int and whole["format"] == 1, "the `format` must be 1")
    count = sum(len(listed(loop, "vertices", "a loop")) for loop in given)
    require(0 < count <= MOST_SIDES, f"the loops have no sides, or over {MOST_SIDES}")
    loops = [read_loop(loop, f"loop {k}") for k, loop in enumerate(given)]
    sides = [side for loop in loops for side in loop]
    check_winding(sides)
    points = [point(z, f"point {k}") for k, z in enumerate(listed(whole, "points", name))]
    cells = [read_cell(c, points, f"cell {k}") for k, c in enumerate(listed(whole, "cells", name))]

    tell("checking the edges")
    shared, free = paired_edges(cells)
    current = checked_current(cells, edges_on_sides(sides, cells, free))
    check_connected(len(cells), shared)
    check_shared_edges(cells, shared)
    require(current != 0, "v does not rise along the potential 1, so there is no lower bound")

    of_u = of_v = Fraction(0)
    for k, cell in enumerate(cells):
        tell(f"summing exact energies, {100 * k // len(cells)}%")
        of_u, of_v = of_u + energy(cell.u, cell.corners), of_v + energy(cell.v, cell.corners)
    low, high, kind = current**2 / of_v, of_u, kind_of(loops)
    if kind == "ring":
        low, high = 2 * pi_bounds()[0] / high, 2 * pi_bounds()[1] / low

    shape = [f"a {kind}; after each vertex, the potential of the side that starts there"]
    for loop in given:
        words = ("insulated" if potential is None else potential for potential in loop["sides"])
        steps = (f"({x}, {y}) {word}" for (x, y), word in zip(loop["vertices"], words, strict=True))
        shape.append("; ".join(steps))
    places = next((n for n in range(5, MOST_PLACES) if (high - low) * 10**n >= 90), MOST_PLACES)
    unit = Fraction(1, 10**places)
    quantity = "conductance" if kind == "region" else "modulus"
    return Theorem(shape, quantity, floor(low / unit) * unit, ceil(high / unit) * unit, places)


def numerals(theorem: Theorem) -> tuple[str, str, str]:
    """The digits that the bounds share, and the bounds in full."""
    scale, places = 10**theorem.places, theorem.places
    low, high = (f"{floor(x)}.{int(x * scale) % scale:0{places}}" for x in theorem[2:4])
    shared = commonprefix([low, high]) if len(low) == len(high) else ""
    if len(high) - len(shared) > 8 and (theorem.high - theorem.low) * scale <= 1000:
        return f"{high[:-3]} +- 1e-{places - 3}", low, high  # they lie around a round number
    return f"{shared}..." if "." in shared else "see the bounds", low, high


def statement(theorem: Theorem) -> str:
    """The theorem, to be read."""
    shared, low, high = numerals(theorem)
    rows = [("shape", theorem.shape[0]), *(("loop", line) for line in theorem.shape[1:])]
    rows += [(theorem.quantity, shared), ("proved", f"[{low}, {high}]")]
    return "\n".join(f"{name:<13}{text}" for name, text in rows)


def main(arguments: list[str]) -> int:
    """Print the theorem and give 0, or print what is wrong and give 2."""
    try:
        require(len(arguments) == 1, "name one certificate")
        with open(arguments[0], "rb") as file:
            print(statement(check(file.read(MOST_BYTES + 1))))
    except (InvalidCertificateError, OSError) as error:
        print(f"not proved: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
