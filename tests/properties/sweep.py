"""Try the properties of every policy on many random problems."""

import argparse
import importlib
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from tests.benchmarks.results import save, saved, show
from tests.properties.harness import survey

BATCH = 50  # problems to a seed


def checks():
    """Each property test's check, by the test's name."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("test_*.py")):
        for name, test in vars(importlib.import_module(f"tests.properties.{path.stem}")).items():
            if hasattr(test, "check_one"):
                found[name.removeprefix("test_")] = test.check_one
    return found


def run(job):
    name, seed, examples = job
    return survey(checks()[name], examples, seed)


def title(name):
    return name.replace("_", " ").capitalize()


def table(rows):
    rows = rows | {"All": list(map(sum, zip(*rows.values(), strict=True)))}
    cells = [[name, *(f"{n:,}" for n in row)] for name, row in rows.items()]
    return [["Test", "Problems", "Refused", "Faults"], *cells]


def main():
    parser = argparse.ArgumentParser(prog="run.py sweep", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {', '.join(checks())}")
    parser.add_argument("--problems", type=int, default=500, help="for each test; default 500")
    parser.add_argument("--seed", type=int, default=1, help="the first of the seeds used")
    parser.add_argument("--save", action="store_true", help="show the counts in the book")
    options = parser.parse_args()
    if unknown := set(options.names) - set(checks()):
        parser.error(f"no such test: {', '.join(unknown)}")
    jobs = [
        (name, options.seed + done // BATCH, min(BATCH, options.problems - done))
        for done in range(0, options.problems, BATCH)
        for name in options.names or checks()
    ]
    counts = {name: [] for name, _, _ in jobs}
    with ProcessPoolExecutor() as pool:
        started = {pool.submit(run, job): job for job in jobs}
        for future in as_completed(started):
            (name, seed, _), found = started[future], future.result()
            print(f"{name}, seed {seed}: the slowest took {found.slowest[0]:.1f} s.", flush=True)
            if found.slowest[0] > 10:
                print(f"  Slow: {found.slowest[1]}")
            for kind, notes in (("Refused", found.refusals), ("FAULT", found.faults)):
                print(*(f"  {kind}: {note}\n" for note in notes), sep="", end="", flush=True)
            counts[name].append((found.tried, len(found.refusals), len(found.faults)))
    rows = {title(name): list(map(sum, zip(*each, strict=True))) for name, each in counts.items()}
    show(table(rows))
    if options.save:  # the tests that were not named keep their counts
        old = {name: [int(n.replace(",", "")) for n in row] for name, *row in saved()["sweep"][1:]}
        both = old | rows
        save({"sweep": table({name: both[name] for name in map(title, checks()) if name in both})})
    sys.exit(any(faults for _, _, faults in rows.values()))


if __name__ == "__main__":
    main()
