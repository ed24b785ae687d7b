"""Make the manual's pictures again: the reports of simulated runs of the bundled missions.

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

ROOT = Path(__file__).parents[1]
PICTURES = {"workshop": "mission.png", "stockroom": "site.png"}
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
    for site, name in PICTURES.items():
        with tempfile.TemporaryDirectory() as folder:
            report, mission = Path(folder) / "report.html", ROOT / "maps" / site / "mission.yaml"
            simulate = [sys.executable, "-m", "tspf_cli", "simulate", str(mission)]
            subprocess.run([*simulate, "--report", str(report)], check=True)
            picture = screenshot(report, chromium)
        few_colours = picture.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
        few_colours.save(ROOT / "docs" / "images" / name, optimize=True)
        print(f"wrote docs/images/{name}")


if __name__ == "__main__":
    main()
