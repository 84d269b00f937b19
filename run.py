#!/usr/bin/env python3
"""Build, test and open the book. It needs only Python 3.11 or later, and sets up .venv itself.

book      run every notebook and build the HTML, with warnings as errors
test      run the unit tests, the doctests, every notebook under nbval, and the browser tests
lab       open the notebooks in JupyterLab
refresh   run the notebooks (or those named) and save their outputs
lint      run ruff and mypy
sweep     try every policy on many random problems; --save updates the book's counts
bench     time the solver beside relife and repyability; --save updates the book's figures
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def call(python: Path, *arguments: str | Path, **variables: str) -> None:
    """Run that Python as if its environment were active, and stop if it fails."""
    path = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"} | variables
    if status := subprocess.call([python, *arguments], cwd=ROOT, env=environment):
        sys.exit(status)


def environment(folder: str = ".venv", requirements: str = "requirements.txt") -> Path:
    """The Python of an environment with the requirements and wearout, made or updated as needed."""
    home = ROOT / folder
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    inputs = [(ROOT / name).read_bytes() for name in (requirements, "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, bytes(ROOT)])).hexdigest()
    stamp = home / "installed.sha256"
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        print(f"Setting up {folder} from {requirements}. This takes a few minutes.", flush=True)
        if subprocess.call([sys.executable, "-m", "venv", home]):
            sys.exit("Python could not make an environment. On Debian, install python3-venv.")
        call(python, "-m", "pip", "install", "--quiet", "-r", requirements)
        call(python, "-m", "pip", "install", "--quiet", "--no-deps", "--editable", ".")
        stamp.write_text(wanted)
    return python


def book(arguments: list[str]) -> None:
    call(environment(), "-m", "tools.build", *arguments)


def test(arguments: list[str]) -> None:
    pytest = (environment(), "-m", "pytest", "-q", "--nbval", "--nbval-current-env")
    if arguments:
        return call(*pytest, *arguments)
    # nbval needs all the cells of a notebook in one worker, hence loadscope.
    everything = ("book", "tests", "lib", "--ignore=tests/browser", "-n", "2", "--dist=loadscope")
    call(*pytest, *everything, OPENBLAS_NUM_THREADS="1")
    call(*pytest, "tests/browser")


def lab(arguments: list[str]) -> None:
    call(environment(), "-m", "jupyterlab", "book/index.ipynb", *arguments)


def refresh(arguments: list[str]) -> None:
    call(environment(), "-m", "tools.refresh", *(Path(name).resolve() for name in arguments))


def lint(arguments: list[str]) -> None:
    python = environment()
    call(python, "-m", "ruff", "check", ".", *arguments)
    call(python, "-m", "ruff", "format", "--check", ".")
    call(python, "-m", "mypy")


def sweep(arguments: list[str]) -> None:
    call(environment(), "-m", "tests.properties.sweep", *arguments, OPENBLAS_NUM_THREADS="1")


def bench(arguments: list[str]) -> None:
    python = environment(".venv-bench", "tests/benchmarks/requirements.txt")
    call(python, "-m", "tests.benchmarks.bench", *arguments)


def main() -> None:
    commands = {f.__name__: f for f in (book, test, lab, refresh, lint, sweep, bench)}
    name, *arguments = sys.argv[1:] or [""]
    if name not in commands:
        print(f"usage: python3 run.py COMMAND\n\n{__doc__}")
        sys.exit(0 if name in ("-h", "--help") else 2)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later; yours is {sys.version.split()[0]}.")
    try:
        commands[name](arguments)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
