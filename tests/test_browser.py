"""Chromium on a real JupyterLab and Notebook 7. Screenshots are left in target/screenshots."""

import itertools
import os
import re
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest
from driver import CHECKOUT, GARDEN_MODEL, GARDEN_STATE, PATIENCE
from playwright.sync_api import expect, sync_playwright
from server import serving

CELLS = [
    GARDEN_MODEL.strip(),
    GARDEN_STATE.strip(),
    "north.name := '<img src=x onerror=\"window.wasRun = true\">' -- stays text\n%table Bed.allInstances",
    "%%animate\nfern.grow(5);\nmoss := new Plant('moss');\nmoss.height := 1;\ninsert (north, moss) into Grows",
    "north.plants.height->sum()",
    "fern.height := -1",
]

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH, so no browser test ran")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--allow-root",
        "--expose-app-in-browser",
        "--JupyterNotebookApp.expose_app_in_browser=True",
        f"--notebook-dir={folder}",
    ]
    with serving(command) as server:
        yield server


@pytest.fixture
def page(browser, request):
    with browser.new_context(viewport={"width": 1200, "height": 2600}) as context:
        context.set_default_timeout(PATIENCE * 1000)
        # An exported notebook names scripts on the internet, and has to work without them.
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), lambda route: route.abort())
        opened = context.new_page()
        yield opened
        opened.screenshot(path=CHECKOUT / "target" / "screenshots" / f"{request.node.name}.png")


def write_notebook(path, executed=False, sources=CELLS):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    notebook.metadata.kernelspec = {"name": "soil", "display_name": "SOIL", "language": "soil"}
    if executed:
        nbclient.execute(notebook, timeout=PATIENCE, startup_timeout=PATIENCE)
    nbformat.write(notebook, path)


def open_in_lab(page, lab, name, executed=False):
    write_notebook(lab.folder / f"{name}.ipynb", executed)
    page.goto(lab.url(f"lab/workspaces/{name}/tree/{name}.ipynb"))
    expect(page.locator(".jp-Notebook .jp-CodeCell")).to_have_count(len(CELLS))


def start_run_all(page):
    # The toolbar's indicator says "idle" before there is a kernel, and cells that are run then are never sent.
    page.wait_for_function("""() => {
        const app = window.jupyterapp, kernel = app?.shell.currentWidget?.sessionContext?.session?.kernel;
        return kernel?.connectionStatus === "connected" && app.commands.isEnabled("notebook:run-all-cells");
    }""")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


def run_all(page):
    start_run_all(page)
    expect(page.locator(".jp-OutputArea-executeResult")).to_contain_text("36 : Integer")


def assert_highlighted(page):
    def colour(text):
        token = page.locator(".jp-CodeCell .cm-line span").get_by_text(text, exact=True).first
        return token.evaluate("token => getComputedStyle(token).color")

    assert len({colour(text) for text in ("association", "'North'", "30", "-- stays text", "%table")}) == 5


def assert_diagrams_are_shown(page):
    for cell in (0, 1):
        picture = page.locator(".jp-CodeCell").nth(cell).locator(".jp-OutputArea img")
        expect(picture).to_be_visible()
        assert picture.evaluate("picture => picture.decode().then(() => picture.naturalWidth)") > 50


def assert_diagrams_are_described(page):
    expect(page.get_by_role("img", name="Class diagram of 2 classes and 1 relation: Bed, Plant.")).to_be_visible()
    expect(page.get_by_role("img", name="Created: north:Bed, fern:Plant.")).to_be_visible()


def unfold_the_violation(page):
    violation = page.locator(".soil-verdict details")
    expect(violation.locator("summary")).to_have_text("✗ violated: Plant::upright fails for fern")
    expect(violation).to_have_css("border-left-width", "4px")
    expect(violation).to_have_css("background-color", re.compile(r"rgba\(229"))
    expect(violation.locator("pre")).to_be_hidden()
    violation.locator("summary").click()
    expect(violation.locator("pre")).to_be_visible()
    expect(violation.locator("pre")).to_contain_text("height  is -1")


