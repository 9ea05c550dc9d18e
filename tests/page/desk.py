"""The page in a browser tab, as a planner works it."""

import json
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.service.processes import PATIENCE_S

# What a browser's own bars leave of a 1366x768 screen.
LAPTOP = {"width": 1366, "height": 650}
CONFLICT, SELECTED, BLUE, ORANGE = "#d7191c", "#1c2733", "#1769b5", "#d97a00"
ONE_LEFT_OUT = "Optimal, but 1 train left out"

_NEXT_FRAME = "new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))"
_PIXELS = """(canvas, colour) => {
  const wanted = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const { left, top } = canvas.getBoundingClientRect();
  const found = [];
  for (let at = 0; at < data.length; at += 4) {
    const x = (at / 4) % width, y = Math.floor(at / 4 / width);
    const fits = wanted.every((value, channel) => Math.abs(data[at + channel] - value) < 6);
    if (fits && data[at + 3] > 200 && x > 90) found.push(`${left + x} ${top + y}`);
  }
  return found.join();
}"""
_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class Desk:
    def __init__(self, browser, service, prefix):
        self.service, self.url, self.complaints = service, f"{service.url}{prefix}/", []
        self.page = page = browser.new_context(viewport=LAPTOP).new_page()
        page.set_default_timeout(PATIENCE_S * 1_000)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)
        if prefix:
            page.route(
                f"{self.url}**", lambda route: route.continue_(url=route.request.url.replace(prefix, "", 1))
            )
        self.sheet, self.card = page.locator(".sheet"), page.locator("#train")
        self.status, self.panel = page.locator("#figures .pill"), page.get_by_role("tabpanel")
        self.dialog, self.options = page.get_by_role("dialog"), self.panel.get_by_role("option")
        self.edits, self.edit_status = page.locator(".edits li > span"), page.locator("#edit-status")

    def _note_message(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.complaints.append(message.text)

    def _note_request(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.complaints.append(f"a request to {request.url}")

    def visit(self, address=""):
        self.page.goto(self.url + address)

    def show_job(self, problem):
        job_id = self.service.solve(problem)
        self.visit(f"#job={job_id}")
        expect(self.status).to_be_visible()
        return job_id

    def drop(self, files):
        contents = {name: data if isinstance(data, bytes) else data.encode() for name, data in files.items()}
        self.page.evaluate(_DROP, [[name, list(data)] for name, data in contents.items()])

    def choose_problem(self, problem):
        file = {
            "name": "problem.json",
            "mimeType": "application/json",
            "buffer": json.dumps(problem).encode(),
        }
        self.page.set_input_files("#files", file)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def tab(self, name):
        """Opens its group first."""
        tab = self.page.locator("[role=tab]:not([hidden])", has_text=name)
        self.page.locator("#groups").get_by_role("button", name=tab.get_attribute("data-group")).click()
        tab.click()

    def solve(self):
        """The id of the new job."""
        before = self.page.url
        if self.page.locator("#solve").is_hidden() and self.page.locator("#replan").is_visible():
            self.tab("Solver")
            self.press("Solve again")
        else:
            self.page.locator("#solve").click()
        self.page.wait_for_url(lambda url: url != before and "#job=" in url)
        return re.search(r"job=([\w-]+)", self.page.url)[1]

    def set_time_limit(self, seconds):
        self.tab("Solver")
        self.page.get_by_label("Time limit, seconds").fill(str(seconds))

    def replan(self):
        """The id of the new job, once it has ended."""
        before = re.search(r"job=([\w-]+)", self.page.url)[1]
        self.press("Re-plan")
        return self.next_job(before)

    def next_job(self, before=None):
        self.page.wait_for_url(lambda url: "#job=" in url and f"#job={before}" not in url)
        expect(self.page.locator("#replan")).to_be_visible()
        return re.search(r"job=([\w-]+)", self.page.url)[1]

    def drag(self, start, goal, key=None):
        mouse, keyboard = self.page.mouse, self.page.keyboard
        mouse.move(*start)
        if key:
            keyboard.down(key)
        mouse.down()
        mouse.move(*goal, steps=3)
        mouse.up()
        if key:
            keyboard.up(key)

    def figure(self, name):
        return self.page.locator(f"#figures dt:text-is('{name}') + dd")

    def measure(self, name):
        """One of the solver's, whether or not its tab is open."""
        return self.page.locator(f"#solver-panel dt:text-is('{name}') + dd")

    def download(self, name):
        with self.page.expect_download() as download:
            self.dialog.get_by_role("button", name=name).click()
        return Path(download.value.path()).read_bytes()

    def settle(self):
        expect(self.sheet.first).to_have_attribute("aria-label", re.compile("In view"))
        self.page.evaluate(_NEXT_FRAME)

    def in_view(self, pane=0):
        """The first and last minute, and the stretch of the line."""
        self.settle()
        label = self.sheet.nth(pane).get_attribute("aria-label")
        *clocks, stretch = re.search(r"In view: (\d+):(\d+) to (\d+):(\d+),? ?(.*)", label).groups()
        return int(clocks[0]) * 60 + int(clocks[1]), int(clocks[2]) * 60 + int(clocks[3]), stretch

    def pixels(self, colour, pane=0):
        """Where the plot has this colour at full strength, from the top down."""
        self.settle()
        found = self.sheet.nth(pane).locator("canvas").first.evaluate(_PIXELS, colour)
        return [tuple(map(float, point.split())) for point in found.split(",") if point]
