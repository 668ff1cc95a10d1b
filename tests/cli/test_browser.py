"""The reports in a real browser."""

import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from otlib import discover
from otlib.simulate import make_var

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser):
    """Open a file, and fail on any console message, dialog, error or further request."""
    page, events = browser.new_page(offline=True), []
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.on("request", lambda request: request.is_navigation_request() or events.append(request))

    def visit(path):
        page.goto(Path(path).resolve().as_uri())
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        return page

    yield visit
    page.close()
    assert events == []


def test_discover_report(otlib, hostile, visit):
    otlib("discover", "hostile.csv", "--out", "out", "--bootstrap", 3, "--outcome", hostile[2])
    page = visit("out/report.html")
    assert page.locator("h2").first.inner_text() == f"What moves {hostile[2]}"
    assert all(name in page.locator(".outcome ol").inner_text() for name in hostile[:2])
    assert page.locator(".view h3").all_inner_texts() == hostile
    assert page.locator(".partial").count() == page.locator(".edge").count()
    assert set(page.locator(".node text").all_text_contents()) == set(hostile)
    assert set(page.locator("td bdi").all_inner_texts()) == set(hostile)
    assert page.locator("figcaption strong").all_inner_texts() == hostile
    assert page.locator("img").count() == len(hostile)
    assert page.locator("meter").count() == page.locator(".edge").count() >= len(hostile) - 1
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380

    for node in visit("out/graph.svg").locator(".node").all():
        box, text = (node.locator(part).bounding_box() for part in ("rect", "text"))
        assert text["width"] < box["width"]


@pytest.mark.slow
def test_a_crowded_graph_stays_readable(otlib, visit):
    X, _ = make_var(300, 14, noise="gaussian", random_state=0)
    pd.DataFrame(X).add_prefix("sensor ").to_csv("data.csv", index=False)
    otlib("discover", "data.csv", "--out", "out", "--lags", 1)
    page = visit("out/report.html")
    boxes = [own.bounding_box() for own in page.locator(".label text, .node rect").all()]
    sides = ("x", "width"), ("y", "height")
    assert len(boxes) > 25
    for a, b in combinations(boxes, 2):
        assert any(min(a[k] + a[size] - b[k], b[k] + b[size] - a[k]) < 1 for k, size in sides)

    assert page.locator(".edge.dotted:visible").count() > 0
    page.check("#no-doubtful")
    assert page.locator(".edge.dotted:visible").count() == 0 < page.locator(".edge:visible").count()
    page.locator(".node", has_text="sensor 7").click()
    assert page.locator(".view:target h3").inner_text() == "sensor 7"


def test_series_report(otlib, hostile, visit):
    frame = pd.read_csv("hostile.csv")
    (frame + 0.7 * frame.shift().to_numpy()[:, ::-1]).to_csv("hostile.csv", index=False)
    otlib("discover", "hostile.csv", "--out", "out", "--lags", 1, "--bootstrap", 3)
    page = visit("out/report.html")
    assert set(page.locator(".node text").all_text_contents()) == set(hostile)
    assert page.locator("img").count() > len(hostile)
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_separate_report(otlib, hostile, visit):
    Path("hostile.csv").rename(name := "&amp; {{ 1 }}.csv")
    otlib("separate", name, "--out", "out")
    page = visit("out/report.html")
    assert page.title() == f"Separated sources: {name}"
    assert page.locator("p .name").all_inner_texts() == hostile
    assert page.locator("img").count() == len(hostile)


def test_what_a_notebook_shows(hostile, visit):
    result = discover("hostile.csv", bootstrap=3, outcome=hostile[2])
    for k, shown in enumerate([result, result.model, result.assessment]):
        head = '<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">'
        Path(f"{k}.html").write_text(head + shown._repr_html_(), "utf-8")
        page = visit(f"{k}.html")
        assert set(page.locator(".node text").all_text_contents()) == set(hostile)
        assert (
            page.locator("tbody tr").count() == page.locator(".edge").count() == len(result.edges)
        )
        assert set(hostile) <= set(page.locator("td").all_inner_texts())
        assert ("trust" in page.locator("th").all_inner_texts()) == (shown is not result.model)
        assert page.locator("img, style, .otlib:not(.mathjax_ignore)").count() == 0


def test_explain_report(otlib, hostile, visit):
    otlib("discover", "hostile.csv", "--out", "model", "--no-assess", "--bootstrap", 0)
    rows = pd.read_csv("hostile.csv").head(20)
    (rows + 9 * (np.arange(len(hostile)) >= 1)).to_csv("new.csv", index=False)
    otlib("explain", "new.csv", "--model", "model", "--out", "out", "--outcome", hostile[4])
    page = visit("out/report.html")
    assert hostile[1] in page.locator("h2").first.inner_text()
    assert set(page.locator("td bdi").all_inner_texts()) == set(hostile)
    assert page.locator(".node text").all_text_contents()[0] == hostile[1]
    assert "'=1+1" in list(pd.read_csv("out/root_causes.csv")["variable"])
