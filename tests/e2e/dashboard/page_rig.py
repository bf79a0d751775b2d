"""Finds things on the dashboard's page."""

from typing import Any

from playwright.sync_api import Locator, Page

Size = tuple[float, float]

COUNT_PIXELS = """name => {
  const canvas = document.getElementById("map");
  const wanted = getComputedStyle(canvas).getPropertyValue(`--${name}`).match(/\\w\\w/g);
  const [r, g, b] = wanted.map((hex) => parseInt(hex, 16));
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += data[i] == r && data[i + 1] == g && data[i + 2] == b;
  return count;
}"""


def pixels(page: Page, colour: str) -> int:
    """How many pixels of the map have one of the theme's colours."""
    return page.evaluate(COUNT_PIXELS, colour)


def on_screen(page: Page, x_m: float, y_m: float, size_m: Size) -> tuple[float, float]:
    """The pixel of a point of a map that starts at the origin and is wholly in view."""
    # An alert makes the map smaller, and the page fits the view to that only at its next frame.
    page.evaluate("new Promise((end) => requestAnimationFrame(() => requestAnimationFrame(end)))")
    box = page.locator("#map").bounding_box()
    assert box
    scale = min((box["width"] - 48) / size_m[0], (box["height"] - 48) / size_m[1])
    x = box["x"] + box["width"] / 2 + (x_m - size_m[0] / 2) * scale
    y = box["y"] + box["height"] / 2 - (y_m - size_m[1] / 2) * scale
    return x, y


def click(page: Page, x_m: float, y_m: float, size_m: Size) -> None:
    page.mouse.click(*on_screen(page, x_m, y_m, size_m))


def button(within: Page | Locator, name: str) -> Locator:
    return within.get_by_role("button", name=name, exact=True)


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name).click()


def tab_to(page: Page, target: Locator) -> None:
    """Presses Tab until the target has the focus."""
    target.wait_for()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard does not reach {target}")


def post(page: Page, path: str, body: dict[str, Any]) -> int:
    """The status of a request that is just as the page's own would be."""
    script = """([path, body]) => fetch(path, {
        method: "POST",
        headers: { "Content-Type": "application/json", "Radioway-Page": "1" },
        body: JSON.stringify(body),
    }).then((response) => response.status)"""
    return page.evaluate(script, [path, body])
