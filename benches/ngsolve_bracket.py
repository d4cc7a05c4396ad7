"""The bracket of the examples by NGSolve's finite elements: clamped in its two holes, and pulled along x at its round top.

usage: ngsolve_bracket.py ORDER LAYERS. It prints the unknowns, the CPU seconds with meshing, and the displacements.
"""

import json
import sys
import time
from pathlib import Path

import ngsolve as ng
from netgen.occ import OCCGeometry

SHEAR_MODULUS, POISSON = 8e4, 0.3
POINTS = [(3.0, 20.0, 42.0), (20.0, 5.0, 3.0), (2.0, 35.0, 15.0)]


def main(order: int, layers: int) -> None:
    """Solves with elements of this order, and so many geometric layers at the clamped edges."""
    start = time.process_time()
    shape = OCCGeometry(str(Path(__file__).parent.parent / "examples/parts/bracket.step")).shape
    for number, face in enumerate(shape.faces, 1):
        face.name = {8: "loaded", 12: "clamped", 13: "clamped"}.get(number, "free")
        if face.name == "clamped":
            for edge in face.edges:
                edge.hpref = int(abs(edge.start[2] - edge.end[2]) < 1e-6)
    mesh = ng.Mesh(OCCGeometry(shape).GenerateMesh(maxh=6))
    if layers:
        mesh.RefineHP(layers, 0.2)
    mesh.Curve(order)
    space = ng.VectorH1(mesh, order=order, dirichlet="clamped")
    u, v = space.TnT()
    lame = 2 * SHEAR_MODULUS * POISSON / (1 - 2 * POISSON)
    energy = 2 * SHEAR_MODULUS * ng.InnerProduct(ng.Sym(ng.grad(u)), ng.Sym(ng.grad(v))) + lame * ng.div(u) * ng.div(v)
    stiffness = ng.BilinearForm(energy * ng.dx, symmetric=True).Assemble()
    load = ng.LinearForm(v[0] * ng.ds("loaded")).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    displacements = [solution(mesh(*point)) for point in POINTS]
    print(json.dumps({"unknowns": space.ndof, "seconds": time.process_time() - start, "displacements": displacements}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
