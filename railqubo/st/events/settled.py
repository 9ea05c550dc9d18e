"""The event graph where trains can choose their tracks: it takes those of each timetable as given."""

import numpy as np

from railqubo.checker.works import Blockage
from railqubo.jit.arrays import Flags, Floats
from railqubo.jit.records import Table, new_table
from railqubo.search.budget import Budget
from railqubo.st.compiler import StModel, compile_st
from railqubo.st.events.instance import EventInstance
from railqubo.st.instance import Instance
from railqubo.st.road_table import coupled_calls, fit_roads
from railqubo.st.traffic import MUST, Timetable, Timing
from railqubo.st.warm_start import warm_start


class SettledEvents(Instance):
    first_method = EventInstance.first_method

    def __init__(self, model: StModel) -> None:
        given = model.problem.warm_start.trains if model.problem.warm_start else None
        calls = model.traffic.calls
        self.usual = new_table(Timing, len(calls), stands=calls.stopping == MUST)
        """Paths with the tracks of the warm start as far as they are open, or else the first ones."""
        fit_roads(model.traffic, self.usual, calls.way)
        if given:
            warm = warm_start(model, given)
            self.usual = model.mixed(warm.given, warm.timetable.paths, self.usual)
            _pass_closures(model, self.usual, warm.given)
        self._known: dict[bytes, EventInstance] = {}
        super().__init__(model)

    def settled(self, paths: Table[Timing]) -> EventInstance:
        key = paths.road.tobytes() + paths.stands[coupled_calls(self.traffic.calls)].tobytes()
        if (found := self._known.get(key)) is None:
            model = self.model
            found = EventInstance(compile_st(model.problem, model.rough_step_s, model.padding, paths))
            self._known = {key: found}
        return found

    def _run_alone(self) -> tuple[Timetable, Floats]:
        """Another track might take a train past a closure, so only its base cost is sure."""
        trains = self.traffic.trains
        paths = on_roads(self.settled(self.usual).alone, self.usual).paths
        return Timetable(paths, trains.fewest_stops <= trains.most_stops), self.model.base_costs

    def first_timetable(self, budget: Budget) -> tuple[Timetable, Timetable | None]:
        first, kept = self.settled(self.usual).first_timetable(budget)
        return on_roads(first, self.usual), kept and on_roads(kept, self.usual)

    def sound(self, timetable: Timetable) -> Timetable:
        paths = self._whole(timetable)
        return on_roads(self.settled(paths).sound(on_roads(timetable)), paths)

    def polished(self, timetable: Timetable) -> Timetable:
        paths = self._whole(timetable)
        return on_roads(self.settled(paths).polished(on_roads(timetable)), paths)

    def attempts(self, timetable: Timetable) -> tuple[Timetable, Flags]:
        paths = self._whole(timetable)
        found, is_free = self.settled(paths).attempts(on_roads(timetable))
        return on_roads(found, paths), is_free

    def _whole(self, timetable: Timetable) -> Table[Timing]:
        return self.model.mixed(timetable.placed, timetable.paths, self.usual)


def _pass_closures(model: StModel, paths: Table[Timing], given: Flags) -> None:
    """Puts each train on an open track, if waiting for its own would take longer than the passage."""
    railway = model.railway
    blockages = [one for window in railway.maintenance if (one := Blockage(railway, window)).is_partial]
    lines = model.lines(Timetable(paths, given)) if blockages else {}
    ways = model.roads_of(paths).way.astype(np.int64)
    for blockage in blockages:
        closed = set(railway.closed_ways(blockage.window))
        for train in np.flatnonzero(given).tolist():
            line, own = lines[model.requests[train].id], ways[model.rows(train)]
            passage = blockage.catches(line)
            if passage and passage.wait_s > line[passage.last].arrival - line[passage.first].departure:
                for at in (at for at in range(passage.first, passage.last) if own[at] in closed):
                    others = railway.onward[railway.ends(own[at])]
                    own[at] = next((way for way in others if way not in closed), own[at])
    if blockages:
        fit_roads(model.traffic, paths, ways)


def on_roads(timetable: Timetable, taken: Table[Timing] | None = None) -> Timetable:
    """From a settled model to the whole one, on the `taken` roads. Without them, the other way."""
    paths = timetable.paths.copy()
    paths.road[:] = 0 if taken is None else taken.road
    return Timetable(paths, timetable.placed)
