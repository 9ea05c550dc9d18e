"""Edits to the turns and connections between trains."""

from collections.abc import Iterator, Sequence

from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import AddLink, RemoveLink
from railqubo.problem import StProblem
from railqubo.problem.rail_problem import Link
from railqubo.report import Notice


def link(day: Day, edit: AddLink) -> None:
    """What the link needs of its two trains is checked with the whole problem, after the last edit."""
    day.require_known(edit.from_, "from")
    day.require_known(edit.to, "to")
    station = edit.station and day.station_id(day.position(edit.station, "station"))
    kind = "connection" if station else "turn"
    for index, call in enumerate(day.lines.get(edit.to, [])):
        if day.station_id(call.position) == station or not (station or index):
            day.require_ahead(edit.to, index, "to")
    # A train has one set, so a new turn takes the place of those that its trains had.
    day.drop_links(
        edit.from_,
        lambda old: (
            (old.kind, old.from_, old.station) == (kind, edit.from_, station)
            and (not station or old.to == edit.to)
        ),
    )
    day.drop_links(edit.to, lambda old: kind == old.kind == "turn" and old.to == edit.to)
    fields = edit.model_dump(exclude_none=True) | {"kind": kind} | ({"station": station} if station else {})
    day.add_link(Link.model_validate(fields))


def unlink(day: Day, edit: RemoveLink) -> None:
    day.require_known(edit.from_, "from")
    day.require_known(edit.to, "to")
    station = edit.station and day.station_id(day.position(edit.station, "station"))

    def is_meant(old: Link) -> bool:
        if old.kind == "coupled":
            return not station and {old.from_, old.to} == {edit.from_, edit.to}
        return (old.from_, old.to) == (edit.from_, edit.to) and station in (None, old.station)

    if not day.drop_links(edit.from_, is_meant):
        place = f" at {edit.station}" if station else ""
        raise refusal("", f"No turn or connection leads from {edit.from_} to {edit.to}{place}.")


def without_train_set(before: Sequence[Link], day: Day, after: StProblem) -> Iterator[Notice]:
    """For each train whose set came on a train that is gone, or that now goes on as another."""
    turns = [link for link in after.links if link.kind == "turn"]
    supplied, onward = {link.to for link in turns}, {link.from_: link.to for link in turns}
    present = day.trains.keys() | day.fixed.keys()
    # A fleet finds its trains other sets.
    present -= {name for name, train in day.trains.items() if train.fleet}
    for old in before:
        is_lost = not (old.from_ in day.trains or old.from_ in day.fixed) or old.from_ in onward
        if old.kind == "turn" and is_lost and old.to in present and old.to not in supplied:
            why = f"now goes on as {onward[old.from_]}" if old.from_ in onward else "is removed"
            message = (
                f"{old.to} has no train set now: it came as {old.from_}, which {why}. {old.to} is still "
                "planned. Link another train to it, or remove it too."
            )
            yield Notice(code="no_train_set", message=message)
