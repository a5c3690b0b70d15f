#!/usr/bin/env python3
"""Opens the built page in headless Chromium, from a server on the loopback, and checks what it draws.

usage: check.py SITE_FOLDER PICTURE_FOLDER

It needs `chromium` on the PATH, and `pip install playwright pillow`.
"""

import functools
import http.server
import shutil
import sys
import threading
from pathlib import Path

from PIL import Image
from playwright.sync_api import ConsoleMessage, Page, sync_playwright

Colour = tuple[int, int, int]

# Software rendering is slow, and compiles its shaders on the first frames.
TIMEOUT_MS = 180_000
SETTLE_MS = 4_000

# A red square that a clip halves, a whole blue one, green text, and a wide yellow line with gaps.
PROBE = """0 SECTION|2 TABLES|0 TABLE|2 LTYPE|0 LTYPE|2 Dashed|49 10|49 -10|0 ENDTAB|0 ENDSEC
0 SECTION|2 BLOCKS|0 BLOCK|2 Tile|0 SOLID|62 0|11 40|22 40|13 40|23 40|10 0|12 0|0 ENDBLK|0 ENDSEC
0 SECTION|2 ENTITIES|0 INSERT|5 A|102 {ACAD_XDICTIONARY|360 B|102 }|62 1|2 Tile|0 INSERT|62 5|2 Tile|10 60
0 TEXT|62 3|10 0|20 50|40 12|1 WEB|0 LINE|62 2|6 Dashed|370 100|10 0|20 -10|11 100|21 -10|0 ENDSEC
0 SECTION|2 OBJECTS|0 DICTIONARY|5 1|0 DICTIONARY|5 B|330 A|3 ACAD_FILTER|360 C|0 DICTIONARY|5 C|330 B|3 SPATIAL|360 D
0 SPATIAL_FILTER|5 D|330 C|70 2|10 0|20 0|10 20|20 40|71 1|0 ENDSEC|0 EOF"""


def probe_file() -> bytes:
    tags = PROBE.replace("\n", "|").split("|")
    return "".join(tag.replace(" ", "\n", 1) + "\n" for tag in tags).encode()


def is_error(line: ConsoleMessage) -> bool:
    """The loader asks for each style's font file, which need not be there."""
    is_missing_font = line.location["url"].lower().endswith(".shx")
    return (line.type == "error" or "ERROR" in line.text) and not is_missing_font


def shoot(page: Page, path: Path) -> Image.Image:
    page.wait_for_timeout(SETTLE_MS)
    page.screenshot(path=path)
    return Image.open(path).convert("RGB")


def pixels_of(picture: Image.Image, colour: Colour) -> list[tuple[int, int]]:
    places = ((x, y) for y in range(picture.height) for x in range(picture.width))
    return [place for place in places if picture.getpixel(place) == colour]


def pick(page: Page, content: bytes, status: str) -> None:
    page.set_input_files("#file", {"name": "picked.dxf", "mimeType": "application/dxf", "buffer": content})
    page.get_by_text(status).wait_for()


def check_probe(picture: Image.Image) -> None:
    red, green, blue, yellow = (pixels_of(picture, c) for c in [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)])
    assert blue and abs(len(red) / len(blue) - 0.5) < 0.02, "the clip does not halve its square"
    assert 0.02 < len(green) / len(blue) < 0.2, "the text is not drawn as glyphs"
    columns = {x for x, _ in yellow}
    assert columns and abs(len(columns) / (max(columns) - min(columns)) - 0.5) < 0.05, "the line has no dashes"
    assert len({y for _, y in yellow}) >= 3, "the line has no lineweight"


def main(site: Path, pictures: Path) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=str(site))
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    errors: list[str] = []
    with sync_playwright() as playwright:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(TIMEOUT_MS)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda line: errors.append(line.text) if is_error(line) else None)
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        page.get_by_text("Warnings: 0").wait_for()
        sample = shoot(page, pictures / "sample.png")
        assert not errors, errors
        assert len(sample.getcolors(sample.width * sample.height) or []) > 500, "the sample is not drawn"
        pick(page, probe_file(), "Showing 5 entities")
        pick(page, b"no drawing", "Cannot open it")
        check_probe(shoot(page, pictures / "picked.png"))
        browser.close()
    assert not errors, errors
    print(f"The page works. Its pictures are in {pictures}.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
