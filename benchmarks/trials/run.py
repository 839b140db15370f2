"""Solve random problems whose answers are known, and print the table of docs/accuracy.md.

A case depends only on the seed, its family and its index. The families take turns.
"""

import argparse
import logging
import multiprocessing
import signal
import sys
from collections import Counter, defaultdict

from . import drawn, ends, fields, lines, several, shapes, studies, unbounded
from .cases import FAMILIES, OUTCOMES, judged

SECONDS = 30  # of processor time for one case
MOST_MISSED = (
    0.01  # of the cases may be short, refused or stopped; in a small run, chance adds some
)
GROUPS = {
    shapes.__name__: "plain shapes",
    fields.__name__: "materials, pads and surfaces",
    unbounded.__name__: "channels, wedges, periods and endless layers",
    lines.__name__: "lines with films, and metals that touch",
    ends.__name__: "ends, cusps, pinches and fins",
    several.__name__: "boundary values, Green's functions, flows and circle domains",
    studies.__name__: "derivatives and proofs",
    drawn.__name__: "shapes drawn into files",
}


def _time_is_up(*_):
    raise TimeoutError(f"{SECONDS} s")


def _timed(job):
    logging.getLogger("conjfun_dolfinx").setLevel(logging.ERROR)  # the repairs of drawn files
    signal.signal(signal.SIGPROF, _time_is_up)
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        return job, *judged(*job)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def passes(outcomes):
    """Whether a run with these counts is good enough."""
    missed, allowed = outcomes.total() - outcomes["held"], MOST_MISSED * outcomes.total()
    by_chance = 2 * allowed**0.5 * (outcomes.total() < 3000)
    return not (outcomes["wrong"] or outcomes["crashed"]) and missed < allowed + by_chance


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.trials.run", description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the index of the first case")
    parser.add_argument("--family", choices=FAMILIES, nargs="+", default=list(FAMILIES))
    parser.add_argument("--processes", type=int)
    parser.add_argument("--drawn", type=int, default=0, help="so many more cases that are files")
    given = parser.parse_args()
    indices = range(given.first, given.first + given.count)
    jobs = [(given.seed, given.family[k % len(given.family)], k) for k in indices]

    files = [name for name, make in FAMILIES.items() if make.__module__ == drawn.__name__]
    more = range(indices.stop, indices.stop + given.drawn)
    jobs += [(given.seed, files[k % len(files)], k) for k in more]
    table = defaultdict(Counter)
    with multiprocessing.get_context("spawn").Pool(given.processes) as pool:
        for (seed, name, index), outcome, text in pool.imap_unordered(_timed, jobs):
            table[GROUPS[FAMILIES[name].__module__]][outcome] += 1
            if outcome != "held":
                print(
                    f"{outcome}: --seed {seed} --family {name} --first {index}: {text}", flush=True
                )
    print(
        "\n| Problems | cases |", " | ".join(OUTCOMES), "|\n" + "|---" * (len(OUTCOMES) + 2) + "|"
    )
    for group, row in sorted(table.items(), reverse=True):
        print("|", " | ".join(map(str, [group, row.total(), *(row[k] for k in OUTCOMES)])), "|")
    return int(not passes(sum(table.values(), Counter())))


if __name__ == "__main__":
    sys.exit(main())