def assert_markup_stayed_text(page):
    expect(page.locator(".jp-OutputArea table").first).to_contain_text("<img src=x")
    assert page.evaluate("window.wasRun") is None


def step_the_player(page):
    player = page.locator(".soil-player.soil-live")
    count, drawing = player.locator(".soil-count"), player.locator(".soil-drawing")

    def place_of_fern():
        box, corner = drawing.get_by_text("fern:Plant").bounding_box(), drawing.bounding_box()
        return box["x"] - corner["x"], box["y"] - corner["y"]

    first, last = map(int, count.inner_text().split(" / "))
    expect(drawing).not_to_contain_text("moss")
    place = place_of_fern()
    player.get_by_label("Step forward").click()
    expect(count).to_have_text(f"{first + 1} / {last}")
    page.keyboard.press("ArrowLeft")
    expect(count).to_have_text(f"{first} / {last}")
    player.get_by_label("Play").click()
    expect(count).to_have_text(f"{last} / {last}")
    expect(drawing).to_contain_text("moss:Plant")
    expect(player.locator(".soil-source mark")).to_contain_text("insert (north, moss)")
    assert place_of_fern() == pytest.approx(place, abs=1)


def test_jupyterlab(page, lab):
    open_in_lab(page, lab, "lab")
    run_all(page)
    assert_highlighted(page)
    assert_diagrams_are_shown(page)
    assert_diagrams_are_described(page)
    assert_markup_stayed_text(page)
    unfold_the_violation(page)
    step_the_player(page)


def test_notebook_7(page, lab):
    write_notebook(lab.folder / "seven.ipynb")
    page.goto(lab.url("notebooks/seven.ipynb"))
    run_all(page)
    assert_highlighted(page)
    assert_diagrams_are_shown(page)
    assert_diagrams_are_described(page)
    step_the_player(page)


def test_cells_are_edited_run_again_and_deleted(page, lab):
    sources = [
        "class Plant attributes height : Integer end",
        "context Plant inv tall: height > 50",
        "new Plant('fern'); new Plant\nfern.height := 30",
        "fern.height := fern.height + 5",
        "Sequence{Plant.allInstances->size(), fern.height}",
    ]
    write_notebook(lab.folder / "edited.ipynb", sources=sources)
    page.goto(lab.url("lab/workspaces/edited/tree/edited.ipynb"))
    cells, prompts = page.locator(".jp-Notebook .jp-CodeCell"), itertools.count(1)

    def output(position):
        return cells.nth(position).locator(".jp-OutputArea")

    def await_prompt(position):
        expect(cells.nth(position).locator(".jp-InputPrompt")).to_have_text(f"[{next(prompts)}]:")

    def run(position, source=None):
        cells.nth(position).locator(".cm-content").click()
        if source:
            page.keyboard.press("ControlOrMeta+a")
            page.keyboard.insert_text(source)
        page.keyboard.press("ControlOrMeta+Enter")
        await_prompt(position)

    def command(position, name):
        cells.nth(position).locator(".cm-content").click()
        page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => {})", f"notebook:{name}")

    def run_all_gives(result):
        start_run_all(page)
        for position in range(cells.count()):
            await_prompt(position)
        expect(output(cells.count() - 1)).to_contain_text(result)

    run_all_gives("Sequence{2,35}")
    run(1, "context Plant inv short: height < 20")
    expect(output(1)).to_contain_text("violated: Plant::short")
    expect(output(1)).not_to_contain_text("tall")

    run(2, "new Plant('fern'); new Plant\nfern.height := 10")
    expect(output(2)).to_contain_text("1 later cell was taken back")
    expect(output(3).locator("img")).to_have_attribute("src", re.compile("stale"))
    page.screenshot(path=CHECKOUT / "target" / "screenshots" / "a_stale_picture.png")
    run_all_gives("Sequence{2,15}")
    expect(output(3).locator("img")).not_to_have_attribute("src", re.compile("stale"))

    command(1, "delete-cell")
    run(3)
    expect(output(3)).to_contain_text("removed with a deleted cell: `Plant::short`")

    # Only the extension can tell the kernel that a new cell stands above the one that made the objects.
    cells.nth(1).locator(".cm-line").first.click()
    page.keyboard.press("End")
    page.evaluate("window.jupyterapp.commands.execute('notebook:split-cell-at-cursor').then(() => {})")
    expect(cells).to_have_count(5)
    run_all_gives("Sequence{2,15}")


