#!/usr/bin/env python3
"""Open each report in headless Chromium and use it. With a path, also save a picture of the first one there."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from common import BINARY, ROOT, read_network, require, timed

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"]
BARAN_WU = ROOT / "networks/baran_wu_33.json"
MARKUP = "</script><img src=x onerror=alert(1)> & <u>Mill"
# What an A4 sheet leaves between the margins, in CSS pixels.
PAPER_WIDTH = 688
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


def use_restoration(page: Page) -> None:
    assumed, legend = page.inner_text("#assumed"), page.inner_text("#map .legend")
    require("0.77" in assumed and "17" in assumed, f"the load and the outage among the assumptions: {assumed}")
    require("69.30 kW" in page.inner_text("header"), "the load left dark, at the top")
    require("out of service" in legend and "dark area" in legend, "the failed branch and the dark area on the map")
    require(page.locator(".alert").count() > 0, "the warnings")


def use_operations(page: Page) -> None:
    require("2 operations save 49.18 kW" in page.inner_text("#headline"), "what the first operations buy")
    require(page.locator("#curve svg circle").count() >= 5, "a point on the curve for each count")
    require(page.locator(".sheet tbody tr").count() == 5, "a row for each count")


def use_outages(page: Page) -> None:
    require("of 32 outages" in page.inner_text("#headline"), "the share that is restored")
    require("3715.0 kW" in page.inner_text("#details"), "the worst outage")
    require(page.locator("#shades span").count() > 1, "the colours of the map")
    page.fill("#find", "branch 1")
    require("3715" in page.inner_text("#tip"), f"the dark load of the outage that is found: {page.inner_text('#tip')}")


def use_schedule(page: Page) -> None:
    require("Switch 2 times" in page.inner_text("#headline"), "how often to switch")
    require("Doing nothing costs" in page.inner_text("#details"), "the cost of doing nothing")
    require(page.locator("#timeline .lane").count() >= 2, "a lane for each switch that moves")


def require_printable(page: Page) -> None:
    screen = page.viewport_size
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PAPER_WIDTH, "height": 1000})
    overflow = page.evaluate(
        "Math.max(...[...document.querySelectorAll('main *')].map(own => own.getBoundingClientRect().right))"
    )
    require(overflow <= PAPER_WIDTH + 1, f"{page.title()} is {overflow} px wide on paper")
    require(not page.locator("#find").is_visible(), "no controls on paper")
    page.emulate_media(media="screen")
    page.set_viewport_size(screen or {"width": PAPER_WIDTH, "height": 1000})


def with_markup_in_names(folder: Path) -> Path:
    network = read_network(BARAN_WU)
    network["name"] = MARKUP
    for number, element in enumerate(network["buses"] + network["branches"]):
        element["name"] = f"{MARKUP} {number}"
    path = folder / "named.json"
    path.write_text(json.dumps(network))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report, day = Path(folder) / "report.html", Path(folder) / "day.csv"
        day.write_text("hours,default,18,33\n12,0.6,5,0.2\n12,0.7,0.2,8\n")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1100, "height": 1040})
        faults: list[str] = []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: None if request.url == report.as_uri() else faults.append(request.url))

        def show(command: str, network: Path, *flags: object) -> None:
            timed(BINARY, *command.split(), network.name, *flags, "--html", report, cwd=network.parent)
            page.goto(report.as_uri())

        show("solve", BARAN_WU)
        for picture in sys.argv[1:]:
            page.screenshot(path=picture)
        use(page)
        show("solve", ROOT / "networks/unbalanced_feeder.dss")
        use_unbalanced(page)

        named = with_markup_in_names(Path(folder))
        for command, flags, use_it in (
            ("solve", ["--outage", "17,36", "--restore", "--load-scale", 0.77], use_restoration),
            ("study operations", [], use_operations),
            ("study outages", [], use_outages),
            ("schedule", ["--profile", day, "--price", 0.12, "--operation-cost", 0.5], use_schedule),
        ):
            show(command, BARAN_WU, *flags)
            use_it(page)
            show(command, named, *flags)
            require(page.inner_text("main").count(MARKUP) > 1, f"the user's names in the report of {command}")
            require(page.locator("img, u").count() == 0, f"names stay text in that of {command}")
            require_printable(page)
        require(not faults, f"console messages or requests: {faults}")
        print("ok reports")


if __name__ == "__main__":
    main()
