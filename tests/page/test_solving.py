import re

from playwright.sync_api import expect

from tests.page.desk import BLUE, CONFLICT, ONE_LEFT_OUT, ORANGE
from tests.page.problems import rivals, train
from tests.service.problems import TINY_OPTIMUM, endless, example


def test_an_example_is_solved_and_the_result_survives_a_reload(desk):
    desk.visit()
    desk.page.get_by_role("link", name="kp-tiny").click()
    desk.tab("Solver")
    desk.page.get_by_role("combobox", name="Solver").select_option("cim")
    job_id = desk.solve()
    solver = (desk.service.wait(job_id) and desk.service.solution(job_id))["solver"]
    for _ in range(2):
        expect(desk.measure("Objective")).to_have_text(str(TINY_OPTIMUM))
        expect(desk.panel).to_contain_text(re.compile("Found bySimulated Ising machine.*Repair.*Ended"))
        expect(desk.panel).to_contain_text(solver["method"], ignore_case=True)
        expect(desk.panel).to_contain_text("classical simulations")
        desk.page.reload()
    desk.page.go_back()
    expect(desk.status).to_have_text("Not solved yet")


def test_the_summary_shows_the_avoidable_cost_and_the_calls_to_a_machine(desk):
    job_id = desk.show_job(example("st-beijing-shanghai", seed=1, machine={"spins": 30, "calls": 3}))
    avoidable = desk.service.solution(job_id)["avoidable_cost"]
    expect(desk.measure("Avoidable")).to_have_text(f"{avoidable:,g}")
    expect(desk.panel).to_contain_text(re.compile("Machine3 calls of up to .* calls were used up"))


def test_a_long_solve_is_watched_live_and_stopped_with_its_best_timetable(desk):
    desk.visit()
    desk.choose_problem(endless())
    expect(desk.page.get_by_label("Time limit, seconds")).to_have_value("600")
    job_id = desk.solve()
    try:
        expect(desk.sheet).to_have_attribute("aria-label", re.compile(r"^Timetable of \d{3} trains"))
        desk.tab("Solver")
        expect(desk.panel.get_by_role("img", name="Objective from")).to_be_visible()
        expect(desk.status).to_have_text("Solving")
        desk.press("Stop")
        expect(desk.status).to_contain_text("Stopped: valid, but")
    finally:
        desk.service.cancel(job_id)
    solution = desk.service.solution(job_id)
    expect(desk.measure("Objective")).to_have_text(f"{solution['objective']:,.0f}")
    expect(desk.figure("Trains run")).to_have_text(f"{len(solution['trains'])}/450")
    assert desk.page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 650]


def test_solving_again_keeps_the_options_of_the_file_and_can_start_from_the_timetable(desk):
    solver = {"name": "sa", "seed": 2**63 - 1, "time_limit_s": 5, "sa": {"runs": 2}}
    first = desk.show_job(rivals(solver=solver))
    desk.tab("Solver")
    expect(desk.panel).to_contain_text(f"seed{2**63 - 1}")
    desk.page.get_by_label("Start from the timetable shown").check()
    posted = desk.service.http.get(f"/v1/jobs/{desk.solve()}/problem").json()
    assert posted["solver"] == solver
    assert posted["warm_start"] == {"job_id": first}
    desk.press("Compare with the previous job")
    expect(desk.panel).to_contain_text("0 trains changed, 0 only in A, 0 only in B. 2 the same")


def test_conflicts_are_listed_and_marked_before_solving_and_gone_after(desk):
    desk.visit()
    desk.choose_problem(rivals())
    expect(desk.figure("Conflicts")).to_have_text("4")
    desk.tab("Conflicts")
    desk.options.first.click()
    expect(desk.card).to_contain_text("G2 leaves 北京南 at 07:01")
    assert desk.pixels(CONFLICT)
    desk.solve()
    expect(desk.status).to_have_text(ONE_LEFT_OUT)
    assert not desk.pixels(CONFLICT)


def test_a_train_left_out_is_shown_with_the_train_in_its_way(desk):
    desk.show_job(rivals())
    assert desk.pixels(ORANGE)
    desk.tab("Left out")
    expect(desk.options).to_have_count(1)
    desk.options.click()
    expect(desk.card).to_contain_text("Left out. G2 would leave 北京南 at 07:01")
    desk.press("Fit all")
    assert desk.pixels(CONFLICT)
    assert desk.pixels(BLUE)
    assert not desk.pixels(ORANGE)
    desk.card.get_by_role("button", name="G1").click()
    expect(desk.card.get_by_role("heading")).to_have_text("G1")


def test_two_jobs_are_compared_with_linked_zoom(desk):
    other = desk.service.solve(rivals(train("G4", 11, 5), winner="G2", name="the other"))
    desk.show_job(rivals(train("G4", 11, 0)))
    desk.press("Jobs")
    desk.dialog.locator(f"a[href$='versus={other}']").click()
    expect(desk.options).to_have_text(
        [re.compile(text) for text in ("G1Only in A", "G2Only in B", "G4ChangedIn B it leaves 5 min later")]
    )
    assert not desk.pixels(ORANGE, pane=1), "G3 is the same in both, and so is faint"
    desk.tab("Figures")
    expect(desk.panel).to_contain_text("different problems")
    whole = desk.in_view(0)
    desk.sheet.nth(1).press("+")
    assert desk.in_view(0) == desk.in_view(1) != whole
    desk.page.reload()
    desk.options.last.click()
    expect(desk.card.get_by_role("row").nth(1)).to_have_text("北京南11:0011:05")


def test_a_job_is_deleted_after_a_question(desk):
    job_id = desk.show_job(rivals(name="to be deleted"))
    desk.press("Jobs")
    desk.page.once("dialog", lambda question: question.accept())
    desk.dialog.get_by_role("row", name="to be deleted").get_by_role("button", name="Delete").click()
    expect(desk.page.locator("#welcome")).to_be_visible()
    desk.visit(f"#job={job_id}")
    expect(desk.page.locator("#fault")).to_contain_text("There is no job with this id")


def test_a_qubo_shows_its_bits(desk):
    desk.visit("#example=qubo-tiny")
    desk.solve()
    expect(desk.page.locator(".bits code")).to_have_text("10101")
