"""`conjfun prove` and `conjfun verify`. A proof is one process's work, so rank 0 does it."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..api import PROOF_TOLERANCE
from ..errors import GeometryError
from ..proofs.checker import MOST_BYTES, InvalidCertificateError, Theorem, check, statement
from ..proofs.prover import proof_of
from ..proofs.shape import PROVABLE
from ..readers.reading import read_domain
from ..storage.archive import is_saved_map
from ..support.files import CERTIFICATE, about, check_size
from ..support.parallel import on_root
from ..support.progress import report, showing
from .console import NOT_REACHED, SOLVED, Console
from .inputs import check_outputs, find, request_of, tolerance_of


def prove(options: Namespace, console: Console) -> int:
    """`conjfun prove`."""
    check_outputs(console, [(options.output, CERTIFICATE)], [options.file])
    tol = tolerance_of(options, PROOF_TOLERANCE)

    def work() -> tuple[Theorem, str | None]:
        path = find(options.file)
        with about(options.file):
            if is_saved_map(path):
                raise GeometryError("a proof needs the shape itself, not its saved map")
        reading = read_domain(path, request_of(options))
        if len(reading.domains) > 1:
            raise GeometryError(f"a composition has no modulus to prove. {PROVABLE}")
        for note in reading.notes:
            console.remark(f"note: {note}")
        with console.solving():
            return proof_of(reading.domains[0], tol, options.output)

    theorem, shortfall = on_root(console.comm, work)
    console.result(statement(theorem))
    if shortfall:
        console.remark(shortfall)
    return NOT_REACHED if shortfall else SOLVED


def verify(options: Namespace, console: Console) -> int:
    """`conjfun verify`."""

    def work() -> Theorem:
        with about(path := Path(options.certificate)), showing(True):
            check_size(path, MOST_BYTES)
            try:
                return check(path.read_bytes(), report)
            except InvalidCertificateError as error:
                raise GeometryError(f"not proved: {error}") from None

    console.result(statement(on_root(console.comm, work)))
    return SOLVED
