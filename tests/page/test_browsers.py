import re
from pathlib import Path

from playwright.sync_api import expect

from tests.page.main_tests import ALSO_IN_FIREFOX
from tests.page.problems import rivals


def test_every_test_that_is_listed_for_firefox_exists():
    sources = "".join(file.read_text() for file in Path(__file__).parent.glob("test_*.py"))
    assert ALSO_IN_FIREFOX - set(re.findall(r"^def (\w+)\(", sources, re.MULTILINE)) == set()


def test_the_timetable_opens_as_a_page_to_print(desk):
    desk.show_job(rivals())
    desk.press("Print")
    with desk.page.context.expect_page() as opened:
        desk.dialog.locator("[data-file='timetable.html']").click()
    expect(opened.value.locator("table").first).to_contain_text(re.compile("G1.*G3.*廊坊", re.DOTALL))
