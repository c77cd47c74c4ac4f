"""cocopp lays its pages out for a whole suite. This removes what leads nowhere for a partial one."""

import json
import re
from pathlib import Path

_EMBEDDED = re.compile(
    r"""<(?:img|script)\b[^>]*?\bsrc=["']([^"']+)["'][^>]*>(?:</script>)?""", re.IGNORECASE
)
_LINK = re.compile(
    r"""<a\b[^>]*?\bhref=["']([^"'#:]+)(?:#[^"']*)?["'][^>]*>(.*?)</a>""", re.IGNORECASE | re.DOTALL
)
_NO_DATA = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="460" height="345" viewBox="0 0 460 345">'
    '<text x="230" y="172" text-anchor="middle" font-family="sans-serif" fill="gray">no runs</text></svg>'
)


def mend(pages: Path) -> None:
    for page in pages.rglob("*.html"):
        # Latin-1 keeps every byte as it is, whatever the page's own encoding.
        page.write_text(_without_missing(page.read_text("latin-1"), page.parent), "latin-1")
    for menu in pages.rglob("pprldflex-config.js"):
        _trim_menu(menu)


def _without_missing(text: str, folder: Path) -> str:
    text = _EMBEDDED.sub(lambda tag: tag[0] if (folder / tag[1]).exists() else "", text)
    return _LINK.sub(lambda link: link[0] if (folder / link[1]).exists() else link[2], text)


def _trim_menu(path: Path) -> None:
    """One page builds its images from a menu of every function in every dimension."""
    text = path.read_text("utf-8")
    menu = json.loads(text[text.index("{") : text.rindex("}") + 1])

    def image(function: dict[str, str], dimension: int) -> Path:
        def padded(slot: re.Match[str]) -> str:  # <0,2> is the dimension, padded with zeros to two digits
            return str(dimension).rjust(int(slot[2] or 0), slot[1] or "0")

        return path.parent / re.sub(r"<(?:(.),(\d))?>", padded, function["filename"])

    functions = [f for f in menu["functions"] if any(image(f, n).exists() for n in menu["dimensions"])]
    dimensions = [n for n in menu["dimensions"] if any(image(f, n).exists() for f in functions)]
    for gap in (image(f, n) for f in functions for n in dimensions if not image(f, n).exists()):
        gap.write_text(_NO_DATA, "utf-8")
    path.write_text(
        f"const config = {json.dumps({'dimensions': dimensions, 'functions': functions})}\n", "utf-8"
    )
