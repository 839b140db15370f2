"""The kinds of domain. The line that imports one registers it, and makes its class public."""

from ..errors import GeometryError as _GeometryError
from . import domain as _domain

# isort: split
from .exterior import Exterior as Exterior
from .interior import Interior as Interior
from .quadrilateral import Quadrilateral as Quadrilateral
from .ring import Ring as Ring

DOMAINS = tuple(_domain.Domain.__subclasses__())
FILE_FORMS = {name: form for domain in DOMAINS for name, form in domain._kind.files.items()}


def kind_named(name: str) -> _domain.Kind:
    """The kind whose maps have this name."""
    for domain in DOMAINS:
        if domain._kind.image.kind == name:
            return domain._kind
    raise _GeometryError(f"this release knows no maps of the kind {name!r:.40}")
