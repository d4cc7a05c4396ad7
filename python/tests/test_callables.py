"""Data and kernels that are written in Python."""

import numpy as np
import pytest

import igabem
from helpers import distance, in_records

POINTS = np.array([[0, 0, 2], [3, 1, -1]], float)
SOURCE = (0.1, 0.2, 0.3)


class OwnError(Exception):
    pass


def yukawa(offset, source):
    r = distance(offset)
    return np.exp(-2 * r) / (4 * np.pi * r)


def test_a_callable_gets_arrays_and_mostly_large_ones():
    sizes = []

    def datum(x, n):
        assert x.shape == n.shape == (len(x), 3)
        np.testing.assert_allclose(distance([x, n]), 1)
        sizes.append(len(x))
        return 1 / distance(x, SOURCE)

    field = igabem.solve("sphere", dirichlet=datum, at=POINTS, gradient=True, tol=1e-6)
    offsets = POINTS - SOURCE
    np.testing.assert_allclose(field.potentials, 1 / distance(offsets), atol=1e-6)
    np.testing.assert_allclose(field.gradients, -offsets / distance(offsets)[:, None] ** 3, atol=1e-6)
    assert sum(sizes) > 50 * len(sizes)


@pytest.mark.parametrize("factor", [1.0, 1 + 2j])
def test_a_callable_may_return_a_field_of_a_structured_array(factor):
    field = igabem.solve(
        "sphere", dirichlet=lambda x, n: in_records(factor * x[:, 2]), at=[0, 0, 2], degree=3
    )
    assert field.potentials == pytest.approx(factor / 4, abs=1e-4)


def test_a_callable_gives_what_its_formula_gives():
    keywords = {"at": [0.5, 0.4, 0.3], "interior": True, "degree": 3, "tol": 1e-6}
    formulas = {
        "dirichlet": {"z=0": "x*y", "z=1": "x*y"},
        "robin": {"x=0": ("1+y", "-y")},
        "neumann": "nx*y+ny*x",
    }
    callables = {
        "dirichlet": {"z=0": "x*y", "z=1": lambda x, n: x[:, 0] * x[:, 1]},
        "robin": {"x=0": (lambda x, n: 1 + x[:, 1], lambda x, n: -x[:, 1])},
        "neumann": lambda x, n: n[:, 0] * x[:, 1] + n[:, 1] * x[:, 0],
    }
    first, second = (igabem.solve("cube", **data, **keywords) for data in (formulas, callables))
    np.testing.assert_allclose(second.potentials, first.potentials, rtol=1e-12)
    np.testing.assert_allclose(second.fluxes, first.fluxes, atol=1e-9)
    assert second.potentials[0] == pytest.approx(0.2, abs=1e-2)


def test_complex_values_make_the_problem_complex_and_a_number_stands_for_all_points():
    field = igabem.solve("sphere", dirichlet=lambda x, n: 2j, at=POINTS)
    np.testing.assert_allclose(field.potentials, 2j / distance(POINTS), atol=2e-4)
    assert field.fluxes[0] == pytest.approx(-8j * np.pi, rel=1e-4)


def test_a_pressure_in_a_cavity():
    result = igabem.elastic(
        "sphere", shear_modulus=80, poisson=0.3, traction=lambda x, n: -n, at=[1, 0, 0], tol=1e-3
    )
    np.testing.assert_allclose(result.stresses[0], np.diag([-1, 0.5, 0.5]), atol=2e-3)
    np.testing.assert_allclose(result.displacements[0], [1 / 320, 0, 0], atol=1e-5)


def test_a_study_against_a_callable():
    def exact(x):
        return 1 / distance(x, SOURCE)

    study = igabem.study(
        "sphere", dirichlet=lambda x, n: exact(x), exact=exact, levels=3, at=POINTS, tol=1e-8
    )
    np.testing.assert_allclose(study.potentials, exact(POINTS), atol=1e-5)
    assert study.errors[2] < study.errors[0] / 10


@pytest.mark.parametrize("calls", [0, 20, 300])
@pytest.mark.parametrize("error", [OwnError("mine"), igabem.Error("--tol"), KeyboardInterrupt()])
def test_an_exception_in_a_datum_comes_back_as_itself(calls, error):
    made = []

    def datum(x, n):
        made.append(len(x))
        if len(made) > calls:
            raise error
        return np.exp(x[:, 0])

    with pytest.raises(type(error)) as caught:
        igabem.solve("cube", neumann=datum, tol=1e-6)
    assert caught.value is error
    assert caught.traceback[-1].name == "datum"
    assert len(made) == calls + 1


@pytest.mark.parametrize("calls", [1, 30, 1000])
def test_an_exception_in_a_kernel_comes_back_as_itself_and_spares_the_files(calls, tmp_path, capfd):
    made, error, table = [], OwnError(), tmp_path / "u.csv"

    def kernel(offset, source):
        made.append(len(offset))
        if len(made) > calls:
            raise error
        return yukawa(offset, source)

    table.write_text("old")
    with pytest.raises(OwnError) as caught:
        igabem.solve(
            "sphere", dirichlet="x^3", kernel=igabem.Kernel(kernel, decay=2), at=POINTS, tol=1e-8, csv=table
        )
    assert caught.value is error
    assert table.read_text() == "old"
    assert capfd.readouterr() == ("", "")


def test_a_callable_has_the_context_of_the_caller():
    with (
        np.errstate(divide="raise"),
        pytest.raises(FloatingPointError if np.__version__ >= "2" else igabem.Error),
    ):
        igabem.solve("sphere", dirichlet=lambda x, n: 1 / (0 * x[:, 0]))


@pytest.mark.parametrize("kind", ["dirichlet", "neumann"])
def test_a_kernel_gives_what_the_built_in_one_gives(kind):
    kernel = igabem.Kernel(yukawa, decay=2)
    kernel.check()
    ours = igabem.solve("sphere", kernel=kernel, at=POINTS, gradient=True, **{kind: "1+z"})
    theirs = igabem.solve("sphere", kernel="yukawa", wavenumber=2, at=POINTS, gradient=True, **{kind: "1+z"})
    np.testing.assert_allclose(ours.potentials, theirs.potentials, rtol=1e-6)
    np.testing.assert_allclose(ours.gradients, theirs.gradients, atol=1e-7)
    np.testing.assert_allclose(ours.potential([0, 4, 0]), theirs.potential([0, 4, 0]), rtol=1e-6)


def test_kernels_that_the_library_lacks():
    squeeze = np.array([1, 1, 0.5])
    crystal = igabem.Kernel(
        lambda d, y: 1 / distance(d * squeeze), anisotropy=2, conormal=np.diag(squeeze**-2)
    )
    wave = igabem.Kernel(lambda d, y: np.exp(1j * distance(d)) / distance(d), wavenumber=1)
    for kernel, exact in [
        (crystal, lambda x: 1 / distance((x - SOURCE) * squeeze)),
        (wave, lambda x: np.exp(1j * distance(x, SOURCE)) / distance(x, SOURCE)),
    ]:
        field = igabem.solve(
            "sphere", kernel=kernel, dirichlet=lambda x, n, u=exact: u(x), at=POINTS, tol=1e-3
        )
        np.testing.assert_allclose(field.potentials, exact(POINTS), atol=1e-3)


def test_the_check_finds_a_kernel_that_is_too_singular():
    with pytest.raises(igabem.Error, match="grows like r\\^−2.0"):
        igabem.Kernel(lambda d, y: distance(d) ** -2).check()
