"""The exceptions and the warning that users may catch."""

from __future__ import annotations

from typing import Any


class GeometryError(ValueError):
    """A shape, a file or an argument cannot be used. The message names the cause and the place.

    Attributes:
        best: From `gradient`, the derivatives that do exist; otherwise None.
    """

    def __init__(self, *message: object, best: Any = None) -> None:
        super().__init__(*message)
        self.best = best


class UndecidedError(GeometryError):
    """A file is sound, but does not say which problem is meant. `best` may list the choices."""


class TooLargeError(GeometryError):
    """A mesh is over the limit."""


class ToleranceError(RuntimeError):
    """The tolerance was not reached.

    Attributes:
        best: What the call would have returned. Its bounds hold, but are wider than asked. It is
            None if there was none.
    """

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class ConditioningWarning(RuntimeWarning):
    """A pre-image is not determined to the accuracy of the map."""


class SetupError(ImportError):
    """A library or a compiler is missing or unfit. The message says how to get it."""
