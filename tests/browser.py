"""Chromium, driven as a reader would drive it. In CI its absence is a failure, and not a reason to skip."""

import json
import os
import shutil

import pytest

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("no Chromium is on the PATH (Debian: apt-get install chromium)")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Opens a file in a browser that has no network and has stored nothing. An error or a request fails the test."""
    contexts, troubles = [], []

    def opened(path, width=1280, height=800):
        contexts.append(chromium.new_context(viewport={"width": width, "height": height}, offline=True))
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", troubles.append)
        page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert troubles == []


def answer(page, keys):
    """Press keys as a reader would, who looks at each item first."""
    for key in keys:
        page.wait_for_selector("article.current.seen")
        page.keyboard.press(key)


def look_at(page, index):
    article = page.locator("article").nth(index)
    article.evaluate("article => article.scrollIntoView()")
    page.locator("article.seen").and_(article).wait_for()
    return article


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def notice(page):
    return page.text_content(".toolbar [role=status]").strip()


def saved(page, path):
    """What the key for saving downloads, which is also left at ``path``."""
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(path)
    return json.loads(path.read_text())


def load(page, path):
    page.evaluate("document.querySelector('.toolbar [role=status]').replaceChildren()")
    with page.expect_file_chooser() as chooser:
        page.click("[value=load]")
    chooser.value.set_files(path)
    page.wait_for_selector(".toolbar [role=status]:not(:empty)")
    return f"{page.text_content('output')} {notice(page)}"
