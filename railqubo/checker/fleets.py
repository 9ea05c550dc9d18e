"""The rule `fleet`: each train has a set that has had time to turn, and the fleet has those sets."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import fsum

from railqubo.checker.log import Log
from railqubo.checker.rotations import Workings, feeders_in
from railqubo.checker.stabling import check_stabling
from railqubo.checker.wording import counted, duration
from railqubo.problem.fleets import Rotation, TrainFleet
from railqubo.problem.times import to_text


def check_fleets(workings: Workings, rotations: Sequence[Rotation] | None, log: Log) -> float:
    """Return what the sets cost. Without `rotations`, those that need the fewest sets are judged."""
    fleets = {fleet.id: fleet for fleet in workings.fleets.values()}
    unbalanced = {
        name
        for name, surplus in workings.misplaced().items()
        if _check_balance(workings, fleets[name], surplus, log) and workings.railway.period_s
    }
    if rotations is None:
        rotations = [own.rotation() for own in workings.circulations()]
    if unbalanced or not _check_cover(workings, rotations, log):
        return fsum(fleets[own.fleet].cost * own.sets for own in rotations if own.fleet in fleets)
    _check_turns(workings, rotations, log)
    check_stabling(workings, rotations, log)
    by_fleet = defaultdict[str, list[Rotation]](list)
    for rotation in rotations:
        by_fleet[rotation.fleet].append(rotation)
    return fsum(
        fleets[name].cost * _check_size(workings, fleets[name], own, log) for name, own in by_fleet.items()
    )


def beyond_the_fleet(workings: Workings, fleet: TrainFleet, firsts: list[str]) -> Iterator[tuple[str, str]]:
    """Of the trains that each need a set of their own: those that find none, each with the reason."""
    railway, used = workings.railway, Counter[str]()
    for name in sorted(firsts, key=lambda name: (workings.lines[name][0].departure, name)):
        origin = workings.lines[name][0]
        station = railway.ids[origin.position]
        if fleet.start is not None and used[station] == fleet.start.get(station, 0):
            cause = f"fleet {fleet.id} begins the day there with {counted(used[station], 'set')}"
        elif used.total() == fleet.sets:
            cause = f"fleet {fleet.id} has only {counted(fleet.sets, 'set')}"
        else:
            used[station] += 1
            continue
        place = f"{railway.name(origin.position)} at {to_text(origin.departure)}"
        yield name, f"{name} has no train set at {place}: {cause}, and no other is ready there by then."


def _check_balance(workings: Workings, fleet: TrainFleet, surplus: Counter[int], log: Log) -> bool:
    """Return whether any set ends in the wrong place."""
    railway = workings.railway
    uneven = [at for at in sorted(surplus) if surplus[at]]
    span = "period" if railway.period_s else "day"
    for position in uneven:
        # The train that is named is the last to bring a set, or the last to take one away.
        end, more = -(surplus[position] > 0), "more" if surplus[position] > 0 else "fewer"
        lasts = sorted(
            (line[end].departure, name)
            for name, line in workings.lines.items()
            if workings.fleets[name] is fleet and line[end].position == position
        )[-1:]
        message = (
            f"Fleet {fleet.id} ends the {span} at {railway.name(position)} "
            f"with {counted(abs(surplus[position]), 'set')} {more} than it "
            f"{'began with' if fleet.end is None else 'should'}."
        )
        for time, name in lasts:
            message += f" The last train to {'end' if end else 'leave'} there is {name}, at {to_text(time)}."
        names, when = [name for _, name in lasts], lasts[0][0] if lasts else None
        log.add("fleet", names, message, (0, surplus[position], "sets"), at=position, time=when)
    return bool(uneven)


def _check_cover(workings: Workings, rotations: Sequence[Rotation], log: Log) -> bool:
    before, times = log.count, Counter(name for rotation in rotations for name in rotation.trains)
    for rotation in rotations:
        for name in rotation.trains:
            if name not in workings.lines or workings.fleets[name].id != rotation.fleet:
                why = (
                    f"belongs to fleet {workings.fleets[name].id}"
                    if name in workings.lines
                    else "is no train of a fleet that runs"
                )
                log.add("fleet", [name], f"{name} is in a rotation of fleet {rotation.fleet}, but {why}.")
    for name in workings.lines:
        if times[name] != 1:
            log.add(
                "fleet",
                [name],
                f"{name} must be in one rotation, once, but is named {counted(times[name], 'time')}.",
            )
    return log.count == before


def _check_turns(workings: Workings, rotations: Sequence[Rotation], log: Log) -> None:
    name_of, feeders = workings.railway.name, feeders_in(rotations, bool(workings.railway.period_s))
    for name, before in feeders.items():
        if before is None:
            continue
        comes, goes = workings.lines[before][-1], workings.lines[name][0]
        wait_s, least_s = workings.wait_s(before, name), workings.turn_s(before)
        if comes.position != goes.position:
            message = (
                f"The set of {before} ends at {name_of(comes.position)}, "
                f"but {name} leaves from {name_of(goes.position)}."
            )
            log.add("fleet", [before, name], message, at=goes.position, time=goes.departure)
        elif wait_s < least_s:
            message = (
                f"{name} leaves {name_of(goes.position)} at {to_text(goes.departure)}, but its set arrives "
                f"as {before} at {to_text(comes.arrival)} and needs {duration(least_s)} to turn."
            )
            log.add(
                "fleet",
                [before, name],
                message,
                (least_s, wait_s, "seconds"),
                at=goes.position,
                time=goes.departure,
            )
    for before, (name, _) in workings.linked.items():
        if feeders[name] != before:
            log.add("fleet", [before, name], f"A link turns {before} into {name}, but no rotation does.")


def _check_size(workings: Workings, fleet: TrainFleet, rotations: list[Rotation], log: Log) -> int:
    """Return the sets that the rotations of one fleet need."""
    lines, period_s = workings.lines, workings.railway.period_s
    if not period_s:
        for name, message in beyond_the_fleet(
            workings, fleet, [rotation.trains[0] for rotation in rotations]
        ):
            log.add("fleet", [name], message, at=lines[name][0].position, time=lines[name][0].departure)
        return len(rotations)
    steps = [(before or name, name) for name, before in feeders_in(rotations, True).items()]
    running_s = sum(lines[name][-1].arrival - lines[name][0].departure for _, name in steps)
    sets = (running_s + sum(workings.wait_s(*step) for step in steps)) // period_s
    if fleet.sets is not None and sets > fleet.sets:
        before, name = max(steps, key=lambda step: workings.wait_s(*step))
        comes = lines[before][-1]
        message = (
            f"Fleet {fleet.id} has {counted(fleet.sets, 'set')}, and its rotations need {sets:,}. "
            f"The longest wait is that of {before} for {name}: {duration(workings.wait_s(before, name))} at "
            f"{workings.railway.name(comes.position)}, from {to_text(comes.arrival)}."
        )
        log.add(
            "fleet",
            [before, name],
            message,
            (fleet.sets, sets, "sets"),
            at=comes.position,
            time=comes.arrival,
        )
    return sets
