"""The page, in headless Chromium without a network. IGABEM_SCREENSHOTS names a folder for pictures of it."""

import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

import igabem
from helpers import PACKAGE, printed, run

# It draws in software, and asks no server for anything.
FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
MARKUP = "</script><b>"


class View:
    """A page, or the frame that holds one, as a user handles it."""

    def __init__(self, page, frame):
        self.page, self.frame = page, frame
        self.find = frame.locator
        expect(self.find("#axes text")).to_have_count(3, timeout=60_000)
        box = self.find("#canvas").bounding_box()
        self.centre = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])

    def look_along(self, axis):
        self.find(f"#views button:text-is('{axis}')").click()

    def drag(self, right, down):
        self.page.mouse.move(*self.centre)
        self.page.mouse.down()
        self.page.mouse.move(*(self.centre + [right, down]), steps=2)
        self.page.mouse.up()

    def settle(self):
        self.frame.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def point(self, right=0, down=0):
        """The card for the place so many pixels from the centre; None beside the model."""
        self.page.mouse.move(*(self.centre + [right, down]), steps=2)
        self.settle()
        if self.find("#card").is_hidden():
            return None
        return dict(
            zip(*(self.find(f"#card {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True)
        )

    def value(self, right=0, down=0):
        """The point there, and the value at it."""
        card = self.point(right, down)
        return np.array(card["point"].split(","), float), float(card["value"].split()[0])

    def height(self):
        return float(self.point()["point"].split(",")[2])

    def pixels(self):
        """The middle of the stage, without the pointer's marks."""
        self.page.mouse.move(0, 0)
        self.settle()
        clip = {"x": self.centre[0] - 120, "y": self.centre[1] - 120, "width": 240, "height": 240}
        return 255 * imread(io.BytesIO(self.page.screenshot(clip=clip)))[..., :3]

    def rows(self, heading):
        rows = self.find(f"section:has(h2:has-text('{heading}')) tr").all()
        return [row.locator("th, td").all_text_contents() for row in rows]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def show(browser, tmp_path, request):
    """Opens some HTML, or the page of a command. At the end nothing may have been fetched, or have gone wrong."""
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 680})
    page, path, complaints = context.new_page(), tmp_path / "page.html", []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))

    def opened(html=None, line=None):
        if line:
            run(f"{line} --html {path}")
        else:
            path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return View(page, page.frames[-1])

    yield opened
    if "IGABEM_SCREENSHOTS" in os.environ:
        page.screenshot(path=Path(os.environ["IGABEM_SCREENSHOTS"], f"{request.node.name}.png"))
    context.close()
    assert complaints == []


def test_the_model_turns_and_zooms_and_its_faces_are_those_of_info(show):
    view = show(line="info cube --unit mm")
    numbers = {face["plane"]: str(face["face"]) for face in printed("info cube --faces")["face_list"]}
    view.look_along("x")
    card, before = view.point(), view.pixels()
    assert (card["face"], card["body"], card["plane"], card["area"]) == (numbers["x=1"], "1", "x=1", "1 mm²")
    # The height of the stage is a whole turn.
    view.drag(680 / 4, 0)
    assert view.point()["face"] == numbers["y=0"]
    view.drag(-60, 120)
    assert view.point()["face"] == numbers["z=1"]
    assert np.abs(view.pixels() - before).mean() > 5

    view.look_along("z")
    assert view.point(200, 0)["plane"] == "z=1"
    for _ in range(3):
        view.page.mouse.move(*view.centre)
        view.page.mouse.wheel(0, 500)
    view.settle()
    assert view.point(200, 0) is None
    assert view.point()["plane"] == "z=1"


def test_a_body_is_hidden_or_cut_through(show):
    view = show(line="info cube:size=4 sphere:at=2,2,2")
    view.look_along("z")
    assert view.point()["body"] == "1"
    view.find("#bodies input").first.uncheck()
    assert view.point()["body"] == "2"
    view.find("#show-all").click()
    view.page.mouse.click(*view.centre)
    view.find("#card button").click()
    expect(view.find("#bodies input").first).not_to_be_checked()
    view.find("#show-all").click()

    whole = view.pixels()
    view.find("#cut-axis").select_option("2")
    assert view.height() == pytest.approx(1, abs=0.01)
    assert view.point(200, 0)["plane"] == "z=0"
    view.find("#cut-level").fill("900")
    assert view.height() == pytest.approx(3, abs=0.01)
    assert np.abs(view.pixels() - whole).mean() > 5


