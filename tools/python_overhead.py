"""Measures what the Python package adds to the command line's time, on runs of about a second.

    cargo build --release && pip install .
    python tools/python_overhead.py target/release/igabem

Both sides use one thread and take turns. A time is the least processor time of all turns, which other work on the machine
changes least: that of the whole process for a command, and that of the call, with the reading of its model, in Python.
"""

import resource
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

import igabem

TURNS = 7
PACKAGE = Path(__file__).resolve().parent.parent / "examples" / "parts" / "package.step"
DEVICE = f"capacitance {shlex.quote(str(PACKAGE))} --dielectric mould=4 --tol 3e-3"
SOURCE = "1/sqrt((x+3)^2+y^2+z^2)"
TORUS = f"solve torus --dirichlet {SOURCE} --at 10,0,0 --gradient --tol 1e-9"


def command(program: str | Path, line: str) -> Callable[[], object]:
    arguments = [program, *shlex.split(line), "--threads", "1", "--json"]
    return lambda: subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)


def torus(datum: str | Callable[..., np.ndarray]) -> Callable[[], object]:
    return lambda: igabem.solve("torus", dirichlet=datum, at=[10, 0, 0], gradient=True, tol=1e-9, threads=1)


def seconds(run: Callable[[], object]) -> float:
    def used() -> float:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    before = used()
    run()
    return used() - before


def main() -> None:
    binary, installed = sys.argv[1], Path(sys.executable).with_name("igabem")
    cases = [
        (
            "a device",
            DEVICE,
            lambda: igabem.capacitance(PACKAGE, dielectrics={"mould": 4}, tol=3e-3, threads=1),
        ),
        ("a torus, with a formula", TORUS, torus(SOURCE)),
        (
            "a torus, with a callable",
            TORUS,
            torus(lambda x, n: 1 / np.sqrt((x[:, 0] + 3) ** 2 + x[:, 1] ** 2 + x[:, 2] ** 2)),
        ),
        ("a device, by the wheel's command", DEVICE, command(installed, DEVICE)),
    ]
    for name, line, call in cases:
        turns = [(seconds(command(binary, line)), seconds(call)) for _ in range(TURNS)]
        theirs, ours = np.min(turns, axis=0)
        print(f"{name:34} binary {theirs:.3f} s, Python {ours:.3f} s, {ours / theirs - 1:+.1%}")


if __name__ == "__main__":
    main()
