"""Chromium, and a hall for it to look at."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from hall_rig import write_map
from playwright.sync_api import Browser, Page, expect, sync_playwright

PATIENCE_MS = 120_000
# Chromium drops its requests when the machine gains an interface, as when a container starts.
NETWORK_CHANGED = "net::ERR_NETWORK_CHANGED"
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def visit(browser: Browser) -> Iterator[Callable[..., Page]]:
    """Opens a page. The test fails if the console has an error that it has not taken off the list."""
    errors, contexts = [], []

    def visit(url: str, width: int = 1280, height: int = 800, **options: Any) -> Page:
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(url)
        while any(NETWORK_CHANGED in error for error in errors):
            errors[:] = [error for error in errors if NETWORK_CHANGED not in error]
            page.reload()
        expect(page.locator("#status")).to_have_text("Live")
        return page

    visit.errors = errors
    yield visit
    for context in contexts:
        context.close()
    assert [error for error in errors if NETWORK_CHANGED not in error] == []


@pytest.fixture
def hall(tmp_path: Path, stubs: Path, monkeypatch: pytest.MonkeyPatch) -> list[str]:
    """The flags that give a server the hall. The stubs for its client can then be imported."""
    monkeypatch.syspath_prepend(stubs)
    write_map(tmp_path)
    return ["--map", "hall.yaml"]
