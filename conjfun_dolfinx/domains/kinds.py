"""The kinds of domain. Each class in this folder that has a `_kind` is registered and public."""

import pkgutil
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from . import domain as _domain

if TYPE_CHECKING:  # only type checkers need a list
    from .circular import Circular as Circular
    from .conductors import Conductors as Conductors
    from .exterior import Exterior as Exterior
    from .flow import Flow as Flow
    from .green import Green as Green
    from .half_plane import HalfPlane as HalfPlane
    from .harmonic import Harmonic as Harmonic
    from .interior import Interior as Interior
    from .periodic import Periodic as Periodic
    from .quadrilateral import Quadrilateral as Quadrilateral
    from .rectilinear import Rectilinear as Rectilinear
    from .resistor import Resistor as Resistor
    from .ring import Ring as Ring
    from .strip import Strip as Strip

for _module in pkgutil.iter_modules([str(Path(__file__).parent)]):
    import_module(f".{_module.name}", __package__)

CLASSES = _domain.CLASSES
globals().update(CLASSES)
FILE_FORMS = {
    name: form for cls in CLASSES.values() for name, form in _domain.file_forms(cls).items()
}
