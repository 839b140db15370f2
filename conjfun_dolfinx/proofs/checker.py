"""Check a certificate of a conformal modulus: python checker.py CERTIFICATE

A certificate has the loops of a region, triangles, and two polynomials u and v on each triangle.
An edge that lies on an arc follows it; u and v are then polynomials on a reference triangle.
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
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from math import ceil, comb, factorial, floor, isqrt, lcm, prod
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
STRAIGHT = Fraction(1), Fraction(0)  # the bend of a segment


class InvalidCertificateError(Exception):
    """The certificate proves nothing."""


def require(condition: object, complaint: str) -> None:
    """Refuse the certificate unless the condition holds."""
    if not condition:
        raise InvalidCertificateError(complaint)


class Side(NamedTuple):
    """A segment or an arc, with the region on its left.

    As complex numbers, its points are z(t) = start + (end - start) t bend / (1 - t + t bend).
    """

    start: Point
    end: Point
    bend: Point
    potential: int | None  # None if it is insulated
    name: str


@dataclass(frozen=True)
class Polynomial:
    """A form in the barycentric coordinates, with its coefficients in the order of `powers`."""

    degree: int
    numerators: list[int]
    denominator: int

    def __mul__(self, other: Polynomial) -> Polynomial:
        place = powers(degree := self.degree + other.degree)
        terms, total = (
            list(zip(powers(other.degree), other.numerators, strict=True)),
            [0] * len(place),
        )
        for (i, j, k), a in zip(powers(self.degree), self.numerators, strict=True):
            for (p, q, r), b in terms:
                total[place[i + p, j + q, k + r]] += a * b
        return Polynomial(degree, total, self.denominator * other.denominator)

    def __add__(self, other: Polynomial) -> Polynomial:
        if self.degree < other.degree:
            return other + self
        while other.degree < self.degree:
            other = linear(1, 1, 1) * other  # that is 1
        common = lcm(self.denominator, other.denominator)
        m, n = common // self.denominator, common // other.denominator
        pairs = zip(self.numerators, other.numerators, strict=True)
        return Polynomial(self.degree, [m * a + n * b for a, b in pairs], common)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + constant(-1) * other

    def slopes(self) -> tuple[Polynomial, Polynomial]:
        """The derivatives along the edges from corner 0 to the corners 1 and 2."""
        c, lower = (
            dict(zip(powers(self.degree), self.numerators, strict=True)),
            powers(self.degree - 1),
        )
        first = [(j + 1) * c[i, j + 1, k] - (i + 1) * c[i + 1, j, k] for i, j, k in lower]
        second = [(k + 1) * c[i, j, k + 1] - (i + 1) * c[i + 1, j, k] for i, j, k in lower]
        degree, common = max(self.degree - 1, 0), self.denominator
        return Polynomial(degree, first or [0], common), Polynomial(degree, second or [0], common)

    def bernstein(self) -> list[Fraction]:
        """Its Bernstein coefficients. Its values lie between the least and the greatest."""
        pairs = zip(self.numerators, powers(self.degree), strict=True)
        return [Fraction(c, multinomial(power) * self.denominator) for c, power in pairs]


@cache
def powers(degree: int) -> dict[tuple[int, int, int], int]:
    """The place of each coefficient, by the powers of the three barycentric coordinates."""
    found = [(degree - j - k, j, k) for j in range(degree + 1) for k in range(degree + 1 - j)]
    return {power: place for place, power in enumerate(found)}


@cache
def multinomial(power: tuple[int, int, int]) -> int:
    """The factor on a product of powers that makes it a Bernstein polynomial."""
    return factorial(sum(power)) // prod(map(factorial, power))


def constant(value: Fraction | int) -> Polynomial:
    """Of degree 0."""
    return Polynomial(0, [value.numerator], value.denominator)


def linear(*at_corners: Fraction | int) -> Polynomial:
    """With three values at the corners."""
    common = lcm(*(value.denominator for value in at_corners))
    return Polynomial(1, [int(at_corners[k] * common) for k in (0, 2, 1)], common)


class Cell(NamedTuple):
    """A triangle with its two polynomials."""

    indices: list[int]
    corners: list[Point]
    u: Polynomial
    v: Polynomial
    guesses: list[list[Polynomial]]  # for u and for v: none, or two; see `energy`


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


def read_loop(loop: Any, name: str, has_arcs: bool) -> list[Side]:
    """The sides of one loop."""
    given, potentials = listed(loop, "vertices", name), listed(loop, "sides", name)
    require(2 <= len(given) == len(potentials), f"{name} needs a side for each of 2+ vertices")
    vertices = [point(z, f"vertex {k} of {name}") for k, z in enumerate(given)]
    sides, vias = [], listed(loop, "via", name) if has_arcs else [None] * len(given)
    require(len(vias) == len(given), f"{name} needs a `via` for each side")
    for k, (start, end) in enumerate(pairwise(vertices + vertices[:1])):
        side = f"side {k} of {name}"
        potential = None if potentials[k] is None else number(potentials[k], side)
        require(potential in (None, 0, 1), f"the potential of {side} is not 0, 1 or null")
        require(start != end, f"{side} has no length")
        bend = STRAIGHT
        if vias[k] is not None:
            via = point(vias[k], f"the `via` of {side}")
            require(cross(way(start, via), way(via, end)) != 0, f"the points of {side} are in line")
            bend = quotient(way(start, via), way(via, end))
        sides.append(Side(start, end, bend, None if potential is None else int(potential), side))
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
    scales = (
        common // x.denominator * multinomial(a)
        for x, a in zip(values, powers(degree), strict=True)
    )
    return Polynomial(degree, [x.numerator * next(scales) for x in values], common)


def read_cell(cell: Any, points: list[Point], name: str, has_arcs: bool) -> Cell:
    """A cell, whose area must be positive."""
    indices = listed(cell, "points", name)
    are_known = all(type(k) is int and 0 <= k < len(points) for k in indices)
    require(len(indices) == 3 and are_known, f"{name} needs the indices of three points")
    a, b, c = corners = [points[k] for k in indices]
    require(cross(way(a, b), way(a, c)) > 0, f"{name} has no positive area")
    u, v = (read_polynomial(listed(cell, key, name), f"{key} of {name}") for key in "uv")
    guesses = [
        [read_polynomial(listed(cell[key], x, key), f"{key} of {name}") for x in "xy"]
        if has_arcs and key in cell
        else []
        for key in ("guess_u", "guess_v")
    ]
    return Cell(indices, corners, u, v, guesses)


# The cells fill the region once. Their Jacobians are positive and their shared edges cancel, so the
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


def quotient(a: Point, b: Point) -> Point:
    """Of two complex numbers."""
    return dot(b, a) / dot(b, b), cross(b, a) / dot(b, b)


def weight(side: Side, t: Fraction) -> Point:
    """1 - t + t bend, which is not 0 for t from 0 to 1."""
    return 1 - t + t * side.bend[0], t * side.bend[1]


def parameter(side: Side, z: Point) -> Fraction | None:
    """The t of a point, if it lies on the side: t / (1 - t) = (z - start) / (end - z) / bend."""
    if z == side.end:
        return Fraction(1)
    ratio, imaginary = quotient(quotient(way(side.start, z), way(z, side.end)), side.bend)
    return ratio / (1 + ratio) if imaginary == 0 and ratio >= 0 else None


def outer_polygon(sides: list[Side], edges: list[Side]) -> list[Side]:
    """Segments whose winding number is nowhere less than that of the loops.

    A curved edge gives way to its chord or, if it bulges outwards, to its two tangents. The two
    faces of a curved slit cancel.
    """
    count = Counter(side[:3] for side in sides)
    slits = {
        side.name
        for side in sides
        if count[side[:3]] == count[side.end, side.start, quotient(STRAIGHT, side.bend)]
    }
    curved, found = [edge for edge in edges if edge.bend != STRAIGHT], []
    require(len(curved) <= MOST_SIDES, f"there are over {MOST_SIDES} curved edges")
    for edge in (edge for edge in curved if edge.name not in slits):
        start, end, (a, b), *_ = edge
        require(a > 0, f"an edge on {edge.name} is half a circle or more")
        (x, y), (dx, dy) = start, way(start, end)
        apex = x + (dx - dy * b / a) / 2, y + (dy + dx * b / a) / 2
        found += [edge._replace(end=apex), edge._replace(start=apex)] if b < 0 else [edge]
    return found + [side for side in sides if side.bend == STRAIGHT]


def check_winding(sides: list[Side]) -> None:
    """The winding number of some segments is 0 or 1 everywhere.

    Between the heights of two successive vertices no sides may cross. From left to right they must
    then run down and up in turn. Of a slit's two faces the one that runs up counts first.
    """
    heights = sorted({z[1] for side in sides for z in side[:2]})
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
    """Walk along each side by edges that are not shared; each takes its part. None may be left."""
    leaving, found = defaultdict(list), {}
    for k, corner in free:
        leaving[cells[k].corners[corner]].append(((k, corner), cells[k].corners[(corner + 1) % 3]))
    for side in sides:
        here, t = side.start, Fraction(0)
        while t < 1:
            ahead = ((edge, end, parameter(side, end)) for edge, end in leaving[here])
            steps = [(edge, end, s) for edge, end, s in ahead if s is not None and s > t]
            require(len(steps) == 1 and steps[0][0] not in found, f"the cells miss {side.name}")
            edge, end, s = steps[0]
            bend = quotient(weight(side, s), weight(side, t))
            found[edge], here, t = side._replace(start=here, end=end, bend=bend), end, s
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


def trace(f: Polynomial, corner: int) -> list[Fraction]:
    """The Bernstein coefficients along the edge from a corner to the next."""
    p = f.degree
    on_edge = [((p - n, n, 0), (0, p - n, n), (n, 0, p - n))[corner] for n in range(p + 1)]
    return [Fraction(f.numerators[powers(p)[a]], multinomial(a) * f.denominator) for a in on_edge]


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


class Frame(NamedTuple):
    """The derivatives of a cell's map (X, Y)/W, each times W², and their determinant."""

    x: tuple[Polynomial, Polynomial]
    y: tuple[Polynomial, Polynomial]
    jacobian: Polynomial


