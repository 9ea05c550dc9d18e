import asyncio

from railqubo.runtime.store.errors import UnavailableError
from railqubo.runtime.store.queries import JobKey, UnknownJobError
from service.backend.job_queries import JobReader

JOB = "0" * 36


def test_reads_share_a_query_but_never_one_that_has_begun():
    queries = []

    async def read_many(keys):
        queries.append(keys)
        number = len(queries)
        await asyncio.sleep(0.01)
        return {JobKey("owner", JOB): number}

    async def scenario():
        reader = JobReader(read_many)
        early = [asyncio.create_task(reader.read(owner, JOB)) for owner in ("owner", "owner", "stranger")]
        while not queries:
            await asyncio.sleep(0)
        early[0].cancel()
        return await asyncio.gather(*early[1:], reader.read("owner", JOB), return_exceptions=True)

    first, strangers, late = asyncio.run(scenario())
    assert (first, type(strangers), late, len(queries)) == (1, UnknownJobError, 2, 2)


def test_a_failed_query_fails_its_reads_and_the_next_is_tried():
    answers = [UnavailableError("down"), {JobKey("owner", JOB): "state"}]

    async def read_many(keys):
        if isinstance(answer := answers.pop(0), Exception):
            raise answer
        return answer

    async def scenario():
        reader = JobReader(read_many)
        failed = await asyncio.gather(*(reader.read("owner", JOB) for _ in range(2)), return_exceptions=True)
        return [type(error) for error in failed], await reader.read("owner", JOB)

    assert asyncio.run(scenario()) == ([UnavailableError] * 2, "state")
