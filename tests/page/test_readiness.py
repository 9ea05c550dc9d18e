from playwright.sync_api import expect

from tests.service.deployments import ApiOnly


def test_the_page_works_before_any_solver_does_and_says_so(new_desk, tmp_path):
    with ApiOnly(tmp_path, worker_slots=1) as service:
        desk = new_desk(service)
        desk.visit("#example=kp-tiny")
        notice = desk.page.get_by_text("The solvers are getting ready")
        expect(notice).to_be_visible()
        desk.press("Solve")
        expect(desk.status).to_have_text("Queued")
        service.add_worker()
        expect(desk.status).to_contain_text("Optimal, but")
        expect(notice).to_be_hidden()
