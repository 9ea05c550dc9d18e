"""The train sets of a kept day: they exist, stand where the day needs them, and cost nothing more."""

from collections import Counter
from collections.abc import Collection, Iterator

from railqubo.checker.empty_runs import shortages
from railqubo.checker.links import timed_links
from railqubo.checker.wording import counted, duration, listed
from railqubo.edits.day import Day, refusal
from railqubo.edits.kinds import GiveFleet
from railqubo.problem.fleets import ONE_FLEET, TrainFleet
from railqubo.problem.network import NEEDS_NETWORK
from railqubo.problem.validation.faults import quoted, suggestion
from railqubo.report import Notice

_TURN_S = 600


def give_fleet(day: Day, edit: GiveFleet) -> None:
    if day.railway.is_one_way:
        raise refusal("", NEEDS_NETWORK.format("fleet"))
    if edit.grade and edit.grade not in day.grades:
        raise refusal("grade", f"There is no grade {quoted(edit.grade)}.{suggestion(edit.grade, day.grades)}")
    turning = {name for link in day.links() if link.kind == "turn" for name in (link.from_, link.to)}
    names = set()
    for name, train in day.trains.items():
        needs_set = train.fleet or day.grades[train.grade].passenger or name in turning
        if train.grade == edit.grade if edit.grade else needs_set:
            names.add(fleet := edit.id or edit.grade or train.fleet or ONE_FLEET)
            day.change_train(name, fleet=fleet)
    others = {train.fleet for train in day.trains.values()} - names
    renewed = [TrainFleet(id=name, turn_s=edit.turn_s) for name in sorted(names)]
    day.change_frame(fleets=[*(own for own in day.frame.fleets if own.id in others), *renewed])
    surplus = day.workings().surplus() if day.railway.period_s else {}
    if any(any(own.values()) for own in surplus.values()):
        message = "No sets can work this period, since more trains end at some stations than begin there."
        raise refusal("", message)
    day.rotations = [rotation for rotation in day.rotations if rotation.fleet in others]
    keep_sets(day, names)


def keep_sets(day: Day, names: set[str]) -> None:
    """These fleets get the sets of the rotations. A disturbed day need not end in balance."""
    workings, kept = day.workings(), []
    found = [own for own in workings.circulations(day.rotations, as_given=True) if own.fleet in names]
    day.rotations = [own for own in day.rotations if own.fleet not in names] + [
        own.rotation() for own in found
    ]
    for fleet in day.frame.fleets:
        own = [one for one in found if one.fleet == fleet.id]
        firsts = Counter(day.station_id(day.lines[one.duties[0].train][0].position) for one in own)
        size = (
            {"sets": fleet.sets or sum(one.sets for one in own)}
            if day.railway.period_s
            else {"start": fleet.start or dict(firsts)}
        )
        kept.append(
            fleet.model_copy(update={"cost": 0, "balanced": False, "end": None, **size})
            if fleet.id in names
            else fleet
        )
    day.change_frame(fleets=kept)


def hold_sets(day: Day, turn_s: int | None) -> None:
    """Before works: the day gets a fleet if it has none, and its sets must end the day where they do now."""
    if not day.frame.fleets:
        turns = timed_links((link for link in day.links() if link.kind == "turn"), day.railway, day.lines)
        # A longer time than the day's own turns take would delay trains that the works never touch.
        usual_s = min([_TURN_S, *(turn.gap for turn in turns if turn.gap >= 0)])
        give_fleet(day, GiveFleet(turn_s=usual_s if turn_s is None else turn_s))
        for fleet in day.frame.fleets:
            sets = f"{counted(len(day.rotations), 'set')} that it needs with {duration(fleet.turn_s)} to turn"
            day.tell("fleet_given", f"The day gets the {sets}. The closure can give another turn time.")
    elif any(turn_s not in (None, fleet.turn_s) for fleet in day.frame.fleets):
        raise refusal(
            "turn_s", "The day's fleets have another turn time. Change the fleet's turn time first."
        )
    if unplaced := {fleet.id for fleet in day.frame.fleets if fleet.start is None}:
        keep_sets(day, unplaced)
    if not all(fleet.has_fixed_end for fleet in day.frame.fleets):
        surplus = day.workings().surplus()
        day.change_frame(
            fleets=[_with_end(day, own, surplus.get(own.id, Counter())) for own in day.frame.fleets]
        )


def _with_end(day: Day, fleet: TrainFleet, surplus: Counter[int]) -> TrainFleet:
    """Where no train runs back, a cancellation could never be evened out."""
    lines = [line for name, line in day.lines.items() if day.trains[name].fleet == fleet.id]
    if {line[0].position for line in lines}.isdisjoint(line[-1].position for line in lines):
        return fleet
    end = Counter(fleet.start)
    end.update({day.station_id(position): sets for position, sets in surplus.items()})
    return fleet if fleet.has_fixed_end or -end else fleet.model_copy(update={"end": dict(+end)})


def free_end(day: Day, name: str) -> None:
    """With this train more or less, its fleet cannot end the day as it was to."""
    if name in day.trains and (fleet := day.trains[name].fleet):
        fleets = day.frame.fleets
        day.change_frame(
            fleets=[own.model_copy(update={"end": None}) if own.id == fleet else own for own in fleets]
        )


def release_turns(day: Day, names: Collection[str]) -> None:
    """Leaves these trains' turns to their fleets. A link would cancel all later trains of a set with one."""
    worked = {name for name, train in day.trains.items() if train.fleet} if names else set()
    freed = [
        name
        for name in names
        if day.drop_links(name, lambda link: link.kind == "turn" and {link.from_, link.to} <= worked)
    ]
    if freed:
        day.tell("turns_released", f"The turn links of {listed(freed)} are taken out, so that sets can swap.")


def without_sets(day: Day, removed: set[str]) -> Iterator[Notice]:
    """After trains were removed: those that find no set, as they are drawn."""
    if day.railway.period_s or not any(removed.intersection(rotation.trains) for rotation in day.rotations):
        return
    workings = day.workings()
    for shortage in shortages(workings, day.frame.fleets, workings.circulations(day.rotations)):
        name = shortage.circulation.duties[0].train
        advice = f"If nothing is done, {name} waits for the next set. To avoid that, remove it too."
        yield Notice(code="no_train_set", message=f"{shortage.message} {advice}")
