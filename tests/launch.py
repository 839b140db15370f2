"""Start Python programs, on one rank or several."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

SECONDS = 240  # only a deadlock takes this long
MPIEXEC = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")


def python(*arguments, ranks=1, cwd=None, **environment):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run(
        [*launcher, sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        timeout=SECONDS,
        stdin=subprocess.DEVNULL,
    )
