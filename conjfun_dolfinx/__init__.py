"""Numerical conformal maps with bounds on the modulus, by the conjugate function method.

The names in `__all__` are the whole public interface; the submodules may change between releases.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "2.0.0"

if _TYPE_CHECKING:
    from .api import *  # noqa: F403
    from .domains.kinds import *  # noqa: F403
else:  # load on first use, so that `conjfun --help` does not wait for NumPy

    def __getattr__(name: str) -> object:
        api = _import_module(".api", __name__)
        if name not in ("__all__", *api.__all__):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*_import_module(".api", __name__).__all__, "__version__"]
