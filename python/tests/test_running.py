"""Threads, Ctrl-C, the progress, and results that are used again."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import igabem
from helpers import distance

# It would run for minutes.
ENDLESS = {"model": "cube", "tol": 1e-14, "threads": 1}


class Enough(Exception):
    pass


def test_a_result_gives_values_at_more_points():
    field = igabem.solve("sphere", dirichlet="z", at=[0, 0, 2], tol=1e-6)
    points = np.asfortranarray([[1, 2, 3], [0, 0, -4], [9, 9, 9]])[:2]
    np.testing.assert_allclose(field.potential(points), points[:, 2] / distance(points) ** 3, atol=1e-6)
    np.testing.assert_allclose(field.gradient([0, 0, 3]), [[0, 0, -2 / 27]], atol=1e-6)
    assert field.potential(np.empty((0, 3))).shape == (0,)
    np.testing.assert_allclose(igabem.capacitance("sphere").potential([0, 5, 0]), [0.2], atol=1e-4)
    wave = igabem.scatter("sphere", wavenumber=1)
    np.testing.assert_allclose(wave.far_field_toward(3 * wave.directions), wave.far_field, atol=1e-5)


def test_a_point_outside_the_domain_has_no_value_and_a_warning():
    points = [[0, 0, 0], [0, 0, 2]]
    with pytest.warns(igabem.ResultWarning, match="point 1 lies outside"):
        field = igabem.solve("sphere", neumann=-1, at=points, gradient=True)
    with pytest.warns(igabem.ResultWarning, match="point 1 lies outside"):
        again = field.potential(points)
    assert field.outside.tolist() == [True, False]
    assert np.isnan(field.gradients[0]).all()
    for values in (field.potentials, again):
        np.testing.assert_allclose(values, [np.nan, 0.5], atol=1e-4)
    assert field.potential([0, 0, 4]) == pytest.approx(0.25, abs=1e-4)


@pytest.mark.parametrize("limit", [{"max_unknowns": 300}, {"max_seconds": 2}])
def test_a_result_that_did_not_converge_warns_and_can_be_used(limit):
    with pytest.warns(igabem.ConvergenceWarning, match="did not converge; .*1e-14") as caught:
        result = igabem.capacitance(**ENDLESS, **limit)
    assert caught[0].filename == __file__
    assert not result.converged
    assert result.matrix[0, 0] == pytest.approx(0.660678, abs=1e-2)
    assert result.potential([0.5, 0.5, 100.5]) == pytest.approx(0.00660678, rel=1e-2)


def test_other_threads_run_during_a_solve_and_the_progress_is_told():
    ticks, told, done = [], [], threading.Event()

    def count():
        while not done.wait(0.001):
            ticks.append(None)

    def watch(progress):
        told.append((progress, len(ticks)))
        if sum(own.unknowns > 0 for own, _ in told) == 3:
            raise Enough

    thread = threading.Thread(target=count)
    thread.start()
    with pytest.raises(Enough):
        igabem.capacitance(**ENDLESS, progress=watch)
    done.set()
    thread.join()
    (first, ticks_before), (last, ticks_after) = told[0], told[-1]
    assert ticks_after > ticks_before
    assert last.phase in ("assembly", "solution", "evaluation")
    assert 0 <= last.fraction <= 1
    assert last.seconds > first.seconds


def test_ctrl_c_ends_a_solve_and_its_bar(capsys):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        igabem.capacitance(**ENDLESS, progress=True)
    signal.signal(signal.SIGINT, previous)
    *lines, last, end = capsys.readouterr().err.split("\r")
    assert any("s [" in line for line in lines)
    assert (last.strip(), end) == ("", "")
    assert capacitance_of_sphere(1) == pytest.approx(1, abs=1e-4)


def capacitance_of_sphere(radius):
    return igabem.capacitance(f"sphere:radius={radius}").matrix[0, 0]


def test_solves_run_side_by_side_in_threads():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(capacitance_of_sphere, [1, 2, 3])) == pytest.approx([1, 2, 3], rel=1e-4)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="the system cannot fork")
def test_a_process_that_has_solved_can_fork_and_get_results_back():
    assert capacitance_of_sphere(1) == pytest.approx(1, rel=1e-4)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.map_async(igabem.capacitance, ["sphere:radius=2", "sphere:radius=3"]).get(120)
    assert [result.matrix[0, 0] for result in results] == pytest.approx([2, 3], rel=1e-4)
    with pytest.raises(igabem.Error, match="has only its numbers"):
        results[0].potential([9, 0, 0])
