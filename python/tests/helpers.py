"""What the tests share. They run on the installed package."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "examples" / "parts" / "package.step"
# The command that came with the package, and the one that results are compared with.
INSTALLED = str(Path(sys.executable).with_name("igabem"))
BINARY = os.environ.get("IGABEM_BINARY", INSTALLED)


def run(line, program=BINARY, status=0):
    done = subprocess.run([program, *shlex.split(line)], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


def printed(line):
    """The JSON object of a command."""
    return json.loads(run(f"{line} --json").stdout)


def assert_same(found, expected):
    """That an array equals a JSON list, in which a complex number is a pair. Threads may differ in their rounding."""
    found, expected = np.asarray(found), np.array(expected, float)
    if found.dtype.kind == "c":
        expected = expected[..., 0] + 1j * expected[..., 1]
    assert found.shape == expected.shape
    assert found.size > 0
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 * np.abs(expected).max())


def in_records(values):
    """`values` as a field of a structured array, whose strides are no multiple of the size of an entry."""
    values = np.asarray(values)
    records = np.zeros(values.shape, [("number", f"i{values.itemsize // 2}"), ("value", values.dtype)])
    records["value"] = values
    return records["value"]


def distance(x, to=(0, 0, 0)):
    return np.linalg.norm(np.asarray(x) - to, axis=-1)
