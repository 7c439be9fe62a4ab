#!/usr/bin/env python3
"""Open a report in headless Chromium and use it. With a path, also save a picture of its top there."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from common import ROOT, require, solve

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"]
PAINTED = "new Promise(done => requestAnimationFrame(() => done(document.getElementById('network').toDataURL())))"


def use(page: Page) -> None:
    require("63.13 kW" in page.inner_text("#headline"), "the saving in the headline")
    require("202.68 → 139.55" in page.inner_text("#loss"), "the loss before and after")
    require(page.locator("#plan tbody tr").count() == 4, "the four steps of the plan")
    require("after switching: 7, 9, 14, 32, 37" in page.inner_text("#shown"), "the open switches after")
    after = page.evaluate(PAINTED)
    page.click("#show-before")
    require("before switching: 33, 34, 35, 36, 37" in page.inner_text("#shown"), "the open switches before")
    require(page.evaluate(PAINTED) != after, "the toggle changes the drawing")
    page.click("#show-after")
    require(page.evaluate(PAINTED) == after, "the toggle changes it back")
    page.click("#zoom-in")
    require(page.evaluate(PAINTED) != after, "zoom changes the drawing")
    page.fill("#find", "bus 18")
    page.fill("#find", "")
    page.hover("#network")
    require("Bus 18" in page.inner_text("#tip") and "0.9131 pu" in page.inner_text("#tip"), "details on hover")


def use_unbalanced(page: Page) -> None:
    require("90.57 → 61.64" in page.inner_text("#loss"), "the loss of an OpenDSS model")
    require(all(f"After, phase {phase}" in page.inner_text("body") for phase in "123"), "a curve for each phase")
    require("line.sw_n4" in page.inner_text("#shown"), "its open switches")
    page.fill("#find", "farm")
    page.fill("#find", "")
    page.hover("#network")
    require("farm" in page.inner_text("#tip"), "its details on hover")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder) / "report.html"
        solve(ROOT / "networks/baran_wu_33.json", "--html", report)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1100, "height": 880})
        faults: list[str] = []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: None if request.url == report.as_uri() else faults.append(request.url))
        page.goto(report.as_uri())
        for picture in sys.argv[1:]:
            page.screenshot(path=picture)
        use(page)
        solve(ROOT / "networks/unbalanced_feeder.dss", "--html", report)
        page.reload()
        use_unbalanced(page)
        require(not faults, f"console messages or requests: {faults}")
        print("ok report")


if __name__ == "__main__":
    main()
