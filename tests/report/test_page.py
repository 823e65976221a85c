"""Pages in a real browser, and the HTML that notebooks show."""

import csv
import os
import re
import shlex
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_fronts import EXAMPLES, KINDS, answer_of_kind

import polypareto as pp
from polypareto.cli import main
from polypareto.decisions.limits import Limits
from polypareto.files.results.result_csv import write_points
from polypareto.report.page_data import page_data

HOSTILE = "</script><script>document.title='run'</script><img src=x><!--"
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
ENTER, HOME, END, RIGHT = "\ue007", "\ue011", "\ue010", "\ue014"


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("Chromium and its driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium refuses to start its sandbox as root
    for flag in [*FLAGS.split(), "window-size=1200,1000", *["no-sandbox"] * is_root]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(driver)) as opened:
        yield opened


class Page:
    """A page as its reader handles it."""

    def __init__(self, browser, folder):
        self.browser, self.folder, self.run = browser, folder, browser.execute_script

    def open(self, answer):
        answer.to_html(self.folder / "page.html")
        self.browser.get((self.folder / "page.html").as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)", selector)

    def click(self, selector):
        self.run("arguments[0].scrollIntoView({block: 'center', inline: 'nearest'})", self.find(selector))
        self.find(selector).click()

    def wait_for(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.browser, 60, 0.02).until(lambda _: condition())

    def drag(self, selector, *places, pointer="mouse"):
        """Press at the first place of an element, and let go at the last. One place makes a click."""
        from selenium.webdriver.common.actions.action_builder import ActionBuilder
        from selenium.webdriver.common.actions.pointer_input import PointerInput

        script = "arguments[0].scrollIntoView({block: 'center'}); return arguments[0].getBoundingClientRect()"
        box = self.run(script, self.find(selector))
        actions = ActionBuilder(self.browser, mouse=PointerInput(pointer, pointer), duration=0)
        for step, (x, y) in enumerate(places):
            actions.pointer_action.move_to_location(round(box["x"] + x), round(box["y"] + y))
            if step == 0:
                actions.pointer_action.pointer_down()
        actions.pointer_action.pointer_up()
        actions.perform()

    def on_axis(self, column, row):
        """Where a point's line crosses an axis."""
        return self.run(f"return axes.cells.get({column}).view.markOf({row})[{min(column, 1)}]")

    def brush(self, column, *rows, pointer="mouse"):
        self.drag(f"{axis(column)} .plot", *(self.on_axis(column, row) for row in rows), pointer=pointer)

    def dot(self, row):
        return self.run(f"return front.plot.markOf({row})[0]")

    def type_limit(self, column, end, text):
        field = self.find(f"{axis(column)} .{end}")
        self.run("arguments[0].focus(); arguments[0].select()", field)
        field.send_keys(text or "\ue003", ENTER)

    def choose_in_menu(self, selector, text):
        from selenium.webdriver.support.select import Select

        Select(self.find(selector)).select_by_visible_text(text)

    def limits(self, column):
        return [self.find(f"{axis(column)} .{end}").get_property("value") for end in ("low", "high")]

    def kept(self):
        return int(self.find("#count").text.split()[0].replace(",", ""))

    def design(self):
        return [float(text) for text in self.texts("#point td")]

    def table_rows(self):
        return [int(text) - 1 for text in self.texts("#rows tbody th")]

    def picture(self, selector, layer=2):
        """The pixels of a plot's shapes (1), points (2) or marks (3)."""
        return self.run("return arguments[0].toDataURL()", self.find(f"{selector} canvas:nth-of-type({layer})"))

    def saved(self, name):
        file = self.folder / f"{name}.csv"
        self.browser.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(self.folder)}
        )
        self.click(f"#export-{name}")
        self.wait_for(lambda: file.exists() and file.stat().st_size)
        return file


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path)
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def axis(column):
    return f"#axes [data-index='{column}']"


def front_of(problem, x, f=None):
    facts = {"status": "optimal", "stopped": "finished", "proof": "safe", "gap": 0.01, "tolerance": 0.01, "seconds": 0}
    return pp.Answer(problem=problem, x=x, f=x if f is None else f, **facts)


