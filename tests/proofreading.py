"""Check a built web book as a reader meets it: in Chromium, on a phone, with outside hosts blocked.

    python tests/proofreading.py DIR

It opens every page as a file, and again under a sub-path on loopback. It prints each fault, and the sizes.
"""

import sys
import threading
from collections import Counter
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from pathlib import Path
from urllib.parse import unquote, urlsplit

from axe_playwright_python.sync_playwright import Axe
from browsing import browser
from bs4 import BeautifulSoup
from playing import Player, listen_in
from playwright.sync_api import TimeoutError as Timeout

LARGEST_BOOK, LARGEST_PAGE = 100e6, 2e6  # bytes; a page's are those that it does not share with all others
PHONE, DESK = {"width": 390, "height": 844}, {"width": 1366, "height": 768}
SUB_PATH = "/some one/a course/"
LESSON = "chapters/11-wave-equation/02-the-simple-scheme.html"
WORKSHEET = "chapters/11-wave-equation/exercises.html"
PATIENCE = 60_000  # ms

_SETTLE = """async () => {
    for (const answer of document.querySelectorAll("details")) answer.open = true;
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (const image of document.images) image.loading = "eager";
    await Promise.allSettled([...document.images].map((image) => image.decode()));
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""
_LOOK = r"""() => {
    const faults = [];
    const all = (selector) => [...document.querySelectorAll(selector)];
    for (const formula of all(".math")) {
        // MathJax prints an unknown command in red.
        if (!formula.querySelector("mjx-container") || formula.querySelector("mjx-merror, [mathcolor=red]"))
            faults.push(`unrendered formula: ${formula.textContent.slice(0, 80)}`);
    }
    const prose = document.querySelector("article").cloneNode(true);
    for (const other of prose.querySelectorAll(".math, pre, code, .sig, script, style")) other.remove();
    for (const [typed] of prose.textContent.matchAll(/.{0,30}(\$|\\[a-z(]{2}|\]\(|\*\*\w).{0,30}/g))
        faults.push(`unrendered formula or Markdown: ${typed}`);
    for (const image of document.images) {
        if (!image.naturalWidth) faults.push(`missing image: ${image.src}`);
        if (!image.alt.trim()) faults.push(`image without alternative text: ${image.src}`);
    }
    const { scrollWidth, clientWidth } = document.documentElement;
    if (scrollWidth > clientWidth) faults.push(`scrolls sideways: ${scrollWidth} pixels`);
    return faults;
}"""
_PLAY = """async () => {
    const faults = [];
    for (const player of document.querySelectorAll("audio, video")) {
        try {
            player.muted = true;
            await player.play();
            player.pause();
            if (!(player.duration > 0)) throw new Error("it is empty");
            if (player.tagName === "AUDIO" && location.protocol !== "file:") {
                const bytes = await (await fetch(player.src)).arrayBuffer();
                await new OfflineAudioContext(1, 1, 44100).decodeAudioData(bytes);
            }
        } catch (error) {
            faults.push(`does not play: ${player.src}: ${error}`);
        }
    }
    return faults;
}"""


def pages_of(book):
    return sorted(path.relative_to(book).as_posix() for path in book.rglob("*.html"))


def broken_links(book):
    """Every address on every page leads to a file of the book, and to its heading. Only a link may go out."""
    book = book.resolve()
    soups = {book / name: BeautifulSoup((book / name).read_bytes(), "html.parser") for name in pages_of(book)}
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in soups.items()}
    faults = []
    for path, soup in soups.items():
        for tag in soup.find_all():
            for address in filter(None, map(tag.get, ["href", "src", "poster", "data-script", "action"])):
                parts = urlsplit(address)
                target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
                if parts.scheme or parts.netloc:
                    is_right = tag.name == "a" or parts.scheme == "data"
                else:
                    has_anchor = not parts.fragment or unquote(parts.fragment) in anchors.get(target, ())
                    is_right = target.is_file() and book in target.parents and has_anchor
                if not is_right:
                    faults.append(f"{path.relative_to(book).as_posix()}: broken link: {address}")
    return faults


class _UnderSubPath(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        prefix = SUB_PATH.replace(" ", "%20")
        return super().translate_path(path.removeprefix(prefix)) if path.startswith(prefix) else ""

    def log_message(self, *arguments):
        pass


@contextmanager
def served(book):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_UnderSubPath, directory=book)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{SUB_PATH.replace(' ', '%20')}"
        finally:
            server.shutdown()


class Reader:
    """Reads the book at the address `base`, and gathers `faults`."""

    def __init__(self, context, book, base=None):
        self.faults = []
        self.counts = Counter()
        self.sizes = {}  # by page: the bytes of its own, and all the bytes, before anything is played
        self._context = context
        self._book = book
        self._base = base or book.resolve().as_uri() + "/"

    @contextmanager
    def _opened(self, name, size=PHONE, scheme="light"):
        """Yields the page, a function that notes a fault, and the files that the page has asked for."""

        def fault(text):
            self.faults.append(f"{name}: {text}")

        def note(request):
            if request.url.startswith(self._base):
                files.add(unquote(urlsplit(request.url.removeprefix(self._base)).path))
            elif not request.url.startswith(("data:", "blob:")):
                fault(f"asks outside the book for {request.url}")

        files = set()
        page = self._context.new_page()
        page.set_default_timeout(PATIENCE)
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        page.on("request", note)
        page.on("pageerror", lambda error: fault(f"script error: {error}"))
        page.on("console", lambda line: line.type == "error" and fault(f"script error: {line.text}"))
        listen_in(page)
        try:
            page.goto(self._base + name)
            page.evaluate(_SETTLE)
            yield page, fault, files
        except Timeout as error:
            fault(f"waited in vain: {error}")
        finally:
            page.close()

    def read(self, name):
        with self._opened(name) as (page, fault, files):
            if name == "index.html":
                page.locator(".live").wait_for()
            self._weigh(name, files, fault)
            for text in page.evaluate(_LOOK) + page.evaluate(_PLAY):
                fault(text)
            for number, box in enumerate(page.locator(".instrument").all()):
                if name != "index.html":
                    box.get_by_role("button").click()
                player = Player(page, number)
                player.strike(0.45, 0.4)
                player.wait_for_level(0.01)
            if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
                fault("scrolls sideways after playing")
            self.counts["pages"] += 1
            for selector in ".math", "img", "audio", "video", ".live":
                self.counts[selector] += page.locator(selector).count()

    def _weigh(self, name, files, fault):
        sizes = {file: (self._book / file).stat().st_size for file in files if (self._book / file).is_file()}
        own = sum(size for file, size in sizes.items() if not file.startswith("_static/"))
        self.sizes[name] = own, sum(sizes.values())
        if own >= LARGEST_PAGE:
            fault(f"loads {own / 1e6:.2f} MB of its own")
        for file in files:
            if file.endswith((".mp3", ".webm")):
                fault(f"loads {file} before it is played")

    def search(self, word, expected):
        with self._opened("index.html", DESK) as (page, fault, _):
            page.get_by_placeholder("Search").fill(word)
            page.keyboard.press("Enter")
            page.get_by_text("Search finished").wait_for()
            if not page.locator(f"ul.search a[href^='{expected}']").count():
                fault(f"a search for {word} does not find {expected}")

    def audit(self, name, views=((DESK, "light"), (PHONE, "dark"))):
        """Run axe-core. It fetches the style sheets, so the book must be served."""
        for size, scheme in views:
            with self._opened(name, size, scheme) as (page, fault, _):
                if name == "index.html":
                    page.locator(".live").wait_for()
                for found in Axe().run(page).response["violations"]:
                    if found["impact"] in ("serious", "critical"):
                        places = "".join(f"\n    {node['html'][:150]}" for node in found["nodes"][:3])
                        fault(f"axe, {scheme}, {size['width']} pixels: {found['id']}{places}")


def size_of(book):
    return sum(path.stat().st_size for path in book.rglob("*") if path.is_file())


def main(book):
    faults = broken_links(book)
    if size_of(book) >= LARGEST_BOOK:
        faults.append("The book is too large")
    with browser() as context, served(book) as address:
        for reader in Reader(context, book), Reader(context, book, address):
            for name in pages_of(book):
                reader.read(name)
            if (book / LESSON).is_file():
                reader.search("Courant", LESSON)
            faults += reader.faults
        auditor = Reader(context, book, address)
        for name in "index.html", LESSON, WORKSHEET, "reference/index.html":
            if (book / name).is_file():
                auditor.audit(name, product([DESK, PHONE], ["light", "dark"]))
    faults += auditor.faults
    print(*dict.fromkeys(faults), sep="\n")
    print(f"Faults: {len(faults)}. The book has {size_of(book) / 1e6:.1f} MB. Seen: {dict(reader.counts)}")
    for name, (own, whole) in sorted(reader.sizes.items(), key=lambda item: item[1], reverse=True)[:3]:
        print(f"{name} loads {own / 1e6:.2f} MB of its own, and {whole / 1e6:.2f} MB in all")
    return 1 if faults else 0


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "index.html").is_file():
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
