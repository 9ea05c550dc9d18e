"""One key's flood of work does not keep another key waiting."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from railqubo.client import Client
from service.backend.helper_pool import FairPlaces
from service.http.refusals import Refusal
from tests.service.deployments import Embedded
from tests.service.problems import endless, tiny
from tests.service.processes import PATIENCE_S, wait_until


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared")
    with Embedded(folder, api_keys="greedy,modest", worker_slots=1, api_processes=1) as deployment:
        yield deployment


def test_a_free_slot_goes_to_the_key_that_has_waited_for_its_turn(shared):
    flood = [shared.submit(endless()) for _ in range(3)]
    shared.wait_for(flood[0], lambda job: job["status"] == "running")
    with Client(shared.url, "modest") as modest:
        job_id = modest.submit(tiny()).id
        shared.cancel(flood[0])
        shared.wait_for(flood[1], lambda job: job["status"] == "running")
        assert modest.job(job_id).status == "succeeded"
    for job_id in reversed(flood):
        shared.cancel(job_id)


def test_one_keys_slow_requests_leave_a_process_for_anothers_export(shared):
    """The first key's process is held still, as the slowest of uploads would hold it."""
    shared.http.post("/v1/check", json={"problem": tiny()}).raise_for_status()
    (held,) = shared.api.children("converter")
    with Client(shared.url, "modest") as modest, ThreadPoolExecutor(4) as pool:
        job_id = modest.wait(modest.submit(tiny()).id, PATIENCE_S).id
        held.suspend()
        try:
            flood = [pool.submit(shared.http.post, "/v1/check", json={"problem": tiny()}) for _ in range(4)]
            wait_until(lambda: all(request.running() for request in flood), "the flood")
            modest.wait(modest.submit(tiny()).id, PATIENCE_S)
            response = shared.http.get(
                f"/v1/jobs/{job_id}/timetable.csv", headers={"Authorization": "Bearer modest"}
            )
            assert response.status_code == 200
            assert not any(request.done() for request in flood)
        finally:
            held.resume()
        assert [request.result().status_code for request in flood] == [200] * 4


async def queue_up(places, owners):
    """The owners who have been given a place, in order, and the tasks that asked."""
    served = []

    async def take(owner):
        await places.take(owner)
        served.append(owner)

    tasks = [asyncio.create_task(take(owner)) for owner in owners]
    await asyncio.sleep(0)
    return served, tasks


@pytest.mark.parametrize(("keeps_spare", "expected"), [(True, "aabc"), (False, "aaaa")])
def test_spare_places_are_kept_for_owners_who_come_later(keeps_spare, expected):
    async def scenario():
        served, _ = await queue_up(FairPlaces(4, 99, keeps_spare), "aaaabbbbc")
        assert "".join(served) == expected

    asyncio.run(scenario())


def test_owners_take_turns_and_one_who_gives_up_loses_no_place():
    async def scenario():
        places = FairPlaces(1, 99, keeps_spare=False)
        served, tasks = await queue_up(places, "aaaabbcd")
        tasks[-1].cancel()
        for _ in range(6):
            places.give_back(served[-1])
            await asyncio.sleep(0)
        assert "".join(served) == "abcabaa"

    asyncio.run(scenario())


def test_a_full_queue_refuses_only_the_owner_who_filled_it():
    async def scenario():
        _, tasks = await queue_up(FairPlaces(1, 2, keeps_spare=False), "aaaab")
        assert [task.done() for task in tasks] == [True, False, False, True, False]
        assert isinstance(tasks[3].exception(), Refusal)

    asyncio.run(scenario())


def test_one_who_gives_up_leaves_room_in_the_queue():
    async def scenario():
        places = FairPlaces(1, 1, keeps_spare=False)
        _, (_, waiting) = await queue_up(places, "aa")
        waiting.cancel()
        await asyncio.sleep(0)
        _, (later,) = await queue_up(places, "a")
        assert not later.done()

    asyncio.run(scenario())
