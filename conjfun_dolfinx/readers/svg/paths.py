"""The small languages inside SVG attributes: numbers, transforms and path data.

svgpathtools would accept damaged data, merge subpaths that meet, and fail on an arc of no length.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...errors import GeometryError
from ...geometry.curves.fitting import split_at_stalls
from ...geometry.curves.pieces import PI, arc_sides, bezier_sides
from ...geometry.curves.points import as_points
from ...geometry.curves.sides import Sides
from ...support.arrays import Array
from ..numerals import NUMBER

_NUMBER = re.compile(NUMBER)
_COMMAND = re.compile(r"([a-df-zA-DF-Z])")
_ARC = re.compile(
    r"[\s,]*+".join(["", *[f"({NUMBER})"] * 3, "([01])", "([01])", *[f"({NUMBER})"] * 2])
)
_STEP = re.compile(r"[\s,]*+(\w++)\s*+\(([^()]*+)\)")
_ARGUMENTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}


class Affine(NamedTuple):
    """The images of the two unit vectors, and of the origin."""

    x: complex = 1
    y: complex = 1j
    shift: complex = 0

    def then(self, outer: Affine) -> Affine:
        """This map, followed by another."""
        x, y, shift = (outer.x * z.real + outer.y * z.imag for z in self)
        return Affine(x, y, shift + outer.shift)


def numbers(text: str) -> list[float]:
    """A list of numbers."""
    if rest := re.sub(r"[\s,]+", "", _NUMBER.sub("", text)):
        raise GeometryError(f"{rest!r:.40} is not a number")
    return [float(number) for number in _NUMBER.findall(text)]


def transform(text: str) -> Affine:
    """A list of transforms."""
    whole, end = Affine(), 0
    while (step := _STEP.match(text, end)) and (one := _one_transform(step[1], numbers(step[2]))):
        whole, end = one.then(whole), step.end()
    if text[end:].strip(" \t\n,") not in ("", "none"):
        raise GeometryError(f'transform="{text:.60}" cannot be read')
    return whole


def _one_transform(name: str, values: list[float]) -> Affine | None:
    as_points(values, "number")
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return Affine(complex(a, b), complex(c, d), complex(e, f))
        case "translate", [_] | [_, _]:
            return Affine(shift=complex(*values))
        case "scale", [_] | [_, _]:
            return Affine(values[0], 1j * values[-1])
        case "rotate", [angle] | [angle, _, _]:
            turn, center = complex(np.exp(1j * PI * angle / 180)), complex(*values[1:])
            return Affine(turn, 1j * turn, center - turn * center)
        case "skewX", [angle]:
            return Affine(y=complex(np.tan(np.radians(angle)), 1))
        case "skewY", [angle]:
            return Affine(x=complex(1, np.tan(np.radians(angle))))
    return None


class EllipticArc(NamedTuple):
    """An arc as path data gives it."""

    start: Any
    end: Any
    rx: float
    ry: float
    degrees: float = 0
    is_large: bool = False
    turns_left: bool = True

    def sides(self) -> Sides:
        """The image of a circular arc. Radii that are too short grow until they fit."""
        as_points([self.start, self.end, complex(self.rx, self.ry), self.degrees], "number")
        turn, (rx, ry) = complex(np.exp(1j * PI * self.degrees / 180)), (self.rx, self.ry)
        chord = (self.end - self.start) / turn
        chord = chord.real / rx + 1j * chord.imag / ry
        # Near a half turn the sweep is ill-conditioned, so within rounding it is one.
        is_half = abs(chord) > 2 - 1e-14 * (1 + abs(self.start) / min(rx, ry))
        half = np.arcsin(np.longdouble(1 if is_half else abs(chord) / 2))
        half = PI - half if self.is_large else half
        sides = arc_sides(0, chord, 2 * half * (1 if self.turns_left else -1))
        return sides.mapped(turn * rx, 1j * turn * ry, self.start)


type Segment = tuple[complex, ...] | EllipticArc  # or the control points of a Bézier curve


class Subpath(NamedTuple):
    """Segments that follow each other."""

    segments: list[Segment]
    is_closed: bool = False

    def sides(self) -> Sides:
        """The exact curves of the segments. Those of one degree are made together."""
        kinds = np.array([0 if isinstance(s, EllipticArc) else len(s) for s in self.segments])
        parts = []
        for kind in np.unique(kinds):
            alike: list[Any] = [self.segments[k] for k in np.flatnonzero(kinds == kind)]
            if kind:
                z = np.array(alike, complex)
                as_points(z[~np.isfinite(z)], "point")
            parts += (
                [arc.sides() for arc in alike]
                if not kind
                else [Sides.lines(*z.T) if kind == 2 else bezier_sides(z)]
            )
        sides = Sides.join(parts).take(np.argsort(np.argsort(kinds, kind="stable")))
        return split_at_stalls(sides) if kinds.max() > 2 else sides

    def closed(self) -> Subpath:
        """With a line back to its start."""
        first, last = self.segments[0], self.segments[-1]
        end = last.end if isinstance(last, EllipticArc) else last[-1]
        return Subpath([*self.segments, (end, first[0])], True)


def polyline(z: Array | list[complex], is_closed: bool) -> list[Subpath]:
    """The subpath through some points, if there are two."""
    path = Subpath(list(pairwise(z)))
    return [] if len(z) < 2 else [path.closed() if is_closed else path]


def size_of(data: str) -> int:
    """About how many commands and points path data has, without reading it."""
    if not data:
        return 0
    separators = sum(map(data.count, ", -\n"))
    return max(sum(map(data.lower().count, _ARGUMENTS)), separators // 14)


def subpaths(data: str) -> list[Subpath]:
    """Read path data."""
    first, *rest = _COMMAND.split("" if data.strip() == "none" else data)
    if numbers(first) or rest[:1] not in ([], ["M"], ["m"]):
        raise GeometryError(f"its path data must start with M, not {data.strip()[:20]!r}")
    found, segments = list[Subpath](), list[Segment]()
    here = start = control = 0j
    last = ""
    commands = list(zip(rest[0::2], rest[1::2], strict=True))
    for letter, _ in commands:
        if letter.lower() not in _ARGUMENTS:
            raise GeometryError(f"{letter!r} is not a number, and no command of a path")
    for letter, text in commands:
        command = letter.lower()
        for values in _argument_groups(letter, text):
            origin = here if letter.islower() else 0j
            z = [origin + complex(*values[k : k + 2]) for k in range(0, len(values) - 1, 2)]
            if command in "mz":
                if command == "z" and segments:
                    segments.append((here, start))
                found += [Subpath(segments, command == "z")] if segments else []
                here = start = z[0] if z else start
                last, command, segments = command, "l", []  # more pairs after a move are lines
                continue
            if command == "a":
                z = [origin + complex(*values[5:])]
            elif command == "h":
                z = [complex(origin.real + values[0], here.imag)]
            elif command == "v":
                z = [complex(here.real, origin.imag + values[0])]
            elif command in "st":  # the control point is mirrored only from a curve of its degree
                z.insert(0, 2 * here - control if last in {"s": "cs", "t": "qt"}[command] else here)
            if command == "a" and values[0] and values[1] and z[0] != here:
                rx, ry, degrees, large, left = values[:5]
                segments.append(
                    EllipticArc(here, z[0], abs(rx), abs(ry), degrees, bool(large), bool(left))
                )
            else:
                segments.append((here, *z))
            here, control, last = z[-1], z[-2:][0], command
    return [*found, Subpath(segments)] if segments else found


def _argument_groups(letter: str, text: str) -> list[list[float]]:
    count = _ARGUMENTS[letter.lower()]
    if count == 7:  # an arc's flags need no space after them
        groups, end = [], 0
        while arc := _ARC.match(text, end):
            groups.append(list(map(float, arc.groups())))
            end = arc.end()
        is_whole = bool(groups) and not text[end:].strip(" \t\n,")
    else:
        values = numbers(text)
        groups = [values[k : k + count] for k in range(0, len(values), count)] if count else [[]]
        is_whole = bool(values) and len(values) % count == 0 if count else not values
    if not is_whole:
        raise GeometryError(f"its path data is incomplete at {letter + text[-40:]!r}")
    return groups
