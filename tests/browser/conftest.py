"""Headless Chromium and Firefox. Set GRNLIB_SCREENSHOTS to a folder to keep pictures."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=[*OFFLINE, "--disable-gpu"])
        yield browser.new_page(viewport={"width": 1280, "height": 720})
        browser.close()


@pytest.fixture
def in_firefox(tmp_path):
    """Evaluates an expression on a page. Playwright drives only its own build, so Firefox prints the answer itself."""
    firefox = shutil.which("firefox-esr") or shutil.which("firefox") or pytest.skip("needs Firefox on PATH")
    preferences = ("browser.dom.window.dump.enabled", "network.dns.disabled")
    (tmp_path / "user.js").write_text("".join(f'user_pref("{name}", true);\n' for name in preferences))

    def evaluate(path, expression):
        page, picture = tmp_path / "page.html", Path(os.environ.get("GRNLIB_SCREENSHOTS", tmp_path), "firefox.png")
        page.write_text(
            path.read_text() + f"<script>dump('\\nanswer ' + JSON.stringify({expression}) + '\\n')</script>"
        )
        command = [firefox, "--headless", "--profile", tmp_path, "--screenshot", picture, page.as_uri()]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=120, env=os.environ | {"HOME": str(tmp_path)}
        )
        return json.loads(re.search("^answer (.*)", done.stdout, re.MULTILINE)[1])

    return evaluate


@pytest.fixture
def offline_page(page):
    """A page that may load only local files. The test fails if it asks for more, or if a script raises an error."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(("file:", "data:")), refuse)
    page.on("pageerror", lambda error: faults.append(str(error)))
    yield page
    assert not faults


@pytest.fixture
def keep_picture():
    def keep(view, name):
        if folder := os.environ.get("GRNLIB_SCREENSHOTS"):
            view.screenshot(path=Path(folder) / f"{name}.png")

    return keep