def frame_of(corners: list[Point], bends: list[Point]) -> Frame:
    """The edge between the corners with the coordinates a and b adds to the affine map

        a b (end - start) (bend - 1) / (1 - s + s bend),    where s = (1 + b - a)/2.

    That vanishes on the other two edges, and takes this one to its arc.
    """
    (X, Y), W = (linear(*values) for values in zip(*corners, strict=True)), constant(1)
    for k, bend in enumerate(bends):
        if bend != STRAIGHT:
            a, b = (linear(*(int(j == (k + n) % 3) for j in range(3))) for n in (0, 1))
            s = constant(Fraction(1, 2)) * (constant(1) + b - a)
            p, q = constant(bend[0] - 1), constant(bend[1])
            real, imaginary = constant(1) + s * p, s * q
            square = real * real + imaginary * imaginary
            p, q = a * b * W * (p + s * (p * p + q * q)), a * b * W * q  # over W and the square
            dx, dy = map(constant, way(corners[k], corners[(k + 1) % 3]))
            X, Y, W = X * square + dx * p - dy * q, Y * square + dy * p + dx * q, W * square
    if W.degree:
        x, y = (
            (f.slopes()[0] * W - f * W.slopes()[0], f.slopes()[1] * W - f * W.slopes()[1])
            for f in (X, Y)
        )
    else:
        x, y = X.slopes(), Y.slopes()
    return Frame(x, y, x[0] * y[1] - x[1] * y[0])


