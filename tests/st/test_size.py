"""Tables that would be too large are refused when the problem comes in, and not only when it is solved."""

import pytest

from examples.generate import st_problem


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/check"])
def test_large_tables_are_refused_with_the_figure_and_the_limit(service, route):
    problem = st_problem(30, seed=1) | {"time_step_s": 1, "max_delay_s": 3_000_000}
    response = service.http.post(route, json=problem if route == "/v1/jobs" else {"problem": problem})
    assert response.status_code == 413
    assert "cells in its space-time network; the limit is 150,000,000" in response.text
