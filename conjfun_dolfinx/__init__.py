from .geometry.boundary import Boundary, circle, polygon
from .geometry.pieces import *
from .geometry.domains import *