@cache
def pumps():
    """101 points, in the order of their cost. The variable `turn` rises and falls along them."""
    size = np.linspace(1, 3, 101)
    problem = pp.Problem(
        minimize={"unit cost": "size^2"}, maximize={"flow": "10*size"}, subject_to=["size <= 3", "turn >= -1"]
    )
    return front_of(problem, np.column_stack([size, np.sin(3 * size)]), np.column_stack([size**2, 10 * size]))


def numbers_in(file):
    return np.array(list(csv.reader(file.read_text("utf-8-sig").splitlines()))[1:], float)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_answer_has_a_page(kind, page):
    answer = answer_of_kind(kind)
    page.open(answer)
    first_word = "verdict" if kind in ("check", "exists") else answer.status
    assert page.find("#status").text.lower().startswith(first_word)
    assert answer.variables[0] in page.find("#problem").text
    page.run("document.querySelectorAll('#tools button, #star, .switch input, th button').forEach((b) => b.click())")
    if len(answer.x):
        assert np.isclose(np.hstack([answer.f, answer.x]), page.design()).all(axis=1).any()
    assert len(page.texts("#axes, #rows")) == (2 if len(answer.x) > 1 else 0)
    assert first_word in answer._repr_html_().lower() and answer.variables[0] in answer.problem._repr_html_()


@pytest.mark.parametrize("kind", ["linear", "matrices", "window"])
def test_a_click_and_the_keyboard_show_the_design(kind, page):
    answer = answer_of_kind(kind)
    page.open(answer)
    row = int(answer.f[:, 0].argmax())
    page.drag("#scene", page.dot(row))
    assert page.design() == pytest.approx([*answer.f[row], *answer.x[row]])
    page.find("#scene").send_keys(HOME, RIGHT)
    assert page.design()[0] == pytest.approx(np.sort(answer.f[:, 0])[1])


def test_thousands_of_points_can_be_turned_and_picked_as_lines(page):
    x = np.abs(np.random.default_rng(0).normal(size=(5000, 3)))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    page.open(front_of(pp.Problem(maximize=["x", "y", "z"]), x))
    before, design = page.picture("#scene"), page.design()
    page.drag("#scene", (300, 200), (380, 210))
    assert page.picture("#scene") != before and page.design() == design
    page.brush(0, x[:, 0].argmin())
    assert page.design()[0] < 0.01


@pytest.mark.parametrize("pointer", ["mouse", "touch"])
def test_a_brush_narrows_every_view(pointer, page):
    page.open(pumps())
    plots = ["#scene", axis(0), axis(3)]
    before = [page.picture(plot) for plot in plots]
    page.brush(1, 10, 20, 40, pointer=pointer)
    low, high = map(float, page.limits(1))
    rows = np.flatnonzero((pumps().f[:, 1] >= low) & (pumps().f[:, 1] <= high))
    assert (low, high) == pytest.approx((12, 18), abs=0.2) and page.kept() == len(rows)
    assert set(page.table_rows()) <= set(rows) and low <= page.design()[1] <= high
    assert all(page.picture(plot) != old for plot, old in zip(plots, before, strict=True))
    page.brush(1, 90, pointer=pointer)  # a click beside the brush
    assert page.kept() == 101 and [page.picture(plot) for plot in plots] == before


def test_the_variables_along_the_front_follow_the_limits_and_set_them(page):
    page.open(pumps())
    before = page.picture("#multiples")
    page.type_limit(1, "high", "20")
    page.run("document.getElementById('along').scrollIntoView()")
    page.wait_for(lambda: page.picture("#multiples") != before)
    page.click("#clear")
    page.choose_in_menu("#along select", "flow (max)")
    page.drag("#multiples [data-index='1'] .plot", (120, 60), (250, 1))
    assert "" not in [*page.limits(1), page.limits(3)[0]] and page.limits(3)[1] == "" and 0 < page.kept() < 101


