"""The whole book, built once from an installed wheel, and read in a browser."""

import functools
import json
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from tools import browser

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"), key=lambda path: path.name.split("_")[0])
PHONE = {"width": 360, "height": 740}

# What a page holds once its formulas are set, with every fold open.
SURVEY = """async () => {
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const unfolded = all("article details[open]").length;
  all("article details").forEach((fold) => (fold.open = true));
  const pictures = all("img[src]");
  pictures.forEach((picture) => (picture.loading = "eager"));
  await Promise.allSettled(pictures.map((picture) => picture.decode()));
  for (let n = 0; n < 3; n++) await new Promise(requestAnimationFrame);  // formulas are fitted
  const prose = document.querySelector("article")?.cloneNode(true);
  prose?.querySelectorAll("pre, code, mjx-container, .sig").forEach((part) => part.remove());
  return {
    unfolded,
    prose: prose?.textContent ?? "",
    formulas: all("mjx-container").length,
    misset: all("mjx-merror, mjx-mtext[style*=red], .problematic").map((e) => e.textContent),
    broken: pictures.filter((picture) => !picture.naturalWidth).map((picture) => picture.src),
    alts: all("article img").map((picture) => picture.alt),
    links: all("a[href]").map((link) => link.href),
    ids: all("[id]").map((element) => element.id),
    films: all(".eq-film").map((film) =>
      [...film.querySelectorAll(".eq-control")].flatMap((c) => JSON.parse(c.dataset.frames))),
    cut: all("div.math").filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.textContent),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  };
}"""


def cells(lesson, tag=None):
    found = json.loads(lesson.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in found if tag in (None, *cell["metadata"].get("tags", []))]


@pytest.fixture(scope="module")
def book(install):
    python = install("wheel")
    done = python("-m", "eqcourse", "book", "served/my book")
    assert "warning" not in done.stderr.lower(), done.stderr
    return python.home / "served" / "my book"