def gradient(f: Polynomial, frame: Frame) -> tuple[Polynomial, Polynomial]:
    """The two parts of G, for which the energy is the integral of |G|²/J on the reference cell."""
    first, second = f.slopes()
    return first * frame.y[1] - second * frame.y[0], second * frame.x[0] - first * frame.x[1]


@lru_cache(maxsize=64)
def moments(first: int, second: int) -> list[list[int]]:
    """The integrals of the products of powers of two degrees, times (first + second + 2)!."""
    table = [factorial(n) for n in range(first + second + 1)]
    return [
        [table[i + p] * table[j + q] * table[k + r] for p, q, r in powers(second)]
        for i, j, k in powers(first)
    ]


def integral(f: Polynomial, g: Polynomial) -> Fraction:
    """Of a product, over the reference triangle."""
    rows = (sum(map(mul, row, g.numerators)) for row in moments(f.degree, g.degree))
    common = factorial(f.degree + g.degree + 2) * f.denominator * g.denominator
    return Fraction(sum(map(mul, rows, f.numerators)), common)


def energy(f: Polynomial, guess: list[Polynomial], frame: Frame) -> Fraction:
    """An upper bound on the integral of |grad f|² over a cell; on a straight one it is exact.

    For any guess H at G/J, with R = G - J H, it holds that |G|²/J = H·(G + R) + |R|²/J.
    """
    least, total = min(frame.jacobian.bernstein()), Fraction(0)
    require(least > 0, "a curved cell may be folded")
    for k, G in enumerate(gradient(f, frame)):
        R = G - frame.jacobian * guess[k] if guess else G
        total += integral(R, R) / least + (integral(G + R, guess[k]) if guess else 0)
    return ceil(total / GRAIN) * GRAIN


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


