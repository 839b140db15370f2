"""The kinds of domain. The line that imports one registers it, and makes its class public."""

from . import canonical as _canonical
from . import domain as _domain
from . import network as _network

# isort: split
from .conductors import Conductors as Conductors
from .exterior import Exterior as Exterior
from .half_plane import HalfPlane as HalfPlane
from .interior import Interior as Interior
from .quadrilateral import Quadrilateral as Quadrilateral
from .rectilinear import Rectilinear as Rectilinear
from .resistor import Resistor as Resistor
from .ring import Ring as Ring
from .strip import Strip as Strip

DOMAINS = tuple(_domain.Domain.__subclasses__())
FILE_FORMS = {name: form for domain in DOMAINS for name, form in domain._kind.files.items()}
_RESULTS = [domain._kind.result for domain in DOMAINS]
IMAGES = {image.kind: image for image in _RESULTS if issubclass(image, _canonical.Canonical)}
NETWORKS = {network.kind: network for network in _RESULTS if issubclass(network, _network.Network)}
