"""How quickly the planner's page opens a country, and how smoothly it pans and zooms a busy line.

Run `python -m benchmarks.page` on an idle machine. It needs Playwright, and Chromium on the path.
With `--day FILE ...` it pans a published day instead, with its punctuality shown.
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from playwright.sync_api import Page, sync_playwright

from benchmarks.markdown import number, print_table
from benchmarks.problems import problem_named

_PATIENCE_S = 900
_REPEATS = 3
_DRAWN = ".sheet[aria-label*='In view']"
_TWO_FRAMES = "new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))"
# A turn of the wheel before every frame, to and fro, so that no frame can be skipped.
_MOVE = """async ([axis, amount]) => {
  const sheet = document.querySelector(".sheet");
  const { left, top, width, height } = sheet.getBoundingClientRect();
  const at = { clientX: left + width / 2, clientY: top + height / 2, cancelable: true };
  const times = [await new Promise(requestAnimationFrame)];
  for (let frame = 0; frame < 180; frame++) {
    sheet.dispatchEvent(new WheelEvent("wheel", { ...at, [axis]: frame % 60 < 30 ? amount : -amount }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, frame) => time - times[frame]);
}"""
# The name, how often time is zoomed in first, and what the wheel does.
_MOVES = (
    ("zoom, between the whole day and an hour", 0, ("deltaY", -50)),
    ("pan, most of the day in view", 1, ("deltaX", 6)),
    ("pan, about three hours in view", 4, ("deltaX", 20)),
    ("pan, about an hour in view, with minutes", 6, ("deltaX", 20)),
)


@contextmanager
def running_service(folder: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    program = Path(sys.executable).with_name("railqubo")
    command = [str(program), "serve", "--port", str(port), "--slots", "1", "--data-dir", str(folder)]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("RAILQUBO_")}
    with (
        subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=_PATIENCE_S, trust_env=False) as client,
    ):
        try:
            _wait_until_ready(server, client)
            yield client
        finally:
            server.terminate()


def _wait_until_ready(server: "subprocess.Popen[bytes]", client: httpx.Client) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if client.get("/readyz").json().get("ready_slots"):
                return
        time.sleep(0.5)
    raise SystemExit("The service did not start.")


def _solved(client: httpx.Client, document: bytes) -> str:
    """The page's address for the job."""
    job = client.post("/v1/jobs", content=document).raise_for_status().json()
    if not client.get(f"/v1/jobs/{job['id']}", params={"wait": 300}).json()["solution_status"]:
        raise SystemExit(f"{job['name']} got no timetable to draw.")
    return f"{client.base_url}#job={job['id']}"


def _seconds_to_draw(page: Page, begin: Callable[[], object]) -> float:
    began = time.perf_counter()
    begin()
    page.wait_for_selector(_DRAWN)
    page.evaluate(_TWO_FRAMES)
    return time.perf_counter() - began


def _wait_for_headline(page: Page) -> None:
    """Its figures are worked out after the diagram is drawn, which must not slow the next measurement."""
    page.wait_for_selector("#figures dd :text-is('…')", state="detached")


def _opening_rows(page: Page, client: httpx.Client, file: Path) -> Iterator[list[str]]:
    def from_file() -> float:
        page.goto("about:blank")
        page.goto(str(client.base_url), wait_until="networkidle")
        seconds = _seconds_to_draw(page, lambda: page.set_input_files("#files", file))
        # The page then checks the problem, which must not slow the next measurement.
        page.wait_for_selector("#conflicts-tab small", state="attached")
        return seconds

    def from_job(address: str) -> float:
        page.goto("about:blank")
        seconds = _seconds_to_draw(page, lambda: page.goto(address))
        _wait_for_headline(page)
        return seconds

    yield ["open the file", *(f"{from_file():.2f} s" for _ in range(_REPEATS))]
    address = _solved(client, file.read_bytes())
    yield ["open its solved job", *(f"{from_job(address):.2f} s" for _ in range(_REPEATS))]


def _frame_rows(page: Page, address: str, shows_punctuality: bool) -> Iterator[list[str]]:
    page.goto("about:blank")
    _seconds_to_draw(page, lambda: page.goto(address))
    _wait_for_headline(page)
    if shows_punctuality:
        page.click("#figures dt:text-is('Punctuality') + dd button")
        page.wait_for_selector("figcaption:has-text('Simulated mean delay')")
    for name, zooms, wheel in _MOVES:
        page.locator(".sheet").press_sequentially("0" + "+" * zooms)
        frames = sorted(page.evaluate(_MOVE, list(wheel)))
        rate = 1_000 * len(frames) / sum(frames)
        yield [name, number(rate), f"{frames[len(frames) * 95 // 100]:.0f} ms"]


def _print_frames(page: Page, subject: str, address: str, shows_punctuality: bool = False) -> None:
    columns = [subject, "frames a second", "95th percentile of a frame"]
    print_table("Pan and zoom, at 1366 by 768", columns, _frame_rows(page, address, shows_punctuality))


def _measure_networks(page: Page, client: httpx.Client, folder: Path | None, scratch: Path) -> None:
    line, country = (
        problem_named(name, folder).model_dump_json(exclude_unset=True).encode()
        for name in ("net-292", "net-china")
    )
    file = scratch / "net-china.json"
    file.write_bytes(country)
    columns = ["net-china", "first time", "second", "third"]
    print_table("Until the diagram is drawn", columns, _opening_rows(page, client, file))
    _print_frames(page, "net-292, solved", _solved(client, line))


def _measure_day(page: Page, client: httpx.Client, files: list[Path]) -> None:
    parts = [("files", (file.name, file.read_bytes())) for file in files]
    kept = client.post("/v1/imports/csv", params={"keep": True}, files=parts)
    if kept.is_error:
        raise SystemExit(f"The day was not imported. {kept.json()['detail']}")
    subject = f"{len(kept.json()['trains']):,} trains, with punctuality shown"
    _print_frames(page, subject, _solved(client, kept.content), shows_punctuality=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.page", description=__doc__)
    given = parser.add_mutually_exclusive_group()
    given.add_argument("--folder", type=Path, help="holds net-292 and net-china; default: generate them")
    given.add_argument(
        "--day", type=Path, nargs="+", metavar="FILE", help="the spreadsheets of a day to keep"
    )
    arguments = parser.parse_args()
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        raise SystemExit("Chromium is not on the path.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_service(Path(scratch)) as client,
        sync_playwright() as driver,
    ):
        page = driver.chromium.launch(executable_path=program).new_page(
            viewport={"width": 1_366, "height": 768}
        )
        page.set_default_timeout(_PATIENCE_S * 1_000)
        if arguments.day:
            _measure_day(page, client, arguments.day)
        else:
            _measure_networks(page, client, arguments.folder, Path(scratch))


if __name__ == "__main__":
    main()
