"""Layer operators, against their eigenvalues on the sphere and with SciPy's solvers."""

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator, gmres, lsqr

import igabem
from helpers import distance, in_records


@pytest.fixture(scope="module")
def space():
    return igabem.Space("sphere", degree=6)


def test_each_layer_has_its_eigenvalue_for_the_first_harmonic(space):
    z = space.points[:, 2]
    density = space.identity().solve(z)
    for layer, eigenvalue in [
        (space.single_layer(), 1 / 3),
        (space.double_layer(), -1 / 6),
        (space.adjoint_double_layer(), -1 / 6),
        (space.hypersingular(), -2 / 3),
    ]:
        np.testing.assert_allclose(layer @ density, eigenvalue * z, atol=5e-3)
    np.testing.assert_allclose(space.normals, space.points, atol=1e-12)
    at, along = [[0, 0, 2]], [[0, 0, 1]]
    both = space.single_layer(at=at) - space.adjoint_double_layer(at=at, normals=along) / 2
    assert both @ density == pytest.approx(1 / 12 + 1 / 24, abs=1e-6)


@pytest.mark.parametrize("storage", ["dense", "compressed"])
def test_scipy_solves_the_combined_field_equation(space, storage):
    k = np.float64(2)

    def potential(**where):
        return space.double_layer("helmholtz", k, **where) - 1j * k * space.single_layer(
            "helmholtz", k, **where
        )

    system = (potential() + 0.5 * space.identity()).assemble(1e-7, operator=storage)
    datum = np.full(space.dimension, np.exp(1j * k))
    density, status = gmres(system, datum, M=system.preconditioner, rtol=1e-8)
    assert status == 0
    assert potential(at=[0, 0, 3]) @ density == pytest.approx(np.exp(3j * k) / 3, abs=1e-5)
    np.testing.assert_allclose(system.solve(datum), density, atol=1e-4)


@pytest.mark.parametrize("storage", ["dense", "compressed"])
@pytest.mark.parametrize("at", [None, 2 * np.eye(3)])
def test_products_agree_with_the_entries(storage, at):
    space = igabem.Space("torus", degree=2, refine=2, collocation="gauss")
    layers = (1 + 2j) * space.single_layer(at=at) + space.double_layer("yukawa", 1, at=at)
    if at is None:
        layers += 0.1 * space.hypersingular() + space.adjoint_double_layer()
    entries = layers.assemble(1e-6, operator="dense").toarray()
    operator = aslinearoperator(layers.assemble(1e-6, operator=storage))
    random = np.random.default_rng(1)
    x, y = (random.normal(size=(count, 2)) + 1j for count in entries.shape[::-1])
    for found, expected in [(operator @ x, entries @ x), (operator.H @ y, entries.conj().T @ y)]:
        np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_a_kernel_in_python_and_complex_data_on_a_real_operator():
    space = igabem.Space("sphere", degree=3)
    coulomb = space.single_layer(igabem.Kernel(lambda d, y: 1 / distance(d))).assemble(1e-6)
    assert (coulomb.dtype, coulomb.shape) == (np.float64, (96, 96))
    np.testing.assert_allclose(coulomb @ np.full(96, 1j), 4j * np.pi, rtol=1e-5)
    np.testing.assert_allclose(lsqr(coulomb, np.full(96, 4 * np.pi), atol=1e-10, btol=1e-10)[0], 1, atol=1e-3)


@pytest.mark.parametrize("factor", [1.0, 1 + 2j])
def test_a_vector_may_be_a_field_of_a_structured_array(space, factor):
    operator, x = factor * space.identity(), factor * space.points[:, 2]
    np.testing.assert_allclose(operator @ in_records(x), operator.toarray() @ x, atol=1e-12)


def test_only_the_direction_of_a_normal_counts(space):
    density, at = np.ones(space.dimension), [[0, 0, 2], [4, 0, 0]]
    assert space.adjoint_double_layer(at=at, normals=at) @ density == pytest.approx([-1 / 4, -1 / 16])
    with pytest.raises(igabem.Error, match=r"`normals\[1\]`: it is zero"):
        space.hypersingular(at=at, normals=[[0, 0, 1], [0, 0, 0]])


def test_the_double_layer_of_one_on_a_cube():
    space = igabem.Space("cube", degree=1, bounded=True)
    np.testing.assert_allclose(space.double_layer() @ np.ones(space.dimension), -0.5, atol=1e-7)