@pytest.fixture(scope="module")
def address(book):
    """The book in a subfolder of a plain file server, as on a code host."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=book.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/my%20book/"
        server.shutdown()


@pytest.fixture
def page(needs_chromium):
    """A page that fails its test on a script error, a missing file or a call to another host."""
    faults = []
    with browser.chromium(refused=faults) as page:
        page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
        page.on("response", lambda got: got.status >= 400 and faults.append(got.url))
        yield page
    assert faults == []


def test_it_is_small_and_holds_no_solutions(book):
    files = [path for path in book.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 100e6
    assert len(list(book.glob("notebooks/homework/*.html"))) >= 9
    for path in files:
        if path.parent.name != "docs":  # the teacher's page names the marks
            assert not re.search(rb"BEGIN (SOLUTION|HIDDEN TESTS)", path.read_bytes()), path
    assert (book / ".nojekyll").exists()


def test_every_page_on_a_phone(book, address, page):
    page.set_viewport_size(PHONE)
    seen = {}
    for path in sorted(book.rglob("*.html")):
        if "_static" not in path.parts:
            page.goto(address + path.relative_to(book).as_posix())
            seen[path] = page.evaluate(SURVEY)

    faults = []
    for path, found in seen.items():
        raw = re.findall(
            r".{0,20}(?:\$\S|\\[(\[]|\\[a-zA-Z]{2,}[{_^]|\*\*\w).{0,20}", found["prose"]
        )
        wrong = raw + found["misset"] + found["broken"]
        wrong += ["a picture has no alt text"] * found["alts"].count("")
        wrong += ["it is wider than the phone"] * (found["overflow"] > 0)
        wrong += [f"{formula} is wider than the phone" for formula in found["cut"]]
        wrong += ["a fold starts open"] * found["unfolded"]
        for link in {link for link in found["links"] if "127.0.0.1" in link}:
            parts = urlsplit(link)
            target, anchor = book.parent / unquote(parts.path[1:]), unquote(parts.fragment)
            if not target.is_file() or (anchor and anchor not in seen[target]["ids"]):
                wrong.append(link)
        faults += [f"{path.relative_to(book)}: {fault}" for fault in wrong]
    assert faults == []

    for doc in ROOT.glob("docs/*.md"):
        assert book / "docs" / f"{doc.stem}.html" in seen
    for lesson in LESSONS:
        found = seen[book / "notebooks" / f"{lesson.stem}.html"]
        outputs = [output for cell in cells(lesson) for output in cell.get("outputs", [])]
        pictures = [o["metadata"]["image/png"] for o in outputs if "image/png" in o.get("data", {})]
        assert found["alts"] == [picture["alt"] for picture in pictures], lesson.name
        text = "".join("".join(c["source"]) for c in cells(lesson) if c["cell_type"] == "markdown")
        assert found["formulas"] == len(re.findall(r"\$\$.+?\$\$|\$.+?\$", text, re.S)), lesson.name
        assert len(found["films"]) == len(cells(lesson, "explorer")), lesson.name
        for frames in found["films"]:
            assert len({Image.open(book / "notebooks" / f["src"]).size for f in frames}) == 1
        assert (book / "notebooks" / lesson.name).read_bytes() == lesson.read_bytes()


def test_the_lessons_are_in_order_and_the_optional_ones_say_so(address, page):
    page.goto(address)
    titles = page.locator(".bd-docs-nav ul").first.locator("a").all_inner_texts()
    numbers = [lesson.name.split("_")[0] for lesson in LESSONS]
    assert [title.split()[0] for title in titles] == numbers
    assert ["optional" in title for title in titles] == [len(number) > 2 for number in numbers]


def test_a_reader_answers_unfolds_plays_and_downloads(address, page):
    page.goto(f"{address}notebooks/02_geiger_derivation.html")
    folds = ".eq-question details", "details:has(summary:has-text('Solution'))", "details.hide"
    for fold in (page.locator(selector).first for selector in folds):
        inside = fold.locator("> :not(summary)").first
        expect(inside).to_be_hidden()
        fold.locator("summary").click()
        expect(inside).to_be_visible()

    film = page.locator(".eq-film").first
    readout, picture = film.locator(".eq-readout"), film.locator("img")
    at_the_end = readout.inner_text(), picture.get_attribute("src")
    film.get_by_role("slider", name="iteration").press("Home")
    expect(film.locator("output").first).to_have_text("0")
    expect(readout).not_to_have_text(at_the_end[0])
    expect(picture).not_to_have_attribute("src", at_the_end[1])
    film.get_by_role("button", name="Play").click()
    expect(picture).to_have_attribute("src", at_the_end[1], timeout=1000 * browser.PATIENCE_S)
    expect(film.get_by_role("button").first).to_have_text("Play")

    other = film.get_by_role("slider").last
    other.press("Home" if other.input_value() != "0" else "End")
    film.get_by_role("slider", name="iteration").press("Home")
    expect(other).to_have_value(other.get_attribute("value"))  # one control at a time

    with page.expect_download() as download:
        page.get_by_role("link", name="Download this notebook").click()
    assert download.value.suggested_filename == "02_geiger_derivation.ipynb"


def test_a_phone_has_the_menu_and_search(address, page):
    page.set_viewport_size(PHONE)
    page.goto(address)
    page.locator(".primary-toggle:visible").click()
    lesson = page.locator(".bd-docs-nav a[href*='notebooks/00_']")
    expect(lesson).to_be_in_viewport(timeout=30_000)
    lesson.click()
    page.wait_for_url("**/notebooks/00_*")
    page.locator(".bd-header-article .search-button__button").click()
    page.locator("input[name=q]:visible").fill("Wadati")
    page.keyboard.press("Enter")
    for wanted in "notebooks/01b_", "docs/glossary", "reference/course_lib.solvers.circles":
        page.locator(f"#search-results a[href*='{wanted}']").first.wait_for()


@pytest.mark.parametrize("query", ["S-P", "s − p time", "S minus P", "damping", "geiger"])
def test_a_search_gives_the_lessons_first(query, address, page):
    page.goto(f"{address}search.html?q={quote(query)}")
    expect(page.locator(".search-summary")).to_contain_text("finished", timeout=60_000)
    found = [link.get_attribute("href") for link in page.locator("ul.search li > a").all()]
    lessons = [re.match(r"notebooks/\d", link) is not None for link in found]
    assert lessons[0] and not lessons[-1] and lessons == sorted(lessons, reverse=True)
    if query == "S-P":
        assert any("01_circle" in link for link in found)
        assert not any("06_genetic" in link for link in found)
