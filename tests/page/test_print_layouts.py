import re
from io import BytesIO

from openpyxl import load_workbook

from railqubo.client import Client
from tests.exporters.paper_days import HOSTILE, hostile_day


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