def numeral(x: Fraction) -> str:
    """In decimals, if they end."""
    require(
        abs(x.numerator) + x.denominator < LARGEST_DENOMINATOR**4, "a centre has too many digits"
    )
    places = next((n for n in range(MOST_PLACES) if 10**n % x.denominator == 0), 0)
    whole, rest = divmod(int(abs(x) * 10**places), 10**places)
    return f"{'-' * (x < 0)}{whole}.{rest:0{places}}" if places else str(x)


def centre_of(start: Point, end: Point, bend: Point) -> Point:
    """Of an arc's circle."""
    (x, y), (dx, dy), (a, b) = start, way(start, end), bend
    return x + (dx + dy * a / b) / 2, y + (dy - dx * a / b) / 2


def described(side: Side) -> str:
    """Its start and its potential; of an arc also the way that it turns, and its centre."""
    (x, y), b = side.start, side.bend[1]
    text = (
        f"({numeral(x)}, {numeral(y)}) {'insulated' if side.potential is None else side.potential}"
    )
    if b == 0:
        return text
    centre = centre_of(side.start, side.end, side.bend)
    return f"{text}, {'counter-' * (b < 0)}clockwise around ({', '.join(map(numeral, centre))})"


def check(data: bytes, tell: Callable[[str], None] = lambda _: None) -> Theorem:
    """What the bytes of a certificate prove. `tell` hears how far the check has come."""
    tell("reading the certificate")
    whole, name = parsed(data), "the certificate"
    given = listed(whole, "loops", name)
    require(
        type(whole.get("format")) is int and whole["format"] in (1, 2),
        "the `format` must be 1 or 2",
    )
    has_arcs = whole["format"] == 2
    count = sum(len(listed(loop, "vertices", "a loop")) for loop in given)
    require(0 < count <= MOST_SIDES, f"the loops have no sides, or over {MOST_SIDES}")
    loops = [read_loop(loop, f"loop {k}", has_arcs) for k, loop in enumerate(given)]
    sides = [side for loop in loops for side in loop]
    if not has_arcs:
        check_winding(sides)
    points = [point(z, f"point {k}") for k, z in enumerate(listed(whole, "points", name))]
    cells = [
        read_cell(c, points, f"cell {k}", has_arcs)
        for k, c in enumerate(listed(whole, "cells", name))
    ]

    tell("checking the edges")
    shared, free = paired_edges(cells)
    on_sides = edges_on_sides(sides, cells, free)
    if has_arcs:
        check_winding(outer_polygon(sides, list(on_sides.values())))
    current = checked_current(cells, on_sides)
    check_connected(len(cells), shared)
    check_shared_edges(cells, shared)
    require(current != 0, "v does not rise along the potential 1, so there is no lower bound")

    of_u = of_v = Fraction(0)
    for k, cell in enumerate(cells):
        tell(f"summing exact energies, {100 * k // len(cells)}%")
        bends = [on_sides[k, j].bend if (k, j) in on_sides else STRAIGHT for j in range(3)]
        frame = frame_of(cell.corners, bends)
        of_u += energy(cell.u, cell.guesses[0], frame)
        of_v += energy(cell.v, cell.guesses[1], frame)
    low, high, kind = current**2 / of_v, of_u, kind_of(loops)
    if kind == "ring":
        low, high = 2 * pi_bounds()[0] / high, 2 * pi_bounds()[1] / low

    shape = [f"a {kind}; after each vertex, the potential of the side that starts there"]
    shape += ("; ".join(map(described, loop)) for loop in loops)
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
