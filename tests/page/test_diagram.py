import re
from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.checker.lines import line
from tests.page.desk import BLUE, ORANGE, SELECTED
from tests.page.problems import rivals, train

COUNT_STROKES = """() => {
  const { stroke } = CanvasRenderingContext2D.prototype;
  window.strokes = 0;
  CanvasRenderingContext2D.prototype.stroke = function () { window.strokes += 1; stroke.call(this); };
}"""
NOTE_TEXTS = """() => {
  const { fillText } = CanvasRenderingContext2D.prototype;
  window.texts = [];
  CanvasRenderingContext2D.prototype.fillText = function (...given) {
    window.texts.push(given[0]);
    fillText.apply(this, given);
  };
}"""


def middle(points):
    return points[len(points) // 3]


def test_a_train_gives_its_times_under_the_pointer_and_when_clicked(desk):
    desk.show_job(rivals())
    desk.page.mouse.move(*middle(desk.pixels(ORANGE)))
    expect(desk.page.get_by_role("tooltip")).to_have_text(
        "G3 grade fast北京南09:00廊坊09:18–09:20天津南09:38"
    )
    desk.page.mouse.click(*middle(desk.pixels(ORANGE)))
    expect(desk.card.get_by_role("row", name="廊坊")).to_have_text("廊坊09:18–09:20")
    assert desk.pixels(SELECTED)
    desk.page.wait_for_url(re.compile("train=G3"))
    desk.page.reload()
    expect(desk.card.get_by_role("heading")).to_have_text("G3")


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(desk):
    desk.show_job(rivals())
    whole, (x, y), mouse = desk.in_view(), middle(desk.pixels(ORANGE)), desk.page.mouse
    mouse.move(x, y)
    mouse.wheel(0, -300)
    begin, end, stretch = desk.in_view()
    assert whole[0] < begin < end < whole[1]
    assert stretch == "北京南 to 天津南"
    assert min(abs(px - x) for px, py in desk.pixels(ORANGE) if py == y) <= 3
    mouse.down()
    mouse.move(x + 60, y, steps=3)
    mouse.up()
    assert min(px for px, py in desk.pixels(ORANGE) if py == y) == pytest.approx(x + 60, abs=4)
    expect(desk.card).to_be_hidden()
    desk.press("Zoom distance in")
    assert desk.in_view()[2] == "廊坊 to 廊坊"
    desk.press("Fit all")
    assert desk.in_view() == whole


def test_a_search_finds_a_train_however_it_is_typed(desk):
    desk.show_job(rivals(train("G31", 8, 0), fixed_trains=[train("和谐1", 25, 0)]))
    search = desk.page.get_by_label("Find a train")
    search.fill("ｇ３")
    expect(desk.options).to_have_text([re.compile("^G3北京南"), re.compile("^G31")])
    search.fill("和谐")
    search.press("Enter")
    expect(desk.card).to_contain_text("Fixed")
    begin, end, _ = desk.in_view()
    assert 24 * 60 < begin < 25 * 60 < end
    search.fill("Z9")
    expect(desk.panel).to_contain_text("No train has “Z9”")


def test_the_keyboard_alone_opens_solves_and_inspects(desk):
    keyboard = desk.page.keyboard

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(40):
            if target.evaluate("element => element === document.activeElement"):
                return
            keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    desk.visit()
    tab_to(desk.page.get_by_role("link", name="st-tiny"))
    keyboard.press("Enter")
    tab_to(desk.page.get_by_role("button", name="Solve"))
    keyboard.press("Enter")
    expect(desk.status).to_have_text("Proved optimal")
    tab_to(desk.sheet)
    whole = desk.in_view()
    keyboard.type("nn")
    expect(desk.card).to_contain_text("Overtakes D1 at 廊坊")
    keyboard.press("+")
    closer = desk.in_view()
    keyboard.press("ArrowRight")
    assert whole[0] < closer[0] < desk.in_view()[0]
    keyboard.press("Escape")
    expect(desk.card).to_be_hidden()
    tab_to(desk.page.get_by_role("tab", name="Result"))
    keyboard.press("ArrowRight")
    tab_to(desk.page.get_by_role("listbox"))
    keyboard.press("End")
    expect(desk.card.get_by_role("heading")).to_have_text("D5")
    keyboard.type("/d1\n")
    expect(desk.card.get_by_role("heading")).to_have_text("D1")


def test_with_450_trains_a_hover_repaints_one_and_many_moves_repaint_once(desk):
    desk.visit("#example=kp-day")
    expect(desk.figure("Conflicts")).to_have_text(re.compile(r"\d"))
    spot = middle(desk.pixels(ORANGE))
    desk.page.evaluate(COUNT_STROKES)
    desk.page.mouse.move(*spot)
    expect(desk.page.get_by_role("tooltip")).to_be_visible()
    assert 0 < desk.page.evaluate("strokes") < 30

    def strokes_for(presses):
        desk.page.evaluate(
            "(n) => { for (strokes = 0; n--; ) document.querySelector('#fit').click(); }", presses
        )
        desk.settle()
        return desk.page.evaluate("strokes")

    assert strokes_for(50) == strokes_for(1) > 450


def test_close_up_minutes_are_written_and_stops_that_overlap_lie_apart(desk):
    overtaken = line("slow", "北京南 07:00, 廊坊 07:21-07:39, 天津南 08:03", grade="a")
    passing = line("fast", "北京南 07:08, 廊坊 07:26-07:33, 天津南 07:52", grade="b")
    desk.show_job(
        rivals(candidates=[overtaken, passing, line("late", "北京南 15:00, 廊坊 15:20", grade="a")])
    )
    desk.page.evaluate(NOTE_TEXTS)
    desk.press("Fit all")
    desk.settle()
    assert {"slow", "fast", "late", "21"} & set(desk.page.evaluate("texts")) == {"slow", "fast", "late"}
    desk.sheet.press_sequentially("++++")
    desk.sheet.hover()
    desk.page.mouse.wheel(-10_000, 0)
    desk.settle()
    assert {"21", "39", "26", "33"} <= set(desk.page.evaluate("texts"))
    first, second = (
        [y for y, count in Counter(y for _, y in desk.pixels(colour)).items() if count > 30]
        for colour in (BLUE, ORANGE)
    )
    assert max(first) < min(second) < max(first) + 6
