"""The `igabem` command that the package installs."""

import json
import os
import signal
import subprocess
import sys
import time
from importlib import metadata

import pytest

import igabem
from helpers import INSTALLED, ROOT, run


def test_the_package_is_installed_outside_the_checkout_and_needs_only_numpy():
    assert ROOT not in (ROOT / igabem.__file__).parents
    assert [requirement.split(">")[0] for requirement in metadata.requires("igabem")] == ["numpy"]
    assert run("--version").stdout.split() == ["igabem", igabem.__version__]


@pytest.mark.parametrize(
    ("line", "status"),
    [("info torus --faces", 0), ("solve --help", 0), ("solve cube", 2), ("info missing.step", 2)],
)
def test_it_says_what_the_binary_says(line, status):
    ours, theirs = run(line, INSTALLED, status), run(line, status=status)
    assert (ours.stdout, ours.stderr) == (theirs.stdout, theirs.stderr)


def test_it_solves_without_vector_instructions_and_tells_a_shortfall():
    answer = json.loads(run("capacitance disk --no-simd --json", INSTALLED).stdout)
    assert answer["capacitance"][0][0] == pytest.approx(0.636620, abs=1e-4)
    assert "NOT converged" in run("capacitance cube --tol 1e-8 --max-unknowns 200", INSTALLED, 3).stdout


def test_its_limit_on_memory_covers_the_files_that_are_read(tmp_path):
    (tmp_path / "points.csv").write_text("2,0,0\n" * 200_000)
    line = f"solve sphere --dirichlet 1 --points {tmp_path / 'points.csv'} --max-memory 4MB"
    assert "--max-memory" in run(line, INSTALLED, 2).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the processor time from /proc")
def test_ctrl_c_leaves_the_best_result():
    line = [INSTALLED, "capacitance", "cube", "--tol", "1e-14", "--threads", "1", "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as child:
        # The first space takes a small part of this, and the last one far longer.
        while processor_seconds(child.pid) < 1.5 and child.poll() is None:
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        answer = json.loads(child.communicate()[0])
    assert (child.returncode, answer["converged"]) == (3, False)
    assert "stopped" in answer["warnings"][-1]
    assert answer["capacitance"][0][0] == pytest.approx(0.660678, abs=1e-3)


def processor_seconds(process):
    with open(f"/proc/{process}/stat") as status:
        return int(status.read().rpartition(")")[2].split()[11]) / os.sysconf("SC_CLK_TCK")
