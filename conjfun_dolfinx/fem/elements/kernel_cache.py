"""The compiled forms, kept between runs.

Stating a form of high order takes longer than a small solve. So each compiled module is listed
under a digest of the source of the forms, and a later run loads it from there.
"""

from __future__ import annotations

import fcntl
import hashlib
import importlib.util
import json
import os
import platform
import shlex
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from ...errors import SetupError
from ...support.backend import require
from ...support.cache import announcing, filling, folders
from ...support.native import compiler, library, processor
from ...support.processes import python_worker
from .element import Variant

type Compiled = tuple[Any, Any]  # a module, and the form in it

# The orders that each form is compiled for; a cell takes the next one up. Matrices cost the sixth
# power of the order, and the others the fourth.
ORDERS = {
    "matrix_form": (1, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 18, 20),
    "energy_form": (1, 4, 5, 6, 7, 8, 11, 14, 16, 20),
    "motion_form": (8, 12, 16, 20),
}
_LOADED: set[Variant] = set()
_SOURCES = "forms.py", "element.py", "compiler.py", "../../meshing/curving.py"


@cache
def compiled_order(form: str, order: int) -> int:
    """The order at which a form is compiled for cells of the given order."""
    return next(compiled for compiled in ORDERS[form] if compiled >= order)


@cache
def kernels(variant: Variant) -> dict[int, int]:
    """The address of the kernel of each integral in a form, by its rule."""
    if (found := _found(variant)) is None:
        found = filling(partial(_compile, [variant]))[0]
    _LOADED.add(variant)
    module, compiled = found
    count = compiled.form_integral_offsets[2]  # those over cells, and over exterior facets
    return {
        compiled.form_integral_ids[k]: int(
            module.ffi.cast("uintptr_t", compiled.form_integrals[k].tabulate_tensor_float64)
        )
        for k in range(count)
    }


def prepare(variants: Iterable[Variant]) -> None:
    """Compile side by side the forms that will be needed."""
    wanted = set(variants) - _LOADED
    entries = {one: [folder / entry_name(one) for folder in folders()] for one in wanted}
    if missing := [one for one in wanted if not any(map(os.path.exists, entries[one]))]:
        filling(partial(_compile, missing))


def entry_name(variant: Variant) -> str:
    """The file that lists a compiled form."""
    return f"{'-'.join(map(str, variant))}-{digest()}.json"


@cache
def digest() -> str:
    """Of all that a kernel depends on."""
    stack = require("basix").__version__, sysconfig.get_config_var("SOABI"), platform.machine()
    hashed = hashlib.sha256(repr((stack, processor())).encode())
    for source in _SOURCES:
        hashed.update((Path(__file__).parent / source).read_bytes())
    return hashed.hexdigest()[:16]


def _found(variant: Variant) -> Compiled | None:
    return next(filter(None, (_load(folder / entry_name(variant)) for folder in folders())), None)


def _load(entry: Path) -> Compiled | None:
    """The module and the form in it; None if either is missing or damaged."""
    with suppress(OSError, ValueError, TypeError, ImportError, AttributeError):
        name, checksum, symbol = json.loads(entry.read_text())
        path = entry.with_name(name)
        if hashlib.sha256(path.read_bytes()).hexdigest() == checksum:
            spec = importlib.util.spec_from_file_location(name.partition(".")[0], path)
            assert spec is not None
            return (module := importlib.util.module_from_spec(spec)), getattr(module.lib, symbol)
    return None


def _compile(forms: list[Variant], folder: Path) -> list[Compiled]:
    """Processes that share the cache take the lock in turn, and each does what is still missing."""
    with announcing("compiling the forms, once"), _locked(folder):
        if missing := [form for form in forms if not _found(form)]:
            _run_compiler(folder, missing)
    if len(found := list(filter(None, map(_found, forms)))) < len(forms):
        raise SetupError(f"a form that was compiled into {folder} cannot be loaded")
    return found


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, which needs no file that another user may own."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks, and work is then done twice
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _run_compiler(folder: Path, forms: list[Variant]) -> None:
    """In another process, since compiling changes the working folder, the logger and stdout."""
    arguments = str(folder), json.dumps(forms)
    with python_worker(f"{__package__}.compiler", *arguments, CC=shlex.join(compiler())) as worker:
        try:
            # While that loads its libraries, get ready what else the solve will need.
            for source in Path(__file__).parents[1].rglob("*.c"):
                library(source, True)
            importlib.import_module("scipy.sparse")
            complaint = worker.communicate()[0].strip()
        finally:
            worker.kill()
    if worker.returncode:
        raise SetupError(f"the forms cannot be compiled: {complaint[-2000:]}")
