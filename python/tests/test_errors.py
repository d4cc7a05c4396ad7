"""Bad input gets an `igabem.Error` that names the keyword and the cause."""

import numpy as np
import pytest

import igabem
from helpers import PACKAGE

SQUARE = [[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 0]]]


def solve(**keywords):
    return lambda: igabem.solve(**{"model": "sphere", "dirichlet": 1, **keywords})


def capacitance(**keywords):
    return lambda: igabem.capacitance("sphere", **keywords)


def elastic(**keywords):
    return lambda: igabem.elastic("sphere", **{"shear_modulus": 1, "poisson": 0.3, **keywords})


def layers(use):
    return lambda: use(igabem.Space("sphere", degree=1))


CASES = [
    (lambda: igabem.read("no--tol --unit.step"), "no--tol --unit.step: No such file"),
    (lambda: igabem.read(), "at least one file"),
    (lambda: igabem.read(3), "no path"),
    (lambda: igabem.read(PACKAGE, unit="mm"), "`unit`: it has no effect"),
    (lambda: igabem.shape("cube:size=-1"), "size"),
    (lambda: igabem.shape("cube", unit="parsec"), "parsec"),
    (lambda: igabem.shape("cube") + 3, "of type int"),
    (lambda: igabem.shape("cube").scaled(0), "0 is not a positive number"),
    (lambda: igabem.shape("cube").translated([1, 2]), "`offset`: its shape must be (3,)"),
    (lambda: igabem.shape("cube").write("cube.stl"), "cube.stl"),
    (lambda: igabem.from_cad("cube"), "no shape of CadQuery"),
    (lambda: igabem.nurbs(np.eye(3)), "`points`: its shape must be (nu, nv, 3)"),
    (lambda: igabem.nurbs(SQUARE, ([0, 1], [0, 0, 1, 1])), "`knots[0]`: 2 control points need"),
    (lambda: igabem.nurbs(SQUARE, ([0, 0, 1, 1], [1, 1, 0, 0])), "the basis in v"),
    (lambda: igabem.nurbs(SQUARE, weights=[[1, 1], [0, 1]]), "0 is not a positive number"),
    (lambda: igabem.nurbs(np.zeros((2, 2, 3))).info(), "area"),
    (solve(dirichlet=None), "give `dirichlet`, `neumann` or `robin`"),
    (solve(dirichlet="x+"), "`dirichlet`: 'x+'"),
    (solve(dirichlet=np.nan), "`dirichlet`: nan is not finite"),
    (solve(dirichlet=[1, 2]), "`dirichlet`: it takes a number, a formula or a callable"),
    (solve(dirichlet={3: 1}), "3 is no place"),
    (solve(dirichlet={"face 9": 1}), "'face 9'"),
    (solve(dirichlet=lambda x, n: x), "it must return the shape"),
    (solve(dirichlet=lambda x, n: None), "the result of `dirichlet`: it must be made of numbers"),
    (solve(dirichlet=lambda x, n: np.where(x[:, 0] > 0.5, np.nan, 1)), "the datum is not finite there"),
    (
        solve(neumann=0),
        "`dirichlet` and `neumann`: only one condition can cover the rest; give the others a place",
    ),
    (solve(dirichlet=lambda x, n: np.ma.masked_less(x[:, 0], 0)), "masked"),
    (solve(dirichlet={"z=0": 1}), "from `Model.info(faces=True)`"),
    (solve(robin=1), "the pair (A, G)"),
    (solve(at=[1, 2]), "`at`: its shape must be (count, 3), and is (2,)"),
    (solve(at=[[2, 0, 0], [0, np.inf, 0]]), "`at[1, 1]`: inf is not a finite number"),
    (solve(at=[[1, 2, 3], [1]]), "same length"),
    (solve(at=[2j, 0, 0]), "`at`: it must be real"),
    (solve(gradient=True), "`gradient`: it has no effect without `at`"),
    (solve(tol=2), "`tol`: '2': this must lie between 0 and 1"),
    (solve(tol=True), "`tol`: True is not a number"),
    (solve(degree=2.5), "`degree`: '2.5'"),
    (solve(solver="magic"), "`solver`: 'magic' is not one of auto, lu"),
    (solve(solver="cg"), "method='galerkin'"),
    (solve(threads=0), "`threads`: 0 is not a whole number from 1 to 1024"),
    (solve(progress="yes"), "`progress`"),
    (solve(max_memory=1000), "of memory"),
    (solve(html="page.txt"), "`html`: the file will be .html"),
    (solve(kernel="yukawa"), "`kernel`: this kernel needs `wavenumber`"),
    (solve(kernel=lambda d, y: 1), "wrap a function in igabem.Kernel"),
    (solve(kernel=igabem.Kernel(lambda d, y: 1), wavenumber=1), "`wavenumber`: it has no effect"),
    (solve(kernel=igabem.Kernel(lambda d, y: np.nan)), "`kernel`: its value is not finite at the offset"),
    (lambda: igabem.Kernel(lambda d, y: d), "it must return the shape (2,)"),
    (lambda: igabem.Kernel(lambda d, y: 1, decay=-1), "cannot be negative"),
    (capacitance(dielectrics={2: 4}), "'body 2'"),
    (capacitance(dielectrics=4), "`dielectrics`: it must be a dict"),
    (capacitance(voltages={0: 1}), "`voltages`: there is no body 0"),
    (capacitance(charges={1: 1}), "`charges`: coulombs need a unit of length: give `unit`"),
    (lambda: igabem.scatter("sphere", wavenumber=[1, 2]), "`igabem.sweep` takes several"),
    (
        lambda: igabem.scatter("sphere", wavenumber=1, source=[0, 0, 3], direction=[0, 0, 1]),
        "cannot be used with `source`",
    ),
    (lambda: igabem.sweep("sphere", wavenumbers=[1]), "at least two"),
    (elastic(traction=(1, 2)), "three numbers or formulas"),
    (elastic(traction=lambda x, n: 1j * n), "must return real numbers"),
    (elastic(traction=(0, 0, 0), poisson=0.5), "0.5"),
    (lambda: igabem.Space("sphere", degree=99), "`degree`"),
    (layers(lambda space: space.single_layer() @ np.ones(3)), "its shape must be (24,)"),
    (layers(lambda space: space.single_layer() @ np.full(24, np.nan)), "not finite"),
    (layers(lambda space: space.single_layer() + space.single_layer(at=[0, 0, 2])), "the same points"),
    (layers(lambda space: space.identity() + igabem.Space("cube").identity()), "the same Space"),
    (layers(lambda space: space.hypersingular(at=[0, 0, 2])), "needs both"),
    (layers(lambda space: space.hypersingular(at=[0, 0, 2], normals=np.eye(3))), "one for each point"),
    (layers(lambda space: (0 * space.single_layer()).solve(np.ones(24))), "singular"),
    (layers(lambda space: space.single_layer().assemble(tol=0)), "between 0 and 1"),
]


@pytest.mark.parametrize(("call", "words"), CASES, ids=[words for _, words in CASES])
def test_a_refusal(call, words, capfd):
    with pytest.raises(igabem.Error) as caught:
        call()
    assert words in str(caught.value)
    assert isinstance(caught.value, ValueError)
    assert capfd.readouterr() == ("", "")


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="'tolerance'"):
        igabem.capacitance("sphere", tolerance=1e-3)


def test_no_output_replaces_the_file_of_the_model(tmp_path):
    path = tmp_path / "torus.xml"
    igabem.shape("torus").write(path)
    before = path.read_bytes()
    with pytest.raises(igabem.Error, match="already uses"):
        igabem.capacitance(igabem.read(path).scaled(2), csv=path)
    assert path.read_bytes() == before


def test_a_hint_is_in_the_words_of_python():
    with pytest.warns(igabem.ResultWarning, match="as in dielectrics={1: 4}"):
        igabem.capacitance(PACKAGE, tol=0.1)