def test_a_charge_has_its_value_colour_unit_matrix_and_history(show):
    result = igabem.capacitance(igabem.shape("sphere", unit="mm"), field=(0, 0, 1), voltages={1: 0}, tol=1e-6)
    view = show(result.html())
    assert view.find("#bar-unit").text_content() == "V/mm"
    assert float(view.rows("Capacitance, in fF")[1][1]) == pytest.approx(111.265, abs=1e-3)
    assert [int(row[0]) for row in view.rows("Refinement")[1:]] == [
        space["unknowns"] for space in result.history
    ]
    labels = [float(label.strip("≤≥ ")) for label in view.find("#bar-labels span").all_text_contents()]
    assert (labels[0], labels[-1]) == (-3, 3)
    for place in [(0, -80), (40, 30), (-50, 90)]:
        point, value = view.value(*place)
        assert value == pytest.approx(3 * point[2], abs=0.06)
    # Positive is red, and negative blue.
    view.look_along("x")
    red, _, blue = np.moveaxis(view.pixels(), 2, 0)
    assert (red - blue)[10, 100] > 30 > -30 > (red - blue)[-10, 100]


def test_a_device_shows_each_conductor_at_one_volt_and_its_elements(show):
    view = show(line=f"capacitance {PACKAGE} --dielectric mould=4 --tol 1e-3")
    rows = view.rows("Capacitance, in fF")
    assert rows[0] == ["", "gate", "source", "drain"]
    np.testing.assert_allclose(np.array(rows[1][1:], float), [76, -13, -26], atol=0.15)
    view.look_along("z")
    assert view.point()["part"] == "mould"
    view.find("#views button").first.click()
    plain = view.pixels()
    view.find("#elements").check()
    assert (view.pixels() < plain - 20).any(axis=2).sum() > 200

    view.look_along("z")
    view.find("#bodies input").first.uncheck()
    assert view.point(0, -60)["part"] == "drain"
    assert view.value(0, -60)[1] < 0
    view.find("#layer").select_option(index=2)
    assert "drain at 1" in view.find("#bar-name").text_content()
    assert view.value(0, -60)[1] > 0


@pytest.mark.parametrize(
    ("line", "name", "exact"),
    [
        ("solve sphere --neumann -2*z", "Potential", lambda x: x[2]),
        ("solve cube --interior --dirichlet x+z", "Potential", lambda x: x[0] + x[2]),
        ("scatter sphere --wavenumber 2", "Scattered field, real part", lambda x: -np.cos(2 * x[2])),
        ("drag sphere", "Traction", lambda x: 1.5),
        (
            "elastic sphere --shear-modulus 1 --poisson .3 --traction=-nx;-ny;-nz",
            "Von Mises stress",
            lambda x: 1.5,
        ),
    ],
    ids=["neumann", "interior", "scatter", "drag", "elastic"],
)
def test_each_solve_shows_its_result(show, line, name, exact):
    view = show(line=f"{line} --tol 1e-3")
    assert view.find("#bar-name").text_content() == name
    for place in [(20, -70), (-60, 50)]:
        point, value = view.value(*place)
        assert value == pytest.approx(exact(point), abs=0.04)


def test_series_have_their_charts(show):
    assert show(igabem.sweep("sphere", wavenumbers=[1, 1.5, 2], tol=1e-2).html()).find("circle").count() >= 6
    assert show(igabem.study("sphere", dirichlet="z", levels=3, tol=1e-5).html()).find("circle").count() == 2


def test_markup_in_names_stays_text_in_a_page_and_in_a_notebook(show, tmp_path):
    path = tmp_path / '<i>&amp;"<!--.step'
    path.write_text(PACKAGE.read_text().replace("'mould'", f"'{MARKUP}'").replace("'gate'", f"'{MARKUP}2'"))
    model = igabem.read(path)
    result = igabem.capacitance(model, dielectrics={1: 4}, tol=0.1)
    for html in (
        model.html(),
        f"<meta charset='utf-8'><link rel='icon' href='data:,'>{result._repr_html_()}",
    ):
        view = show(html)
        view.look_along("z")
        assert view.point()["part"] == MARKUP
        assert view.find("#bodies .name").first.text_content() == MARKUP
        assert view.find("#title").text_content() == path.name
        assert [frame.locator("b, i").count() for frame in view.page.frames] == [0] * len(view.page.frames)
    assert view.frame is not view.page.main_frame
    assert view.rows("Capacitance")[0][1] == f"{MARKUP}2"


def test_without_webgl_the_page_says_so_and_keeps_its_tables(browser):
    page = browser.new_page()
    page.evaluate("HTMLCanvasElement.prototype.getContext = () => null")
    page.set_content(igabem.capacitance("disk").html())
    expect(page.locator("#failure")).to_contain_text("WebGL 2")
    expect(page.locator("td").first).to_contain_text("0.636")
    page.close()


def test_800_curved_faces_with_their_charges_stay_under_20_mb(show):
    balls = sum(igabem.shape(f"sphere:at={3 * (k % 12)},{3 * (k // 12)},0") for k in range(134))
    html = igabem.capacitance(balls, degree=0, tol=1e-2).html()
    assert len(html.encode()) < 20e6
    assert len(balls.html().encode()) < 20e6
    assert "804" in show(html).find("#facts dd").all_text_contents()