def test_a_brush_can_be_moved_resized_and_left_open(page):
    page.open(pumps())
    page.brush(2, 10, 40)
    page.brush(2, 25, 45)
    low, high = page.limits(2)
    assert (float(low), float(high)) == pytest.approx((1.6, 2.2), abs=0.03)
    x, y = page.on_axis(2, 60)
    page.drag(f"{axis(2)} .plot", (x, y), (x, -10))
    assert page.limits(2) == [low, ""]


def test_a_box_in_the_plane_limits_both_of_its_axes(page):
    page.open(pumps())
    page.choose_in_menu("#tools label:nth-of-type(2) select", "turn")
    page.drag("#scene", page.dot(10), page.dot(70))
    limits = [float(text) for column in (0, 3) for text in page.limits(column)]
    assert limits == pytest.approx([1.44, 5.76, np.sin(3.6), np.sin(7.2)], abs=0.03)
    assert page.limits(1) == ["", ""] and 0 < page.kept() < 60


def test_typed_limits_and_the_command_keep_the_same_points(page):
    page.open(pumps())
    page.type_limit(0, "high", "6.25")
    page.type_limit(2, "low", " 1.14 ")  # the point there is 1.1400000000000001
    page.type_limit(3, "low", "\u22125e-1")
    page.choose_in_menu("#rule select", "the best flow")
    command = page.find("#command").text
    where = '--where "f1 <= 6.25" --where "size >= 1.14" --where "turn >= -0.5"'
    assert command == f"polypareto choose RESULT.json {where} --best flow --refine"
    met = Limits(pumps(), shlex.split(where)[1::2]).met()
    assert 0 < met.sum() == page.kept() < 70
    assert np.array_equal(numbers_in(page.saved("points")), np.hstack([pumps().x, pumps().f])[met])
    page.click("#copy")
    assert page.run("return String(getSelection())").strip() == command


def test_a_mistyped_limit_changes_nothing_and_an_empty_list_claims_nothing(page):
    page.open(pumps())
    page.type_limit(1, "high", "20")
    for text in ("1,5", "1e999", "0x10"):
        page.type_limit(1, "high", text)
        assert page.kept() == 51 and "number" in page.find(f"{axis(1)} .high").get_property("validationMessage")
    page.type_limit(1, "low", "25")
    assert page.kept() == 0 and page.table_rows() == [] and "another feasible point may" in page.find("#none").text
    assert "outside the limits" in page.find("#point").text and not page.find("#export-points").is_enabled()
    page.type_limit(1, "high", "")
    assert page.kept() == 26
    page.click("#clear")
    assert page.kept() == 101 and page.limits(1) == ["", ""]


def test_the_table_sorts_the_best_first_and_follows_the_keyboard(page):
    page.open(pumps())
    by_turn = np.argsort(pumps().x[:, 1]).tolist()
    for column, rows in [(1, list(range(100, -1, -1))), (3, by_turn), (3, by_turn[::-1])]:
        page.click(f"#sort-{column}")
        assert page.table_rows()[:10] == rows[:10]
    page.find("#rows").send_keys(END, " ")
    assert (
        page.table_rows()[-1] == by_turn[0] and page.texts("#comparison thead button")[0] == f"Point {by_turn[0] + 1}"
    )


def test_the_shortlist_compares_its_points_and_outlasts_the_limits(page):
    page.open(pumps())
    page.click("#list-0")
    assert page.find("#list-0").is_selected()
    page.drag("#scene", page.dot(100))
    page.click("#star")
    assert page.texts("#comparison strong") == ["1", "30"]
    assert page.texts("#comparison tbody:nth-of-type(1) small") == ["", "+800%", "", "+200%"]
    assert page.texts("#comparison tbody:nth-of-type(3) tr:first-child > *") == ["size <= 3", "", "active"]
    page.type_limit(0, "high", "5")
    assert page.texts("#comparison thead small") == ["outside the limits"]
    assert np.array_equal(numbers_in(page.saved("shortlist")), np.hstack([pumps().x, pumps().f])[[0, 100]])
    page.click("[aria-label='Remove point 1']")
    assert page.texts("#comparison thead button") == ["Point 101", "\u00d7"]


