"""A catalogue of varied solid parts, in millimetres."""

import math
from collections.abc import Callable

import modelling as m
from modelling import Shape, X, Y


def bracket() -> Shape:
    """An angle bracket with a filleted bend, rounded ends and three holes."""
    body = m.fuse(m.box(50, 40, 6), m.box(6, 40, 25), m.cylinder(20, 6, (0, 20, 25), X))
    body = m.fillet(body, 8, lambda p: math.dist(p, (6, 20, 6)) < 1e-6)
    body = m.fillet(body, 8, lambda p: p[0] > 49.9 and abs(p[2] - 3) < 1e-6)
    bolts = (m.cylinder(4, 6, (38, y, 0)) for y in (10, 30))
    return m.cut(body, m.cylinder(8, 6, (0, 20, 28), X), *bolts)


def flange() -> Shape:
    body = m.fuse(m.cylinder(40, 8), m.cylinder(18, 30))
    body = m.fillet(body, 4, lambda p: abs(p[2] - 8) < 1e-6 and math.hypot(p[0], p[1]) < 19)
    return m.cut(body, m.cylinder(11, 30), *(m.cylinder(3.5, 8, at) for at in m.ring(31, 6)))


def nut() -> Shape:
    blank = m.revolve(m.polygon((4, 0, 0), (7.5, 0, 0), (11, 0, 2), (11, 0, 6), (7.5, 0, 8), (4, 0, 8)))
    return m.common(blank, m.extrude(m.polygon(*m.ring(9.5, 6)), (0, 0, 8)))


def vase(degrees: float = 360) -> Shape:
    wall = m.bezier((8, 0, 0), (22, 0, 10), (0, 0, 22), (7, 0, 35))
    return m.revolve(m.wire(wall, *m.lines((7, 0, 35), (0, 0, 35), (0, 0, 0), (8, 0, 0))), degrees)


def spindle(bulge: float) -> Shape:
    """An arc turned about its chord: the inner or the outer sheet of a torus that cuts itself."""
    ends = ((0, 0, -6), (0, 0, 6))
    return m.revolve(m.wire(m.arc(ends[0], (bulge, 0, 0), ends[1]), *m.lines(ends[1], ends[0])))


def slotted_plate() -> Shape:
    slot = m.fuse(m.box(20, 6, 4, (10, 7, 0)), m.cylinder(3, 4, (10, 10, 0)), m.cylinder(3, 4, (30, 10, 0)))
    return m.cut(m.box(40, 20, 4), slot)


def gear() -> Shape:
    return m.cut(m.cylinder(20, 5), m.cylinder(4, 5), *(m.cylinder(3, 5, at) for at in m.ring(20, 12)))


def tee() -> Shape:
    return m.fuse(m.cylinder(8, 40, (-20, 0, 0), X), m.cylinder(5, 20))


def die() -> Shape:
    body = m.common(m.box(16, 16, 16, (-8, -8, -8)), m.sphere(11))
    return m.cut(body, m.sphere(2, (0, 0, 9)), m.sphere(2, (9, 3, 3)), m.sphere(2, (9, -3, -3)))


def nested_assembly() -> Shape:
    pin = m.chamfer(m.cylinder(2, 10), 0.5, lambda p: p[2] > 9.9)
    pair = m.assembly([m.placed(pin, (0, 0, 3)), m.placed(pin, (8, 0, 5), Y, 30), m.box(12, 4, 2)])
    return m.assembly(m.placed(pair, (0, 25 * k, 3 * k), (1, 2, 3), 40 * k) for k in range(3))


def drilled_block() -> Shape:
    return m.cut(m.box(30, 20, 10), m.cylinder(4, 10, (12, 10, 0)))


def wave() -> Shape:
    return m.bezier((0, 0, 0), (10, 12, 0), (20, -8, 0), (30, 4, 0))


