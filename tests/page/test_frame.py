"""The page as a whole: it fits every screen, and its address always names what it shows."""

from playwright.sync_api import expect

from tests.page.problems import rivals, train

# What sticks out of the window, other than in a box that scrolls sideways on purpose.
_OUTSIDE = """() => [...document.querySelectorAll("header *, main *, dialog[open] *")].filter((element) => {
  const { left, right, width } = element.getBoundingClientRect();
  return width && element.checkVisibility() && (left < -1 || right > innerWidth + 1);
}).map((element) => element.outerHTML.slice(0, 80))"""


def test_the_desk_and_the_jobs_fit_every_width(desk):
    page = desk.page
    name = "A name that is far too long for the headline " * 4
    job_id = desk.show_job(rivals(train("G" * 60, 11, 0), name=name))
    for width in (1920, 1280, 900, 390):
        page.set_viewport_size({"width": width, "height": 700})
        for tab in ("Result", "Trains", "Solver"):
            desk.tab(tab)
            assert page.evaluate(_OUTSIDE) == [], (width, tab)
        page.locator("header summary").click()
        page.wait_for_function("document.querySelector('header .items').style.translate")
        assert page.evaluate(_OUTSIDE) == [], width
        page.keyboard.press("Escape")
        if width >= 1280:
            assert page.locator("#toolbar").bounding_box()["height"] < 50, "one row"
    desk.press("Jobs")
    assert desk.dialog.locator(f"[data-job='{job_id}'] a").first.bounding_box()["width"] > 250
    assert page.evaluate(_OUTSIDE) == []


def test_the_headline_leads_to_its_tabs_and_leaves_the_solvers_terms_to_theirs(desk):
    desk.show_job(rivals())
    headline = desk.page.locator("#figures")
    expect(headline.locator("dt")).to_have_text(
        ["Trains run", "Train sets", "Punctuality", "Fullest section"]
    )
    expect(headline).to_contain_text("2/31 left out")
    desk.figure("Trains run").get_by_role("button").click()
    expect(desk.page.get_by_role("tab", selected=True)).to_contain_text("Left out")
    desk.tab("Solver")
    expect(desk.panel).to_contain_text("Objective3What the trains that run are worth together")
    desk.press("Plan")
    expect(desk.page.get_by_role("tab", selected=True)).to_contain_text("Left out")


def test_each_address_shows_its_own_file_or_nothing(desk):
    page, title = desk.page, desk.page.locator("#figures h2")
    desk.visit()
    for name in ("first", "second"):
        desk.choose_problem(rivals(name=name))
        expect(title).to_have_text(name)
    page.go_back()
    expect(title).to_have_text("first")
    page.reload()
    expect(title).to_have_text("first")
    page.go_forward()
    expect(title).to_have_text("second")
    desk.visit("#file=problem.json&copy=gone")
    expect(page.locator("#fault")).to_contain_text("no longer holds the file")
    expect(title).to_be_hidden()


def test_a_wrong_setting_is_shown_and_enter_solves(desk):
    desk.visit("#example=kp-tiny")
    desk.set_time_limit(0)
    desk.tab("Trains")
    desk.press("Solve")
    limit = desk.page.get_by_label("Time limit, seconds")
    expect(limit).to_be_focused()
    limit.fill("3")
    limit.press("Enter")
    assert desk.service.job(desk.next_job())["time_limit_s"] == 3
