"""How much more memory this process may have."""

from __future__ import annotations

import math
import re
import resource
from pathlib import Path

_GROUPS = Path("/sys/fs/cgroup")


def available_bytes() -> float:
    """The least that the machine, the container and the process's limit leave; else infinity."""
    free = _bytes(Path("/proc/meminfo"), "MemAvailable:", "SwapFree:") or math.inf
    for limit in _GROUPS / "memory.max", _GROUPS / "memory" / "memory.limit_in_bytes":
        free = min(free, _bytes(limit, "^") or math.inf)
    for kind, used in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
        if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free = min(free, allowed - _bytes(Path("/proc/self/status"), used))
    return free


def _bytes(path: Path, *labels: str) -> int:
    """The sum of the amounts after some labels in a file of the kernel; 0 if there are none."""
    try:
        found = re.findall(rf"(?:{'|'.join(labels)})\s*(\d+)( kB)?", path.read_text())
    except OSError:
        return 0
    return sum(int(number) * (1024 if unit else 1) for number, unit in found)
