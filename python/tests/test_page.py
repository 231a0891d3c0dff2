"""The page of `--format html`, in headless Chromium."""

import os
import shutil

import pytest
from conftest import GARDEN, GRAMMARS, items, run
from delphin import dmrs
from delphin.codecs import simplemrs
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
CASES = """
bot sub [sign, category, case].
sign intro [cat:category, case:case].
category sub [s, np, vp].
case sub [nom, acc].
clause rule cat:s ===> cat> (cat:np, case:C), cat> (cat:vp, case:C).
ada ---> cat:np.
naps ---> (cat:vp, case:nom).
"""
LIT = """(elements, property) => elements
    .filter(it => getComputedStyle(it).getPropertyValue(property))
    .map(it => it.getAttribute('aria-label') ?? it.textContent)"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert path, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens the page for some sentences. It must load nothing else, and cause no message."""
    page, events = browser.new_page(viewport={"width": 1280, "height": 900}), []
    page.on("console", lambda message: events.append(message.text))
    page.on("request", lambda request: request.url.startswith("file:") or events.append(request))

    def opened(grammar, *sentences):
        path = tmp_path / "page.html"
        path.write_text(run("grimoire", "parse", "--format", "html", grammar, *sentences).stdout)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert events == []


def pointed_at(locator):
    return locator.evaluate_all(LIT, "--tag")


def kept(locator):
    return locator.evaluate_all(LIT, "--kept")


def colour(locator, name="backgroundColor"):
    return locator.evaluate(f"it => getComputedStyle(it).{name}")


def test_a_tag_leads_from_one_node_to_another(show, tmp_path):
    (tmp_path / "cases.pl").write_text(CASES)
    page = show(tmp_path / "cases.pl", "ada naps")
    nodes, panel = page.locator(".tree input"), page.locator(".scope > .panel:visible")
    page.get_by_label("np", exact=True).click()
    assert panel.inner_text().split() == ["np", "0–1", "sign", "cat", "np", "case", "1", "nom"]

    plain = colour(nodes.last)
    panel.locator(".tag").hover()
    assert pointed_at(nodes) == ["np", "vp"] and colour(nodes.last) != plain

    panel.locator(".tag").click()
    page.get_by_label("vp", exact=True).click()
    assert panel.locator("h3").inner_text() == "vp 1–2"
    assert kept(panel.locator(".tag")) == ["1"] and kept(nodes) == ["np", "vp"]
    assert pointed_at(nodes) == []


def test_features_fold_and_the_keyboard_chooses_nodes(show):
    page = show(GARDEN, "the geese sleep")
    panel = page.locator(".scope > .panel:visible")
    feature = panel.locator("details[open]").first.element_handle()
    before = len(panel.inner_text())
    feature.query_selector("summary").click()
    assert len(panel.inner_text()) < before
    page.locator(".tree input").first.focus()
    page.keyboard.press("ArrowDown")
    assert panel.locator("h3").inner_text().startswith("NP")


def test_an_edge_of_the_chart_shows_its_matrix(show):
    page = show(GARDEN, "the geese sleeps")
    page.locator(".cell label", has_text="NP").last.click()
    assert page.locator(".panel:visible h3").inner_text().startswith("NP")


def test_a_variable_lights_up_in_the_table_and_in_the_graph(show):
    page = show(GARDEN, "the geese sleep")
    rows = page.locator(".predications tbody tr")
    assert rows.count() == page.locator(".dmrs .node").count() == 3
    geese = rows.filter(has_text="goose").locator("var").nth(1)
    name, plain = geese.inner_text(), colour(geese)

    geese.hover()
    assert pointed_at(page.locator(".predications var")) == [name] * 3
    assert pointed_at(page.locator(".dmrs .link")) == ["ARG1/NEQ"]
    node = page.locator(".dmrs .node", has_text="goose")
    assert colour(node.locator("rect"), "fill") == colour(geese) != plain

    node.click()
    page.locator("h1").hover()
    assert kept(page.locator(".predications var")) == [name] * 3
    page.keyboard.press("Escape")
    assert colour(geese) == plain


def test_the_texts_of_a_graph_do_not_overlap(show):
    texts = show(GARDEN, "Ada saw a fox near the pond").locator(".dmrs").first.locator("text")
    boxes = texts.evaluate_all("all => all.map(it => it.getBoundingClientRect().toJSON())")
    assert len(boxes) > 15
    for number, one in enumerate(boxes):
        for other in boxes[:number]:
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) <= 1


def graphs(page):
    """For each reading, its SimpleMRS, the links that are drawn, and the top and the index."""
    return page.locator(".mrs").evaluate_all(
        """all => all.map(mrs => {
            const remarks = [...mrs.querySelectorAll('.node .remark')].map(it => it.textContent);
            return [
                mrs.parentElement.querySelector('pre').textContent,
                [...mrs.querySelectorAll('.link')]
                    .map(it => [+it.dataset.from, +it.dataset.to, it.textContent]),
                ['TOP', 'INDEX'].map(mark => remarks.findIndex(it => it.includes(mark))),
            ];
        })"""
    )


def converted(text):
    """The same links, top and index as PyDelphin has them."""
    graph = dmrs.from_mrs(simplemrs.decode(text))
    place = {node.id: number for number, node in enumerate(graph.nodes)} | {None: -1}
    links = [[place[it.start], place[it.end], f"{it.role}/{it.post}"] for it in graph.links]
    return sorted(links), [place[graph.top], place[graph.index]]


def test_the_graph_is_the_one_that_pydelphin_makes(show):
    sentences = [sentence for count, sentence in items(GRAMMARS / "garden/items.tsv") if count]
    found = graphs(show(GARDEN, *sentences))
    assert len(found) >= len(sentences)
    for text, links, marked in found:
        assert (sorted(links), marked) == converted(text), text
