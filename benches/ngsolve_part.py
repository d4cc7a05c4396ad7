#!/usr/bin/env python3
"""The capacitance matrix of a STEP part by NGSolve's finite elements. Needs `pip install ngsolve`.

    ngsolve_part.py FILE ORDER LAYERS                 a ball of air, with LAYERS of geometric refinement toward edges
    ngsolve_part.py FILE ORDER LAYERS --dielectric E  the first solid is an insulator, and each other one a conductor

Prints one JSON object: C/4πε₀ in the file's unit, and the CPU seconds on one thread for the mesh and the solve.
The diagonal falls toward the true one as ORDER and LAYERS rise. The mesher fails on some parts.
"""
import argparse
import json
import math
import time

import ngsolve as ng
from netgen import occ

AIR_RADIUS = 10  # in diameters of the part; the Robin condition there is exact for a point charge


def centred(path: str) -> tuple[occ.TopoDS_Shape, float]:
    """The part, moved to the origin and scaled to diameter 1, and its true diameter."""
    part = occ.OCCGeometry(path).shape
    low, high = ([p.x, p.y, p.z] for p in part.bounding_box)
    diameter = math.dist(low, high)
    part = part.Move(occ.Vec(*(-(a + b) / 2 for a, b in zip(low, high, strict=True))))
    return part.Scale(occ.Pnt(0, 0, 0), 1 / diameter), diameter


def meshed(metals: list[occ.TopoDS_Shape], insulator: occ.TopoDS_Shape | None, layers: int) -> ng.Mesh:
    domain = occ.Sphere(occ.Pnt(0, 0, 0), AIR_RADIUS)
    domain.faces.name = "far"
    for index, metal in enumerate(metals):
        metal.faces.name = f"metal{index}"
        metal.edges.hpref = 1
        domain -= metal
    if insulator is not None:
        insulator.name = "insulator"
        domain = occ.Glue([domain - insulator, insulator])
        # Where the two touch, the face of the insulator is an electrode.
        for face in domain.faces:
            for index, metal in enumerate(metals):
                if any(face.Distance(own) < 1e-9 and own.Distance(occ.Vertex(face.center)) < 1e-9
                       for own in metal.faces) and face.name is None:
                    face.name = f"metal{index}"
                    face.edges.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(domain).GenerateMesh(grading=0.6, curvaturesafety=1, segmentsperedge=0.3))
    if layers:
        mesh.RefineHP(layers, factor=0.15)
    return mesh


def solve(mesh: ng.Mesh, conductors: int, order: int, permittivity: float) -> tuple[list[list[float]], int]:
    mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet="metal.*")
    u, v = space.TnT()
    factor = mesh.MaterialCF({"insulator": permittivity}, default=1)
    energy = ng.BilinearForm(factor * ng.grad(u) * ng.grad(v) * ng.dx + u * v / AIR_RADIUS * ng.ds("far"),
                             symmetric=True)
    preconditioner = ng.Preconditioner(energy, "bddc", inverse="sparsecholesky")
    energy.Assemble()
    solver = ng.solvers.CGSolver(energy.mat, pre=preconditioner.mat, tol=1e-4, maxiter=2000)
    potentials = [ng.GridFunction(space) for _ in range(conductors)]
    for index, potential in enumerate(potentials):
        potential.Set(1, definedon=mesh.Boundaries(f"metal{index}"))
        potential.vec.data -= solver * (energy.mat * potential.vec).Evaluate()
    matrix = [[ng.InnerProduct(energy.mat * a.vec, b.vec) / (4 * math.pi) for b in potentials] for a in potentials]
    return matrix, space.ndof


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file")
    parser.add_argument("order", type=int)
    parser.add_argument("layers", type=int)
    parser.add_argument("--dielectric", type=float)
    args = parser.parse_args()
    ng.SetNumThreads(1)
    part, diameter = centred(args.file)
    insulator, *metals = list(part.solids) if args.dielectric else [None, part]
    start = time.process_time()
    matrix, unknowns = solve(meshed(metals, insulator, args.layers), len(metals), args.order, args.dielectric or 1)
    print(json.dumps({"capacitance": [[entry * diameter for entry in row] for row in matrix], "unknowns": unknowns,
                      "cpu": time.process_time() - start}))


if __name__ == "__main__":
    main()
