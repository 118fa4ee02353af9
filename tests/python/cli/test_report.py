"""The page of lowdim compare, as a browser shows it."""

import re
import shlex
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from sklearn.datasets import load_digits, load_iris
from sklearn.decomposition import PCA
from sklearn.manifold import trustworthiness

from support import swiss_roll
from support.command_line import refusal, run, write_table

pytestmark = pytest.mark.slow

X = swiss_roll(400, height=10)
MARKUP = ["<script>document.title='run'</script>", "<img src=x onerror=alert(1)>", "$a_{$ &amp;"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = [[*row, MARKUP[int(row[0] > 0)]] for row in X]
    table = write_table(folder / "<b>roll.csv", [[*MARKUP, "<i>side"], *rows])
    run("compare", table, "--label", 4, "--neighbors", 7, "-o", folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def shown(report):
    """The page, and all that it asked for or complained of."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed; on Debian, apt-get install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page, events = browser.new_page(offline=True), []
        page.on("request", lambda request: events.append(request.url))
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.goto(report.as_uri())
        yield page, events
        browser.close()


def test_the_page_holds_all_that_it_shows(shown, report):
    page, events = shown
    assert events == [report.as_uri()]
    widths = page.locator("img").evaluate_all("images => images.map(i => i.naturalWidth)")
    assert len(widths) == 10
    assert min(widths) > 300


def test_the_scores_and_the_dimension_are_right(shown):
    page, _ = shown
    rows = [text.split("\t") for text in page.locator("tbody tr").all_inner_texts()]
    scores = {name: float(trust) for name, trust, *_ in rows}
    assert scores["PCA"] == round(trustworthiness(X, PCA(2).fit_transform(X), n_neighbors=10), 3)
    assert rows[0][0] == "Isomap"
    assert all(re.fullmatch(r"[\d.]+ m?s", row[-1]) for row in rows)
    assert round(float(re.search(r"is (\d\.\d)", page.inner_text("#dimension"))[1])) == 2


def test_the_text_of_the_table_stays_text(shown):
    page, _ = shown
    assert page.title() == page.inner_text("h1") == "<b>roll.csv in two dimensions"
    assert page.inner_text("#used") == ", ".join(MARKUP)
    assert page.inner_text("#carried") == "<i>side"
    assert page.locator("script, b, i").count() == 0


def test_the_pictures_stand_side_by_side_and_fit_a_phone(shown):
    page, _ = shown
    for width, abreast in [(1280, 3), (375, 1)]:
        page.set_viewport_size({"width": width, "height": 800})
        tops = [card.bounding_box()["y"] for card in page.locator("#pictures article").all()]
        assert tops.count(tops[0]) == abreast
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_commands_on_the_page_run(shown, report, monkeypatch):
    monkeypatch.chdir(report.parent)
    commands = shown[0].locator("code").all_inner_texts()
    assert len(commands) == 8
    for command in commands:
        assert run(*shlex.split(command)[1:]).numbers().shape == (400, 2)


def ranking(rows, folder):
    """For each method in order, whether the page calls its picture collapsed."""
    run("compare", write_table(folder / "table.csv", rows), "-o", folder / "page.html")
    cards = re.findall(r"<h3>(.*?)</h3>(.*?)<code>", (folder / "page.html").read_text())
    return {title: "hide each other" in card for title, card in cards}


def test_the_digits_open_on_a_neighbour_map_and_collapsed_pictures_come_last(tmp_path):
    collapsed = ranking(load_digits().data, tmp_path)
    assert [*collapsed][:2] == ["t-SNE", "UMAP"]
    assert [*collapsed][-1] == "Laplacian eigenmaps"
    assert [title for title in collapsed if collapsed[title]] == ["Laplacian eigenmaps"]


def test_a_picture_that_one_outlier_shrinks_to_a_spot_ranks_below_readable_ones(tmp_path):
    collapsed = ranking(np.r_[load_iris().data, [[300, 1, 1, 1]]], tmp_path)
    assert collapsed["PCA"]
    assert [*collapsed.values()] == sorted(collapsed.values())


def test_equal_rows_do_not_count_as_a_collapse(tmp_path):
    assert not ranking(np.tile(X[:12], (30, 1)), tmp_path)["PCA"]


@pytest.mark.parametrize(
    ("rows", "cause"), [(X[:4], "needs 6 rows"), (np.ones((9, 2)), "are alike")]
)
def test_a_table_with_nothing_to_draw_is_refused(tmp_path, rows, cause):
    assert cause in refusal("compare", write_table(tmp_path / "t", rows), "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()
