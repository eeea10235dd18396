"""The choices between routes, with all the pairs that face the same choice taken together.

A swap is two pieces of road, either of which can stand in for the other. Two routes differ by a swap, and many
pairs' routes differ by the same one, as with Bar-Gera's paired alternative segments (2010). The difference of two
routes' codes names their swap, so its arcs are looked up only once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Ints
from engine.traffic.compiling import inner, int64, outer, uint32, uint64
from engine.traffic.stretches import FIRST_JOINED, Paths, new_trail, spell_out

_NO_SWAP = -1
_USUAL_ARCS = 192  # In a swap. More room is made if it is needed.


class _Index(NamedTuple):
    """A hash table from a code to the number of its swap."""

    slots: Ints
    codes: Ints  # By swap.

    @staticmethod
    def empty(most: int) -> _Index:
        return _Index(np.full(1 << (most + most // 2).bit_length(), _NO_SWAP, np.int32), np.empty(most, np.int64))


class Swaps(NamedTuple):
    """Swap `s` has two sides, `2s` and `2s + 1`. Side `k` has the `arcs` from `first_arc[k]` to `first_arc[k + 1]`.

    The swap's `choices` are the rows from `first_choice[s]` to `first_choice[s + 1]`, with a route for each side.
    """

    first_arc: Ints
    arcs: Ints
    first_choice: Ints
    choices: Ints
    by_code: _Index

    @staticmethod
    def none() -> Swaps:
        start = np.zeros(1, np.uint32)
        return Swaps(start, start, start, np.empty((0, 2), np.uint32), _Index.empty(0))

    @property
    def size(self) -> int:
        return len(self.first_choice) - 1


def find_swaps(used: Paths, earlier: Swaps) -> Swaps:
    """The swaps that join each pair's quickest route and its busiest to its others. `earlier` ones save work."""
    arc_count = used.stretches.arcs
    most = 2 * (len(used.routes) - int(np.count_nonzero(used.has_route)))
    by_code, sizes, unsorted = _Index.empty(most), np.zeros(most + 1, np.uint32), np.empty((most, 3), np.uint32)
    listed, count = _list_choices(used.first_route, used.routes, used.stretches.codes, by_code, sizes, unsorted)
    first_choice = sizes[: count + 1].cumsum(dtype=np.uint32)
    choices = np.empty((listed, 2), np.uint32)
    _sort_choices(unsorted[:listed], first_choice.copy(), choices)
    first_arc, arcs = np.zeros(2 * count + 1, np.uint32), np.empty(_USUAL_ARCS * count + arc_count, np.uint32)
    swaps = Swaps(first_arc, arcs, first_choice, choices, by_code)
    done, marked, trails = 0, np.zeros(arc_count, dtype=bool), (new_trail(used.stretches), new_trail(used.stretches))
    while (done := _list_arcs(used, swaps, earlier, done, marked, *trails)) < count:
        swaps = swaps._replace(arcs=np.tile(swaps.arcs, 2))
    return swaps


@outer
def _list_choices(
    first_route: Ints, routes: np.ndarray, codes: Ints, by_code: _Index, sizes: Ints, choices: Ints
) -> tuple[int, int]:
    """Fill `choices` with two routes and their swap, and count each swap's. Return how many choices and swaps."""
    listed = count = 0
    for pair in range(len(first_route) - 1):
        quickest, end = int64(first_route[pair]), int64(first_route[pair + 1])
        if end - quickest < 2:
            continue
        busiest = quickest
        for route in range(quickest + 1, end):
            busiest = route if routes[route].flow > routes[busiest].flow else busiest
        for base in range(quickest, busiest + 1, max(busiest - quickest, 1)):  # One of them, and then the other.
            base_code = codes[routes[base].up] + codes[routes[base].down]
            for route in range(quickest + 1, end):
                if route == base:
                    continue
                difference = codes[routes[route].up] + codes[routes[route].down] - base_code
                slot = _slot(by_code, abs(difference))
                if by_code.slots[slot] == _NO_SWAP:
                    by_code.slots[slot] = count
                    by_code.codes[count] = abs(difference)
                    count += 1
                choices[listed, 0] = route if difference > 0 else base
                choices[listed, 1] = base if difference > 0 else route
                choices[listed, 2] = by_code.slots[slot]
                sizes[by_code.slots[slot] + 1] += 1
                listed += 1
    return listed, count


