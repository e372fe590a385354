"""Opens reports in headless Chromium, uses their maps, and prints what happened as JSON.

With SCREENSHOTS set to a folder, it also saves each as wide, narrow and printed.
"""

import json
import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

PICTURE = "document.getElementById('map-canvas').toDataURL()"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SMALLEST_TEXT = """Math.min(...[...document.querySelectorAll('main *')]
    .filter((element) => element.innerText).map((e) => parseFloat(getComputedStyle(e).fontSize)))"""


def use_map(page: Page) -> dict[str, object]:
    slider = page.locator("#map-time")
    steps, pictures = [], set()
    slider.press("Home")
    for _ in range(int(slider.get_attribute("max")) + 1):
        steps.append(page.inner_text("#map-step"))
        pictures.add(page.evaluate(PICTURE))
        slider.press("ArrowRight")
    page.click("#map-in")
    page.hover("#map-canvas")
    detail = page.inner_text("#map-detail")
    for index in range(1, page.locator("#map-subject option").count()):
        page.select_option("#map-subject", index=index)
    return {"steps": steps, "pictures": len(pictures), "detail": detail}


def visit(browser: Browser, path: Path) -> dict[str, object]:
    page = browser.new_page(viewport={"width": 1000, "height": 900})
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.goto(path.as_uri())
    shots = os.environ.get("SCREENSHOTS")
    if shots:
        page.screenshot(path=f"{shots}/{path.parent.name}-wide.png", full_page=True)
        page.pdf(path=f"{shots}/{path.parent.name}.pdf")
    page.set_viewport_size({"width": 360, "height": 740})
    if shots:
        page.screenshot(path=f"{shots}/{path.parent.name}-narrow.png", full_page=True)
    return {
        "answer": page.inner_text("h1"),
        "headings": page.locator("h2").all_inner_texts(),
        "texts": page.locator("blockquote").all_text_contents(),
        "foreign_elements": page.locator("img, marquee, iframe").count(),
        "overflow_px": page.evaluate(OVERFLOW),
        "smallest_text_px": page.evaluate(SMALLEST_TEXT),
        "map": use_map(page),
        "requests": [url for url in requests if url != path.as_uri()],
        "complaints": complaints,
    }


with sync_playwright() as playwright:
    program = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    chromium = playwright.chromium.launch(executable_path=program)
    print(json.dumps([visit(chromium, Path(path).resolve()) for path in sys.argv[1:]]))
