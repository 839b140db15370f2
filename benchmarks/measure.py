"""Timing and printing for the benchmarks."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def interleaved(works, repeats):
    """The least seconds of each piece of work, run in turn after one warm-up, and its result."""
    best = [(float("inf"), None)] * len(works)
    for turn in range(repeats + 1):
        for k, work in enumerate(works):
            start = time.perf_counter()
            result = work()
            if turn and (seconds := time.perf_counter() - start) < best[k][0]:
                best[k] = seconds, result
    return best


def apart(*arguments, ranks=1):
    """Run a job of job.py in processes of its own, so that its peak memory can be told."""
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, Path(__file__).with_name("job.py"), *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def side_by_side(*arguments):
    """The seconds that two copies of a job take at once, which shows what two cores can give."""
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(apart, *arguments) for _ in range(2)]
    return max(run.result()["seconds"] for run in runs)


def table(title, header, rows):
    """Print a Markdown table."""
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(f"{x:.3g}" if isinstance(x, float) else str(x) for x in row) + " |")
    sys.stdout.flush()
