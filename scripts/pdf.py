"""Print the single-page book."""

from pathlib import Path

from fairbid.files import staged
from scripts.browser import MISSING, chromium, find_chromium, open_page
from scripts.execute import BuildError

# Links between chapters point at files that a PDF does not have. Solutions must be open.
PREPARE = """() => {
  for (const link of document.querySelectorAll('a[href*="#"]:not([href^="http"])'))
    link.setAttribute("href", "#" + link.getAttribute("href").split("#").pop());
  for (const folded of document.querySelectorAll(".toggle-hidden"))
    folded.classList.remove("toggle-hidden");
}"""


def print_book(folder: Path, target: Path) -> Path:
    if not (path := find_chromium()):
        raise BuildError(MISSING)
    with chromium(path) as browser, staged(target) as draft:
        page = browser.new_page()
        page.emulate_media(media="print", color_scheme="light")
        open_page(page, (folder / "00_introduction.html").as_uri())
        page.evaluate(PREPARE)
        page.pdf(
            path=draft, prefer_css_page_size=True, print_background=True, outline=True, tagged=True
        )
    return target
