"""The kinds of domain. The line that imports one registers it, and makes its class public."""

from . import domain as _domain

# isort: split
from .conductors import Conductors as Conductors
from .exterior import Exterior as Exterior
from .half_plane import HalfPlane as HalfPlane
from .interior import Interior as Interior
from .periodic import Periodic as Periodic
from .quadrilateral import Quadrilateral as Quadrilateral
from .rectilinear import Rectilinear as Rectilinear
from .resistor import Resistor as Resistor
from .ring import Ring as Ring
from .strip import Strip as Strip

KINDS, CLASSES = _domain.KINDS, _domain.CLASSES
FILE_FORMS = {name: form for kind in KINDS.values() for name, form in kind.files.items()}
