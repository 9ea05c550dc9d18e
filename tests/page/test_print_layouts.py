import re
from io import BytesIO

from openpyxl import load_workbook
from playwright.sync_api import expect

from railqubo.client import Client
from tests.checker.lines import line
from tests.exporters.networks import junction
from tests.exporters.paper_days import HOSTILE, hostile_day, long_line
from tests.exporters.test_paper import written

_BROKEN_WORDS = """() => {
  const [texts, range, broken] = [document.createTreeWalker(document.body, 4), new Range(), []];
  while (texts.nextNode())
    for (const { 0: word, index } of texts.currentNode.data.matchAll(/\\w+/g)) {
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + word.length);
      if (range.getClientRects().length > 1) broken.push(word);
    }
  return broken;
}"""


def test_the_routes_give_pages_that_print_and_keep_names_as_text(browser, service):
    with Client(service.url) as client:
        path = f"/v1/jobs/{client.wait(client.submit(hostile_day()).id).id}"
    with browser.new_page() as page:
        for name, pages in (
            ("timetable.html", 1),
            ("departures.html?station=B", 1),
            ("diagram.html?page_hours=2", 3),
        ):
            response = page.goto(f"{service.url}{path}/{name}")
            assert response.headers["content-security-policy"].startswith("default-src 'none'")
            assert all(text in page.text_content("body") for text in HOSTILE)
            assert page.locator("script, img, b").count() == 0
            assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == pages
    for name in ("timetable.xlsx", "departures.xlsx?station=B"):
        sheet = load_workbook(BytesIO(service.http.get(f"{path}/{name}").content)).active
        assert set(HOSTILE) <= {value for row in sheet.values for value in row}
    refusal = service.http.get(f"{path}/departures.html?station=Z")
    assert (refusal.status_code, refusal.json()["errors"][0]["parameter"]) == (422, "station")


def printed(page, html):
    """The number of pages."""
    page.set_content(html.decode())
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def test_each_page_of_a_long_timetable_is_a_titled_part_and_no_word_is_broken(browser):
    with browser.new_page() as page:
        for stations in (24, 29, 37, 80):
            assert printed(page, written(".html", long_line(stations))) == page.locator("h1").count()
        for options in ({"route": ["S1", "S5"]}, {"station": "S1"}):
            printed(page, written(".html", long_line(29), **options))
            page.emulate_media(media="print")
            page.set_viewport_size({"width": 718, "height": 1000})
            assert page.evaluate(_BROKEN_WORDS) == []


def test_all_lines_are_printed_and_a_failure_is_told_in_the_dialog(desk):
    job_id = desk.show_job(junction(line("main", "A 07:00, C 07:40"), line("shuttle", "J 07:40, D 07:45")))
    desk.press("Print")
    desk.dialog.get_by_label("The timetable and the diagram show").select_option("All lines of the network")
    layouts = desk.dialog.get_by_role("button", name="Print layout")
    for button in (layouts.first, layouts.last):
        with desk.page.context.expect_page() as opened:
            button.click()
        expect(opened.value.locator("body")).to_contain_text(re.compile("main.*shuttle", re.DOTALL))
        opened.value.close()
    desk.service.http.delete(f"/v1/jobs/{job_id}").raise_for_status()
    layouts.first.click()
    expect(desk.dialog.get_by_role("alert")).to_contain_text("The service no longer has this job.")
    desk.page.context.set_offline(True)
    layouts.first.click()
    expect(desk.dialog.get_by_role("alert")).to_contain_text("The service does not answer.")
    assert len(desk.page.context.pages) == 1
