"""Make the README's picture again: the report of a simulated run of the default mission.

Run it with .venv/bin/python. It needs Chromium on the PATH.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tspf_bringup.files import DEFAULT_MISSION

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "mission.png"
SHARE_OF_MISSION = 0.35  # late enough for some tasks to be done, early enough for paths to show


def screenshot(report: Path, chromium: str) -> Image.Image:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1240, "height": 660}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.wait_for_selector("#robots .row")
        slider = page.locator("#slider")
        slider.fill(str(round(SHARE_OF_MISSION * float(slider.get_attribute("max") or 0))))
        slider.blur()
        page.wait_for_timeout(500)
        return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("no Chromium on the PATH (apt install chromium)")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.html"
        simulate = [sys.executable, "-m", "tspf_cli", "simulate", str(DEFAULT_MISSION)]
        subprocess.run([*simulate, "--report", str(report)], check=True)
        picture = screenshot(report, chromium)
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    few_colours = picture.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    few_colours.save(PICTURE, optimize=True)
    print(f"wrote {PICTURE}")


if __name__ == "__main__":
    main()