def test_an_objective_that_spans_decades_starts_on_a_log_axis(page):
    x = np.logspace(-12, 0, 13)
    problem = pp.Problem(minimize={"error": "x", "size": "y", "loss": "z", "time": "y + z"})
    page.open(front_of(problem, np.column_stack([x, 2 - x, -x]), np.column_stack([x, 2 - x, -x, 2 - 2 * x])))
    switches = "return [0, 1, 2, 3, 4].map((k) => axes.cells.get(k).box.querySelector('.switch input')?.checked)"
    assert page.run(switches) == [True, False, None, None, False]
    assert np.ptp(np.diff([page.dot(row)[0] for row in range(13)])) < 1e-6
    page.drag(f"{axis(0)} .plot", *(np.add(page.on_axis(0, row), (0, shift)) for row, shift in [(1, 5), (3, -5)]))
    assert page.table_rows() == [1, 2, 3]
    page.click(f"{axis(0)} .switch input")
    assert page.dot(6)[0] - page.dot(0)[0] < 1 and page.kept() == 3


def test_a_straight_edge_bends_on_log_axes(page):
    """Drawn straight, it would shade feasible values or leave proven ones out."""
    page.open(pp.solve(pp.Problem(minimize=["x", "y"], subject_to=["x + y >= 1", "x >= 1e-6", "y >= 1e-6"])))
    page.run("document.querySelectorAll('.switch input:not(:checked)').forEach((box) => box.click())")
    is_shaded = """const plot = front.plot, { left, right, top, bottom } = plot.area;
        const [u, v] = plot.scales.map((scale) => scale.place(arguments[0]));
        const pixel = new OffscreenCanvas(1, 1).getContext("2d");
        pixel.drawImage(plot.back, -left - u * (right - left), v * (bottom - top) - bottom);
        return pixel.getImageData(0, 0, 1, 1).data[3] > 0"""
    assert [page.run(is_shaded, value) for value in (0.01, 0.35, 0.7)] == [True, True, False]
    assert "nothing feasible lies here" in page.find("#key").text and "vertices" in page.find("#limits").text


def test_a_wide_gap_neither_squeezes_the_points_nor_shades_the_box(page):
    narrow = front_of(pp.Problem(minimize=["x", "y", "z"]), np.eye(3))
    shaded = []
    for answer in (narrow, replace(narrow, status="approximate", gap=50.0)):
        page.open(answer)
        assert page.on_axis(0, 1)[1] - page.on_axis(0, 0)[1] > 100
        script = """const { back } = front.plot;
            const pixels = back.getContext("2d").getImageData(0, 0, back.width, back.height);
            return pixels.data.filter((value, k) => k % 4 === 3 && value > 0).length"""
        shaded.append(page.run(script))
    assert shaded[1] < shaded[0] / 5


def test_only_what_is_in_sight_is_built_for_many_points_and_variables(page):
    x = np.random.default_rng(0).random((10_000, 100))
    names = [f"x{k}" for k in range(100)]
    page.open(
        front_of(
            pp.Problem(minimize={"a": "x0", "b": "x1"}, variables=names, subject_to=" + ".join(names) + " >= 0"),
            x,
            x[:, :2],
        )
    )
    assert len(page.texts("canvas")) < 100 and len(page.texts("#rows td")) < 400
    page.run("for (const id of ['axes', 'rows']) document.getElementById(id).scrollTo(1e9, 1e9)")
    page.wait_for(lambda: page.texts(axis(101)) and "x99" in page.texts("#rows thead th"))
    assert float(page.texts("#rows td")[-1]) == pytest.approx(x[x[:, 0].argmax(), 99])
    page.type_limit(101, "high", "0.0005")
    assert sorted(page.table_rows()) == np.flatnonzero(x[:, 99] <= 0.0005).tolist() != []


def test_a_narrow_dark_window_is_drawn_anew(page):
    page.open(pumps())
    emulate, light = page.browser.execute_cdp_cmd, page.picture("#scene", 1)
    try:
        emulate("Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": "dark"}]})
        page.wait_for(lambda: page.picture("#scene", 1) != light)
        emulate(
            "Emulation.setDeviceMetricsOverride", {"width": 360, "height": 700, "deviceScaleFactor": 2, "mobile": False}
        )
        page.wait_for(lambda: page.dot(100)[0] < 360)
        page.brush(1, 10, 40)
        assert 28 < page.kept() < 33 and page.run("return document.documentElement.scrollWidth") <= 360
    finally:
        emulate("Emulation.setEmulatedMedia", {"features": []})
        emulate("Emulation.clearDeviceMetricsOverride", {})


