"""How much more memory this process may have."""

from __future__ import annotations

import math
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS = Path("/sys/fs/cgroup")


def available_bytes() -> float:
    """The least that the machine, the container and the process's limit leave; else infinity."""
    free = _bytes(Path("/proc/meminfo"), "MemAvailable:", "SwapFree:") or math.inf
    free = min([free, *filter(None, (_bytes(limit, "^") for limit in _group_limits()))])
    for kind, used in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
        if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free = min(free, allowed - _bytes(Path("/proc/self/status"), used))
    return free


def _group_limits() -> Iterator[Path]:
    """The files that limit our control group or one above it, in both versions of the system."""
    names = [""]
    with suppress(OSError):
        names += re.findall(
            r"(?m)^\d+:(?:[^:]*memory[^:]*)?:/(.*)", Path("/proc/self/cgroup").read_text()
        )
    for name in map(Path, names):
        for group in name, *name.parents:
            yield _GROUPS / group / "memory.max"
            yield _GROUPS / "memory" / group / "memory.limit_in_bytes"


def _bytes(path: Path, *labels: str) -> int:
    """The sum of the amounts after some labels in a file of the kernel; 0 if there are none."""
    try:
        found = re.findall(rf"(?:{'|'.join(labels)})\s*(\d+)( kB)?", path.read_text())
    except OSError:
        return 0
    return sum(int(number) * (1024 if unit else 1) for number, unit in found)
