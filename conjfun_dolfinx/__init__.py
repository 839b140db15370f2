"""Numerical conformal maps with bounds on the modulus, by the conjugate function method.

The names here are the whole public interface; the submodules may change between releases.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "1.0.0"
__all__ = [
    "Arc",
    "Bezier",
    "Boundary",
    "Composition",
    "ConditioningWarning",
    "ConformalMap",
    "Exterior",
    "GeometryError",
    "Interior",
    "Line",
    "Parametric",
    "Quadrilateral",
    "Ring",
    "Spline",
    "ToleranceError",
    "circle",
    "compose",
    "load",
    "polygon",
    "read",
    "solve",
]

if _TYPE_CHECKING:
    from .api import (
        Arc,
        Bezier,
        Boundary,
        Composition,
        ConditioningWarning,
        ConformalMap,
        Exterior,
        GeometryError,
        Interior,
        Line,
        Parametric,
        Quadrilateral,
        Ring,
        Spline,
        ToleranceError,
        circle,
        compose,
        load,
        polygon,
        read,
        solve,
    )
else:  # load on first use, so that `conjfun --help` does not wait for NumPy

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(".api", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