def test_a_users_text_stays_text(page, tmp_path):
    names = [HOSTILE[:55], "=1+1", ' @SUM(1,"\u00e9")\n$(id)', "x"]
    problem = pp.Problem(minimize=dict(zip(names, ["x", "y", "x + y", "2*x"], strict=True)), title=HOSTILE)
    answer = front_of(problem, [[1 / 3, 1e-300], [1e22, -0.0]], [[0, 1, 2, 3], [1, 0, 2, 4]])
    page.open(answer)
    page.click("#star")
    for column in (0, 2, 4):
        page.type_limit(column, "high", "1e30")
    assert page.browser.title == page.find("h1").text == HOSTILE
    assert all(HOSTILE[:55] in page.texts(part)[0] for part in ("#point", "#axes", "#rows", "#chips", "#comparison"))
    assert page.run("return [document.scripts.length, document.images.length]") == [2, 0]
    assert shlex.split(page.find("#command").text)[3:] == [
        "--where",
        "f1 <= 1e+30",
        "--where",
        "f3 <= 1e+30",
        "--refine",
    ]
    assert "lacks the limits on x" in page.find("#nameless").text
    write_points(answer, tmp_path / "expected.csv")
    (heading, *lines), (expected, *_) = (
        file.read_bytes().split(b"\r\n") for file in (page.saved("points"), tmp_path / "expected.csv")
    )
    assert heading == expected and b",'=1+1," in heading
    assert [[float(cell) for cell in line.split(b",")] for line in lines[:-1]] == np.hstack(
        [answer.x, answer.f]
    ).tolist()


@settings(max_examples=30)
@given(
    st.lists(
        st.sampled_from(["f1", "f2", "x", "inf", "sin", "\u00e9"]) | st.text("af1 $\"'`\u00b2", min_size=1),
        min_size=2,
        max_size=2,
        unique=True,
    )
)
def test_the_word_of_a_column_means_that_column_to_choose(names):
    try:
        problem = pp.Problem(minimize=dict(zip(names, ["2*x", "3*f2"], strict=True)), variables=["x", "f2"])
    except pp.InputError:
        problem = pp.Problem(minimize=["2*x", "3*f2"], variables=["x", "f2"])
    table = np.eye(4)
    answer = front_of(problem, table[:, 2:], table[:, :2])
    words = {column: entry["word"] for column, entry in enumerate(page_data(answer, None)["columns"]) if entry["word"]}
    assert len(words) >= 2
    for column, word in words.items():
        assert re.fullmatch(r"\w+", word) and Limits(answer, f"{word} >= 0.5").met().tolist() == table[column].tolist()


@pytest.mark.parametrize("name", ["pumps.json", "my $HOME's pumps.json", "-p.json"])
def test_the_command_names_the_result_without_its_folder(name, page):
    pumps().save(page.folder / name)
    with pytest.raises(SystemExit):
        main(["report", str(page.folder / name), "-o", str(page.folder / "page.html")])
    page.browser.get((page.folder / "page.html").as_uri())
    _, _, file, refine = shlex.split(page.find("#command").text)
    assert file.removeprefix("./") == name and not file.startswith("-") and refine == "--refine"


def test_notebooks_get_short_and_escaped_html():
    problem = pp.Problem(minimize={HOSTILE: "x", "b": "y"}, subject_to=[f"x >= {k}" for k in range(500)], title=HOSTILE)
    huge = pp.LinearProblem(minimize=np.ones((2, 50_000)), lower=0)
    for shown in (problem, front_of(problem, np.ones((9000, 2))), huge, pp.read(EXAMPLES / "eigenvalue.dat-s")):
        html = shown._repr_html_()
        assert len(html) < 8000 and not re.search("<script|<img|<!--", html)