PARTS: dict[str, Callable[[], Shape]] = {
    "block": lambda: m.box(30, 20, 10),
    "cylinder": lambda: m.cylinder(5, 20),
    "cone": lambda: m.cone(8, 0, 15),
    "frustum": lambda: m.cone(4, 9, 12),
    "sphere": lambda: m.sphere(7),
    "torus": lambda: m.torus(12, 4),
    "elbow": lambda: m.cut(m.torus(15, 5, 90), m.torus(15, 3.5)),
    "tube": lambda: m.cut(m.cylinder(10, 25), m.cylinder(8, 25)),
    "washer": lambda: m.cut(m.cylinder(12, 0.5), m.cylinder(5, 0.5)),
    "pyramid": lambda: m.common(
        m.box(10, 10, 10), m.placed(m.box(40, 40, 40, (-20, -20, -34)), (0, 0, 0), (-1, 1, 0), 55)
    ),
    "drilled_block": drilled_block,
    "perforated_plate": lambda: m.cut(
        m.box(50, 30, 2), *(m.cylinder(3, 2, (10 * i + 5, 10 * j + 5, 0)) for i in range(5) for j in range(3))
    ),
    "hole_near_edge": lambda: m.cut(m.box(20, 20, 3), m.cylinder(5, 3, (5.1, 10, 0))),
    "pinhole": lambda: m.cut(m.box(60, 60, 2), m.cylinder(0.3, 2, (20, 35, 0))),
    "oblique_hole": lambda: m.cut(m.box(30, 20, 10), m.cylinder(3, 30, (8, 8, -6), (0.6, 0.2, 1))),
    "countersink": lambda: m.cut(
        m.box(20, 20, 8, (-10, -10, 0)), m.cylinder(2, 8), m.cone(2, 5, 3, (0, 0, 5))
    ),
    "blind_hole": lambda: m.cut(m.cylinder(9, 15), m.cylinder(3, 8, (0, 0, 7)), m.cone(0, 3, 2, (0, 0, 5))),
    "slotted_plate": slotted_plate,
    "pocket": lambda: m.cut(m.box(40, 30, 10), m.fillet(m.box(28, 18, 20, (6, 6, 4)), 3)),
    "keyed_shaft": lambda: m.cut(m.cylinder(8, 40), m.box(6, 4, 16, (5, -2, 12))),
    "cross_drilled_shaft": lambda: m.cut(m.cylinder(8, 30), m.cylinder(3, 20, (-10, 0, 15), X)),
    "gear": gear,
    "rounded_block": lambda: m.fillet(m.box(30, 20, 10), 3),
    "one_fillet": lambda: m.fillet(m.box(20, 20, 10), 5, lambda p: p[0] > 19 and p[2] > 9),
    "mitred_fillets": lambda: m.fillet(m.box(20, 16, 10), 3, lambda p: p[2] > 9),
    "rounded_puck": lambda: m.fillet(m.cylinder(10, 8), 2, lambda p: abs(p[2] - 4) > 1),
    "fat_fillet": lambda: m.fillet(m.cylinder(10, 12), 7, lambda p: p[2] > 11),
    "chamfered_block": lambda: m.chamfer(m.box(30, 20, 10), 2),
    "chamfered_hole": lambda: m.chamfer(drilled_block(), 1, lambda p: p[2] > 9),
    "bracket": bracket,
    "flange": flange,
    "nut": nut,
    "tee": tee,
    "filleted_tee": lambda: m.fillet(tee(), 2, lambda p: 5 < p[2] < 8.1 and math.hypot(p[0], p[1]) < 5.1),
    "bicylinder": lambda: m.common(m.cylinder(6, 20, (-10, 0, 0), X), m.cylinder(6, 20, (0, -10, 0), Y)),
    "hemisphere": lambda: m.common(m.sphere(8), m.box(20, 20, 10, (-10, -10, 0))),
    "octant": lambda: m.common(m.sphere(8), m.box(10, 10, 10)),
    "bead": lambda: m.cut(m.sphere(8), m.cylinder(3, 30, (-10, -2, -5), (1, 0.2, 0.5))),
    "two_balls": lambda: m.fuse(m.sphere(8), m.sphere(5, (7, 4, 3))),
    "capsule": lambda: m.fuse(m.cylinder(4, 12), m.sphere(4), m.sphere(4, (0, 0, 12))),
    "die": die,
    "sliced_cone": lambda: m.cut(m.cone(10, 0, 20), m.box(10, 30, 30, (4, -15, -1))),
    # Tilted about x, the ellipse would start on its minor axis, which Open CASCADE writes wrongly in IGES.
    "slanted_cylinder": lambda: m.cut(
        m.cylinder(6, 30), m.placed(m.box(40, 40, 30, (-20, -20, 0)), (0, 0, 18), Y, 35)
    ),
    "notched_torus": lambda: m.cut(m.torus(12, 4), m.cylinder(2, 20, (12, 0, -10)), m.sphere(3, (0, 15, 2))),
    "vase": vase,
    "vase_sector": lambda: vase(250),
    "lemon": lambda: spindle(3),
    "apple": lambda: spindle(14),
    "pulley": lambda: m.cut(m.cylinder(15, 10, (0, 0, -5)), m.torus(15, 3), m.cylinder(4, 10, (0, 0, -5))),
    "elliptic_prism": lambda: m.extrude(m.ellipse(10, 5), (3, 2, 12)),
    "spline_prism": lambda: m.extrude(
        m.wire(wave(), *m.lines((30, 4, 0), (30, -12, 0), (0, -12, 0), (0, 0, 0))), (0, 0, 8)
    ),
    "thickened_sheet": lambda: m.thicken(wave(), (0, 0, 15), 1.5),
    "round_loft": lambda: m.loft(m.ellipse(8, 8), m.ellipse(6, 3, (2, 0, 10)), m.ellipse(7, 7, (0, 1, 20))),
    "square_to_round": lambda: m.loft(m.polygon(*m.ring(12, 4)), m.ellipse(5, 5, (0, 0, 15))),
    "twisted_loft": lambda: m.loft(m.polygon(*m.ring(9, 5)), m.polygon(*m.ring(7, 5, 14, 0.5)), ruled=True),
    "bent_rod": lambda: m.sweep(
        m.ellipse(2, 2), m.wire(m.bezier((0, 0, 0), (0, 0, 15), (15, 0, 15), (15, 10, 30)))
    ),
    "spline_block": lambda: m.as_splines(drilled_block()),
    "spline_tee": lambda: m.as_splines(tee()),
    "cavity": lambda: m.cut(m.box(20, 20, 20), m.sphere(5, (10, 10, 10))),
    "two_cavities": lambda: m.cut(
        m.cylinder(12, 30), m.box(6, 6, 6, (-3, -3, 4)), m.cylinder(4, 6, (0, 0, 18))
    ),
    "tiny_bracket": lambda: m.scaled(bracket(), 1e-2),
    "distant_flange": lambda: m.placed(flange(), (4000, -2500, 900), (1, 1, 0), 25),
    "ball_and_plate": lambda: m.assembly([m.box(30, 30, 2), m.placed(m.sphere(5), (15, 15, 12), X, 20)]),
    "nested_assembly": nested_assembly,
}
