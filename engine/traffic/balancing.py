"""Newton steps that move trips to quicker routes or off the road: gradient projection (Jayakrishnan et al., 1994)."""

from __future__ import annotations

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.traffic.compiling import inner, outer, uint32
from engine.traffic.giving_up import Quitting, nudge
from engine.traffic.network import Network
from engine.traffic.stretches import Paths, new_trail, spell_out
from engine.traffic.swaps import Swaps

_MOST_PASSES = 50
_FULL_EVERY = 10  # The passes between look only at what wastes more than
_WORTH_A_LOOK = 1.0  # this multiple of the mean.
_SMALL_STEP = 0.1  # A change of this part of an arc's delay is followed along its slope, as powers are slow to raise.

# An arc's `time` is `free + scale × flow ** power`, and `slope` is its derivative.
_LOAD = np.dtype([(name, np.float64) for name in ("time", "slope", "flow", "free", "scale", "power")])


def load_arcs(network: Network, free_flow_time: Floats, routes: Paths) -> np.ndarray:
    """Each arc's flow, time and slope under `routes`."""
    loads = np.empty(len(free_flow_time), _LOAD)
    loads["flow"] = routes.stretch_flows()[: len(loads)]
    loads["free"] = free_flow_time
    loads["scale"] = network.delay_scale
    loads["power"] = network.beta
    retime(loads)
    return loads


def balance(used: Paths, swaps: Swaps, quitting: Quitting, loads: np.ndarray, enough: float) -> None:
    """Settle the trips given up and the swaps in turn, in place, until only `enough` minutes are wasted."""
    trail, may_give_up = new_trail(used.stretches), np.isfinite(quitting.limit).any()
    for _ in range(_MOST_PASSES // _FULL_EVERY):
        unsettled = _nudge_all(used, quitting, loads) if may_give_up else np.empty(0, np.uint32)
        waste = np.zeros(len(unsettled) + swaps.size)
        wasted = _settle(used, swaps, quitting, unsettled, loads, waste, trail, enough)
        retime(loads)
        if wasted <= enough:
            return


def _nudge_all(used: Paths, quitting: Quitting, loads: np.ndarray) -> Ints:
    """Make the small changes in trips given up, and return the pairs that must be settled one by one."""
    minutes, stiffness = used.stretches.sums(loads["time"]), used.stretches.sums(loads["slope"] * loads["flow"])
    unsettled = np.empty(len(quitting.limit), np.uint32)
    count = nudge(used.first_route, used.routes, quitting, minutes, stiffness, unsettled)
    loads["flow"] = used.stretch_flows()[: len(loads)]
    retime(loads)
    return unsettled[:count]


@outer
def retime(loads: np.ndarray) -> None:
    """Work out every arc's time and slope from its flow."""
    for arc in range(len(loads)):
        _time(loads[arc])


@outer
def minutes_spent(loads: np.ndarray) -> float:
    """By all the trips on the open arcs."""
    spent = 0.0
    for arc in range(len(loads)):
        if loads[arc].time < np.inf:
            spent += loads[arc].flow * loads[arc].time
    return spent


@outer
def _settle(
    used: Paths,
    swaps: Swaps,
    quitting: Quitting,
    unsettled: Ints,
    loads: np.ndarray,
    waste: Floats,
    trail: Ints,
    enough: float,
) -> float:
    """A pass over everything, and then some over what wastes most. Return the minutes still wasted."""
    floor = 0.0
    for _ in range(_FULL_EVERY):
        total = 0.0
        for item in range(len(waste)):
            if waste[item] >= floor and item < len(unsettled):
                waste[item] = _settle_pair(used, quitting, loads, trail, unsettled[item])
            elif waste[item] >= floor:
                waste[item] = _settle_swap(swaps, used.routes, loads, item - len(unsettled))
            total += waste[item]
        if total <= enough:
            break
        floor = _WORTH_A_LOOK * total / len(waste)
    return total


@inner
def _settle_swap(swaps: Swaps, routes: np.ndarray, loads: np.ndarray, swap: int) -> float:
    """Move trips from the slower side to the quicker. Return the minutes that were being wasted."""
    start, middle, end = swaps.first_arc[2 * swap], swaps.first_arc[2 * swap + 1], swaps.first_arc[2 * swap + 2]
    time, slope = _measure(loads, swaps.arcs, start, middle)
    other_time, other_slope = _measure(loads, swaps.arcs, middle, end)
    excess = abs(time - other_time)
    if excess == 0:
        return 0.0
    slower = 0 if time > other_time else 1
    wanted = excess / (slope + other_slope)
    moved = on_slower = 0.0
    for choice in range(swaps.first_choice[swap], swaps.first_choice[swap + 1]):
        source = routes[swaps.choices[choice, slower]]
        on_slower += source.flow
        trips = min(source.flow, wanted - moved)
        if trips > 0:
            source.flow -= trips
            routes[swaps.choices[choice, 1 - slower]].flow += trips
            moved += trips
    if moved > 0:
        gained = moved if slower == 1 else -moved
        _add(loads, swaps.arcs, start, middle, gained)
        _add(loads, swaps.arcs, middle, end, -gained)
    return excess * on_slower


@inner
def _settle_pair(used: Paths, quitting: Quitting, loads: np.ndarray, trail: Ints, pair: int) -> float:
    """Give up the pair's trips, or resume them, on as many routes as it takes. Return the minutes being wasted."""
    onset, rise, _, given_up = quitting
    wasted, start = 0.0, uint32(0)
    for number in range(used.first_route[pair], used.first_route[pair + 1]):
        route = used.routes[number]
        if route.flow == 0 and (given_up[pair] == 0 or number > used.first_route[pair]):
            continue
        trail[0], trail[1] = route.up, route.down
        length = spell_out(used.stretches.arcs, used.stretches.parts, trail, uint32(2))
        time, slope = _measure(loads, trail, start, length)
        excess = time - (onset[pair] + rise[pair] * given_up[pair])
        movable = route.flow if excess > 0 else given_up[pair]
        if excess == 0 or movable == 0:
            continue
        wasted += abs(excess) * min(movable, abs(excess) / rise[pair])
        trips = min(movable, abs(excess) / (slope + rise[pair]))
        resumed = -trips if excess > 0 else trips
        route.flow += resumed
        given_up[pair] -= resumed
        _add(loads, trail, start, length, resumed)
        if trips < movable:
            break
    return wasted


@inner
def _measure(loads: np.ndarray, arcs: Ints, start: int, end: int) -> tuple[float, float]:
    """The time and the slope of `arcs[start:end]`."""
    time = slope = 0.0
    for place in range(start, end):
        time += loads[arcs[place]].time
        slope += loads[arcs[place]].slope
    return time, slope


@inner
def _add(loads: np.ndarray, arcs: Ints, start: int, end: int, trips: float) -> None:
    """Put `trips` more on each of `arcs[start:end]`."""
    for place in range(start, end):
        load = loads[arcs[place]]
        load.flow += trips
        if load.power != 4 and abs(trips) * load.power < _SMALL_STEP * load.flow:
            load.time += load.slope * trips
        else:
            _time(load)


@inner
def _time(load: np.record) -> None:
    flow = max(load.flow, 1e-9)
    rise = load.scale * (flow * flow * flow if load.power == 4 else flow ** (load.power - 1))
    load.time = load.free + rise * flow
    load.slope = rise * load.power
