"""Chapter 11 as a book, built by the real command and read in Chromium."""

import json
import re

import pytest
from browsing import browser
from bs4 import BeautifulSoup
from proofreading import LESSON, WORKSHEET, Reader, broken_links, pages_of, served
from support import ROOT, course, notebooks

import course as library
from course import presets
from course.grading import worksheets
from course.show import explorers

CHAPTER = "chapters/11-wave-equation"
FIRST_LESSON = f"{CHAPTER}/01-the-wave-equation.html"  # it has a film and an instrument


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my site é")
    built = course(
        "site", "-o", folder / "book", "--chapter", "11", "--cache", folder / "cache", "--jobs", "1"
    )
    assert (built.returncode, built.stderr) == (0, "")
    return folder / "book"


@pytest.fixture(scope="module")
def context():
    with browser() as opened:
        yield opened


def soup(book, name):
    return BeautifulSoup((book / name).read_bytes(), "html.parser")


def test_no_link_is_broken_though_chapters_are_left_out(book):
    assert broken_links(book) == []
    assert "lesson 10.1" in soup(book, LESSON).article.text


def test_the_chapter_reads_well_from_a_file(book, context):
    reader = Reader(context, book)
    for name in ["index.html", "docs/notation.html", "reference/index.html"]:
        reader.read(name)
    for name in pages_of(book / CHAPTER):
        reader.read(f"{CHAPTER}/{name}")
    reader.search("Courant", LESSON)
    assert reader.faults == []
    assert reader.counts[".math"] > 1000 and reader.counts["audio"] > 30
    assert reader.counts["video"] >= 1 and reader.counts[".live"] == 2


def test_a_search_puts_lessons_before_methods(book, context):
    page = context.new_page()
    page.goto((book / "search.html").as_uri() + "?q=Courant")
    page.get_by_text("Search finished").wait_for()
    assert page.locator("ul.search a").first.get_attribute("href") == LESSON
    page.close()


def test_it_works_under_a_sub_path(book, context):
    with served(book) as address:
        reader = Reader(context, book, address)
        for name in "index.html", FIRST_LESSON:
            reader.read(name)
        reader.search("Courant", LESSON)
    assert reader.faults == []


@pytest.mark.parametrize("name", ["index.html", LESSON, WORKSHEET])
def test_axe_finds_no_serious_fault(book, context, name):
    with served(book) as address:
        reader = Reader(context, book, address)
        reader.audit(name)
    assert reader.faults == []


def test_the_reader_notices_each_kind_of_fault(context, tmp_path):
    (tmp_path / "bad.mp3").write_text("no sound")
    (tmp_path / "large.js").write_text(" " * 2_000_000)
    (tmp_path / "bad.html").write_text(
        '<article><a href="#nowhere">a</a><span class="math">x</span> $y$ <img src="gone.png">'
        '<audio src="bad.mp3" preload="none"></audio><p style="width: 500px">wide</p>'
        '<script src="large.js"></script><script>undefinedName</script></article>'
    )
    reader = Reader(context, tmp_path)
    reader.read("bad.html")
    reader.audit("bad.html")
    found = "\n".join(broken_links(tmp_path) + reader.faults)
    kinds = [
        "broken link: #nowhere",
        "formula: x",
        "$y$",
        "missing image",
        "without alternative",
        "does not play",
    ]
    kinds += ["sideways", "2.00 MB", "undefinedName", "image-alt"]
    assert [kind for kind in kinds if kind not in found] == []


def test_a_lesson_offers_its_notebook_and_its_neighbours(book):
    page = soup(book, LESSON)
    name = page.select_one(".offer a[download]")["href"]
    assert (book / CHAPTER / name).read_bytes() == (
        ROOT / CHAPTER / "02-the-simple-scheme.ipynb"
    ).read_bytes()
    assert page.select_one("a.prev-page")["href"] == "01-the-wave-equation.html"
    assert page.select_one("a.next-page")["href"] == "02b-numerical-dispersion.html"


def test_an_explorer_becomes_its_picture_and_sound(book):
    widget = soup(book, LESSON).select_one(".widget")
    assert "plane waves" in widget.img["alt"] and widget.audio["preload"] == "none"
    assert "Courant number λ 0.7" in widget.text and "run this notebook" in widget.text


def test_a_worksheet_has_its_stubs_and_no_verdicts(book):
    article = soup(book, WORKSHEET).article
    assert "def tightest_grid(gamma, fs, aspect):\n    raise NotImplementedError" in article.text
    assert not any("not attempted" in output.text for output in article.select(".output"))


def test_no_file_holds_a_solution(book):
    """A long line of a written answer would show unchanged in a page, a notebook or a source."""
    lines = set()
    for path in notebooks(f"solutions/{CHAPTER}"):
        text = "\n".join(map(worksheets.source, worksheets.read(path)["cells"]))
        for answer in re.findall(r"<!-- BEGIN ANSWER -->(.*?)<!-- END ANSWER -->", text, re.S):
            lines.update(re.findall(r"[A-Z][a-z ,]{70,}", answer))
    lessons = json.dumps([*map(worksheets.read, notebooks(CHAPTER))])
    secrets = [line.encode() for line in lines if line not in lessons]
    assert len(secrets) > 10
    for path in book.rglob("*.*"):
        content = path.read_bytes() if path.is_file() else b""
        assert not any(secret in content for secret in secrets), path


def test_the_reference_has_every_main_name_preset_explorer_and_command(book):
    links = {link.text for link in soup(book, "reference/index.html").select("article td a")}
    assert set(library.__all__) <= links
    assert {heading.text.rstrip("¶") for heading in soup(book, "reference/presets.html").select("h2")} == {
        *presets.names()
    }
    assert [
        name.text for name in soup(book, "reference/explorers.html").select(".sig-name")
    ] == explorers.__all__
    assert "--solutions" in soup(book, "reference/commands.html").select_one("#course-site").text
    membrane = soup(book, "reference/course.models.membrane.html")
    assert "gamma: The wave speed" in membrane.article.text and membrane.find(id="course.Membrane.play")
    assert membrane.select(f"article a[href='../{FIRST_LESSON}']")