@inner
def _slot(index: _Index, code: int) -> int:
    """Where `code` is in the table, or would go."""
    slot = code & (len(index.slots) - 1)
    while index.slots[slot] != _NO_SWAP and index.codes[index.slots[slot]] != code:
        slot = (slot + 1) & (len(index.slots) - 1)
    return slot


@outer
def _sort_choices(unsorted: Ints, next_row: Ints, choices: Ints) -> None:
    for choice in range(len(unsorted)):
        swap = unsorted[choice, 2]
        choices[next_row[swap], 0] = unsorted[choice, 0]
        choices[next_row[swap], 1] = unsorted[choice, 1]
        next_row[swap] += 1


@outer
def _list_arcs(used: Paths, swaps: Swaps, earlier: Swaps, start: int, marked: Bools, one: Ints, other: Ints) -> int:
    """List the arcs of the swaps from `start` on, until room runs out. Return where to go on from."""
    count, arcs, parts = len(swaps.first_choice) - 1, used.stretches.arcs, used.stretches.parts
    for swap in range(start, count):
        if swaps.first_arc[2 * swap] + len(marked) >= len(swaps.arcs):
            return swap
        known = earlier.by_code.slots[_slot(earlier.by_code, swaps.by_code.codes[swap])]
        if known == _NO_SWAP:
            choice = swaps.first_choice[swap]
            route, other_route = used.routes[swaps.choices[choice, 0]], used.routes[swaps.choices[choice, 1]]
            end, other_end = _differences(arcs, parts, route.up, other_route.up, one, other, uint32(0), uint32(0))
            end, other_end = _differences(arcs, parts, route.down, other_route.down, one, other, end, other_end)
            length, other_length = spell_out(arcs, parts, one, end), spell_out(arcs, parts, other, other_end)
            _mark(marked, other, other_length)
            _list_side(swaps.first_arc, swaps.arcs, 2 * swap, one, length, marked, np.bool_(False))
            _list_side(swaps.first_arc, swaps.arcs, 2 * swap + 1, other, other_length, marked, np.bool_(True))
        else:
            _copy_side(swaps.first_arc, swaps.arcs, 2 * swap, earlier.first_arc, earlier.arcs, 2 * known)
            _copy_side(swaps.first_arc, swaps.arcs, 2 * swap + 1, earlier.first_arc, earlier.arcs, 2 * known + 1)
    return count


@inner
def _differences(
    arcs: int, parts: Ints, stretch: int, other_stretch: int, one: Ints, other: Ints, end: int, other_end: int
) -> tuple[int, int]:
    """Add the parts of two stretches from one zone to a trail each, as far back as where they part. Return the ends."""
    while stretch != other_stretch:
        if max(stretch, other_stretch) < arcs + FIRST_JOINED:
            one[end], other[other_end] = stretch, other_stretch
            return uint32(end + 1), uint32(other_end + 1)
        if stretch > other_stretch:
            stretch, one[end] = parts[stretch, 0], parts[stretch, 1]
            end = uint32(end + 1)
        else:
            other_stretch, other[other_end] = parts[other_stretch, 0], parts[other_stretch, 1]
            other_end = uint32(other_end + 1)
    return end, other_end


@inner
def _mark(marked: Bools, trail: Ints, length: int) -> None:
    for place in range(length):
        marked[trail[place]] = True


@inner
def _list_side(
    first_arc: Ints, arcs: Ints, side: int, trail: Ints, length: int, marked: Bools, wanted: np.bool_
) -> None:
    """Keep the arcs of `trail` whose mark is as `wanted`, and clear the marks of all."""
    end = first_arc[side]
    for place in range(length):
        arc = trail[place]
        arcs[end] = arc
        end = uint32(end + 1) if marked[arc] == wanted else end
        marked[arc] = False
    first_arc[side + 1] = end


@inner
def _copy_side(first_arc: Ints, arcs: Ints, side: int, old_first_arc: Ints, old_arcs: Ints, old_side: int) -> None:
    end = uint64(first_arc[side])
    for place in range(old_first_arc[old_side], old_first_arc[old_side + 1]):
        arcs[end] = old_arcs[place]
        end += uint64(1)
    first_arc[side + 1] = end
