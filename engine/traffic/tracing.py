"""The stretches along a shortest route. One found before is used again for as long as nothing is quicker."""

from __future__ import annotations

from typing import NamedTuple

from engine.base.arrays import Floats, Ints
from engine.traffic.compiling import LANES, inner, int64, uint64
from engine.traffic.hierarchy import DOWN, UP, WAYS
from engine.traffic.network import Network
from engine.traffic.stretches import STILL

ROUNDING = 1 + 1e-14


class Tracer(NamedTuple):
    """The stretches, with room for more. A `slot` is `edge × WAYS + way`."""

    arcs: int
    parts: Ints
    codes: Ints
    minutes: Floats
    size: Ints  # One number: how many stretches there are.
    by_slot: Ints  # The last one found in each slot,
    by_cell: Ints  # and between each zone and hub.
    waiting: Ints  # A stack of the cells that need a stretch, and above them the slots.


class Edges(NamedTuple):
    """What tracing needs of the hierarchy and the arcs, and no more, since every array passed slows the compiler."""

    times: Floats  # edges × ways
    above: Ints
    bottom: Ints
    first_below: Ints
    below: Ints
    first_in: Ints
    tail: Ints

    @staticmethod
    def of(network: Network, times: Floats) -> Edges:
        hierarchy, arcs = network.hierarchy, network.ranked
        return Edges(
            times, hierarchy.above, hierarchy.bottom, hierarchy.first_below, hierarchy.below, arcs.first_in, arcs.tail
        )


class Cells(NamedTuple):
    """Likewise, of the labels and their climbs."""

    minutes: Floats
    seed_arc: Ints
    first_step: Ints
    steps: Ints


@inner
def stretch_to_hub(tracer: Tracer, edges: Edges, cells: Cells, cell: int) -> int:
    """The quickest stretch between the zone and the hub of `cell`."""
    by_cell, waiting, depth = tracer.by_cell, tracer.waiting, int64(0)
    way = cell // LANES % WAYS
    while tracer.minutes[by_cell[cell]] > cells.minutes[cell] * ROUNDING:
        lower, edge = _step_to(cells, edges.times, cell)
        if edge < 0:
            by_cell[cell] = cells.seed_arc[cell]
            break
        waiting[depth, 0], waiting[depth, 1] = cell, edge * WAYS + way
        depth += 1
        cell = lower
    stretch = int64(by_cell[cell])
    while depth > 0:
        depth -= 1
        cell = waiting[depth, 0]
        step = _stretch_along(tracer, edges, waiting[depth, 1], depth)
        stretch = step if stretch == tracer.arcs + STILL else _joined(tracer, stretch, step, cells.minutes[cell])
        by_cell[cell] = stretch
    return stretch


@inner
def _step_to(cells: Cells, edge_times: Floats, cell: int) -> tuple[int, int]:
    """The cell and the edge from which `cell` got its minutes. Both are -1 if it got them from a seed."""
    row, offset = cell // (WAYS * LANES), cell % (WAYS * LANES)
    for step in range(cells.first_step[row], cells.first_step[row + 1]):
        lower, edge = int64(cells.steps[step, 0]) * WAYS * LANES + offset, int64(cells.steps[step, 1])
        if cells.minutes[uint64(lower)] + edge_times[uint64(edge), offset // LANES] <= cells.minutes[cell]:
            return lower, edge
    return -1, -1


@inner
def _stretch_along(tracer: Tracer, edges: Edges, wanted: int, floor: int) -> int:
    """The quickest stretch in the slot `wanted`: an arc, or two halves that meet at a node of lower rank.

    Slots wait in the stack from `floor` up, each with the slots of its two halves once they are known.
    """
    by_slot, waiting, depth = tracer.by_slot, tracer.waiting, floor
    waiting[depth, 0], waiting[depth, 1] = wanted, -1
    while depth >= floor:
        slot, one, other = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
        edge, way = slot // WAYS, slot % WAYS
        minutes = edges.times[edge, way]
        if tracer.minutes[by_slot[slot]] <= minutes * ROUNDING:
            depth -= 1
        elif one >= 0:
            by_slot[slot] = _joined(tracer, int64(by_slot[one]), int64(by_slot[other]), minutes)
        elif not _take_arc(edges, tracer.minutes, by_slot, slot):
            one, other = _halves(edges, edge, way)
            waiting[depth, 1], waiting[depth, 2] = one, other
            waiting[depth + 1, 0], waiting[depth + 1, 1] = one, -1
            waiting[depth + 2, 0], waiting[depth + 2, 1] = other, -1
            depth += 2
    return int64(by_slot[wanted])


@inner
def _take_arc(edges: Edges, time: Floats, by_slot: Ints, slot: int) -> bool:
    """Fill the slot with an arc that is as quick as its edge, and return whether there is one."""
    edge, way = slot // WAYS, slot % WAYS
    tail = edges.bottom[edge] if way == UP else edges.above[edge]
    head = edges.above[edge] if way == UP else edges.bottom[edge]
    for arc in range(edges.first_in[head], edges.first_in[head + 1]):
        if edges.tail[arc] == tail and time[arc] <= edges.times[edge, way]:
            by_slot[slot] = arc
            return True
    return False


@inner
def _halves(edges: Edges, edge: int, way: int) -> tuple[int, int]:
    """The slots of the two edges from which elimination made this shortcut."""
    bottom, top, minutes = edges.bottom[edge], edges.above[edge], edges.times[edge, way]
    back, one, other = UP + DOWN - way, edge, edge
    place = int64(edges.first_below[bottom + 1])
    while place > edges.first_below[bottom]:
        place -= 1
        one = int64(edges.below[place, 0])
        if edges.times[one, back] <= minutes:
            other = _edge_to(edges.above, top, one + 1, int64(edges.below[place, 1]))
            if edges.above[other] == top and edges.times[one, back] + edges.times[other, way] <= minutes:
                break
    return one * WAYS + back, other * WAYS + way


@inner
def _edge_to(above: Ints, top: int, edge: int, end: int) -> int:
    """The one of a node's edges from `edge` to `end` that leads to `top`, if any does."""
    count = end - edge
    while count > 1:
        half = count >> 1
        edge += half * (above[edge + half] <= top)
        count -= half
    return edge


@inner
def _joined(tracer: Tracer, one: int, other: int, minutes: float) -> int:
    new = tracer.size[0]
    tracer.size[0] = new + 1
    tracer.parts[new, 0], tracer.parts[new, 1] = one, other
    tracer.codes[new] = tracer.codes[one] + tracer.codes[other]
    tracer.minutes[new] = minutes
    return new