def test_an_untrusted_notebook(page, lab):
    open_in_lab(page, lab, "untrusted", executed=True)
    assert_diagrams_are_shown(page)
    assert_markup_stayed_text(page)
    assert_diagrams_are_described(page)
    unfold_the_violation(page)
    still = page.locator(".soil-player")
    expect(still.locator("img")).to_be_visible()
    expect(still.locator("details")).to_contain_text("insert (north, moss)")
    expect(page.locator(".soil-live")).to_have_count(0)


def brightness(locator, style):
    colour = locator.evaluate(f"element => getComputedStyle(element).{style}")
    return sum(map(float, re.findall(r"[\d.]+", colour)[:3])) / 3


def choose_theme(page, theme):
    page.evaluate("theme => window.jupyterapp.commands.execute('apputils:change-theme', {theme})", theme)
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", theme)
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)


def test_the_dark_theme(page, lab):
    open_in_lab(page, lab, "dark")
    run_all(page)
    choose_theme(page, "JupyterLab Dark")
    assert brightness(page.locator(".jp-Notebook"), "backgroundColor") < 60
    unfold_the_violation(page)
    for text in (".soil-title", ".soil-source", ".jp-OutputArea td", ".soil-verdict summary", ".soil-verdict pre"):
        assert brightness(page.locator(text).first, "color") > 160
    assert_highlighted(page)
    assert_diagrams_are_shown(page)
    step_the_player(page)


@pytest.mark.parametrize("theme", ["Light", "Dark"])
def test_a_player_keeps_a_large_diagram_at_its_size_and_follows_the_change(page, lab, theme):
    state = """class Stop attributes name : String waiting : Integer init: 0 fare : Real init: 2.5 zone : Integer end
association Line between Stop[0..1] role before Stop[*] role after end
for i in Sequence{1..27} do
  s := new Stop('s' + i.toString()); s.name := 'The stop that has the number ' + i.toString();
  if i > 1 then insert (Stop.allInstances->any(name.substring(30, name.size()) = (i div 2).toString()), s) into Line end
end"""
    stops = ["s27", "s1", "s16", "s7", "s23"]
    run = "%%animate\n" + ";\n".join(f"{stop}.waiting := {100 + i}" for i, stop in enumerate(stops))
    write_notebook(lab.folder / f"large{theme}.ipynb", sources=["%set diagrams off", state, run])
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(lab.url(f"lab/workspaces/large{theme}/tree/large{theme}.ipynb"))
    start_run_all(page)
    player = page.locator(".soil-player.soil-live")
    expect(player).to_be_attached()
    choose_theme(page, f"JupyterLab {theme}")
    player.evaluate("player => player.scrollIntoView()")
    sheet = player.locator(".soil-drawing svg")
    assert sheet.bounding_box()["width"] == float(sheet.get_attribute("width")) > 600
    assert sheet.bounding_box()["height"] > player.locator(".soil-drawing").bounding_box()["height"] + 300
    for i, stop in enumerate(stops):
        player.get_by_label("Step forward").click()
        for shown in (sheet.get_by_text(f"{stop}:Stop", exact=True), sheet.get_by_text(f"waiting = {100 + i}")):
            expect(shown).to_be_in_viewport(ratio=0.99)
        expect(player.locator(".soil-source mark")).to_be_in_viewport()


def test_an_html_export(page, tmp_path):
    write_notebook("export.ipynb", executed=True)
    subprocess.run([sys.executable, "-m", "nbconvert", "--to", "html", "export.ipynb"], check=True, timeout=PATIENCE)
    page.goto((tmp_path / "export.html").as_uri())
    assert_diagrams_are_shown(page)
    assert_markup_stayed_text(page)
    step_the_player(page)
