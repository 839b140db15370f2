"""What a user asks of a file, and what comes back."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ..domains.domain import Domain
from ..errors import GeometryError
from ..geometry.curves.points import as_point, as_points
from ..support.arguments import positive, reals

PLATE_KINDS = "green", "flow", "circular"  # those that a drawing does not tell by itself

type Electrode = str | tuple[complex, ...]  # a name, a point on it, or its two ends


class Reading(NamedTuple):
    """A domain, or the two of a composition, and the choices that were made in reading."""

    domains: tuple[Domain, ...]
    notes: list[str]
    parameters: Mapping[str, complex] = {}  # of a problem file


def is_repair(note: str) -> bool:
    """Whether a note tells of a change to the drawing, and not merely of what it stands for."""
    return not note.startswith("read as")


@dataclass(frozen=True)
class Request:
    """The options of `read`, checked."""

    corners: tuple[complex, ...] = ()
    electrodes: tuple[Electrode, ...] = ()
    layer: tuple[str, ...] = ()
    center: complex | None = None
    exterior: bool = False
    gap: float | None = None
    materials: tuple[tuple[str, float], ...] = ()
    geographic: bool | None = None  # by default as the file says
    despeckle: bool = False
    spline: bool = False
    far_field: float | None = None
    parameters: tuple[tuple[str, Any], ...] = ()  # numbers or formulas, for a problem file
    kind: str = ""  # one of PLATE_KINDS
    pole: complex | None = None
    angle: float | None = None
    is_sheet: bool = False  # a hint, which any file may pass over: a resistance is wanted

    @classmethod
    def of(
        cls,
        corners: Any,
        electrodes: Any,
        layer: Any,
        center: Any,
        exterior: Any,
        gap: Any = None,
        materials: Any = None,
        geographic: Any = None,
        despeckle: Any = False,
    ) -> Request:
        """Check a user's arguments."""
        if sum(given is not None for given in (corners, electrodes, center)) > 1:
            raise GeometryError("give only one of corners, electrodes and center")
        if center is not None and exterior:
            raise GeometryError("a center belongs to the inside of a curve, not to its exterior")
        if corners is not None and len(corners := as_points(corners, "corner").tolist()) != 4:
            raise GeometryError(f"a quadrilateral needs 4 corners, not {len(corners)}")
        if electrodes is not None and not (
            isinstance(electrodes, list | tuple | np.ndarray) and len(electrodes) >= 2
        ):
            raise GeometryError(f"there must be two or more electrodes, not {electrodes!r:.80}")
        layers = layer if isinstance(layer, list | tuple) else () if layer is None else [layer]
        return cls(
            tuple(corners or ()),
            () if electrodes is None else tuple(map(_electrode, electrodes)),
            tuple(str(name).strip() for name in layers),
            None if center is None else as_point(center, "the centre"),
            bool(exterior),
            None if gap is None else 0.0 if gap == 0 else positive(gap, "gap"),
            _materials(materials),
            None if geographic is None else bool(geographic),
            bool(despeckle),
        )

    def with_kind(self, kind: Any, pole: Any, angle: Any) -> Request:
        """With one of the kinds that take all shapes as plates."""
        if kind not in (None, *PLATE_KINDS):
            raise GeometryError(
                f"the kind is {kind!r:.40}; it must be one of {', '.join(PLATE_KINDS)}"
            )
        for name, value, owner in ("a pole", pole, "green"), ("an angle", angle, "flow"):
            if value is not None and kind != owner:
                raise GeometryError(f"{name} belongs to the kind {owner}; name that kind too")
        pole = None if pole is None else as_point(pole, "the pole")
        angle = None if angle is None else float(reals([angle], "the angle")[0])
        return replace(self, kind=kind or "", pole=pole, angle=angle)

    def with_parameters(self, given: Any) -> Request:
        """With more of a problem file's parameters set."""
        if given is not None and not isinstance(given, Mapping):
            raise GeometryError(f"`parameters` must map names to values, not be {given!r:.80}")
        return replace(self, parameters=tuple({**dict(self.parameters), **(given or {})}.items()))

    @property
    def marks(self) -> bool:
        """Whether a quadrilateral is asked for."""
        return bool(self.corners or self.electrodes)

    @property
    def is_plain(self) -> bool:
        """Whether the kind of domain is left to the file."""
        return not (self.marks or self.exterior or self.center is not None)

    @property
    def points(self) -> list[complex]:
        """The points that must lie on the boundary."""
        ends = (
            z for electrode in self.electrodes if not isinstance(electrode, str) for z in electrode
        )
        return [*self.corners, *ends]

    @property
    def names(self) -> set[str]:
        """Of all the layers, electrodes and materials that are asked for, in lower case."""
        electrodes = (name for name in self.electrodes if isinstance(name, str))
        return set(map(str.casefold, (*self.layer, *electrodes, *dict(self.materials))))

    def allow(self, usable: Collection[str], subject: str) -> None:
        """Refuse options that would have no effect."""
        given = replace(self, geographic=self.geographic or None, is_sheet=False)
        for option in fields(self):
            if option.name not in usable and getattr(given, option.name) != option.default:
                raise GeometryError(f"the option `{option.name}` does not apply to {subject}")


def _materials(given: Any) -> tuple[tuple[str, float], ...]:
    if given is not None and not isinstance(given, Mapping):
        raise GeometryError(f"`materials` must map names to values, not be {given!r:.80}")
    return tuple(
        (str(name).strip(), positive(value, f"the material {name!r:.40}"))
        for name, value in (given or {}).items()
    )


def _electrode(value: Any) -> Electrode:
    if isinstance(value, str):
        return value.strip()
    try:
        return (as_point(value, "an electrode"),)
    except GeometryError:
        points = tuple(as_points(value, "end of an electrode").tolist())
    if len(points) not in (1, 2):
        raise GeometryError(f"an electrode is one point on it or its two ends, not {value!r:.80}")
    return points
