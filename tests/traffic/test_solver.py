"""The solver on networks with more zones than one sweep carries, against plain sums and SciPy's shortest paths."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.case.building import build_case
from engine.traffic import ordering, swaps
from engine.traffic.elimination import Sweeper
from engine.traffic.equilibrium import bridge_trips, solve_damaged, solve_intact
from engine.traffic.finding import Finder, arcs_taken
from engine.traffic.giving_up import lost_minutes
from engine.traffic.network import build_network
from engine.traffic.paths import sweeps, zone_times
from engine.traffic.stretches import FIRST_JOINED, Paths
from tests.small_cases import plain_times, small_case
from tests.traffic.test_traffic import two_roads

SIDE = 7
seeds = st.integers(0, 10_000)


@pytest.fixture(scope="module")
def grid():
    return grid_network()


def grid_network():
    """A grid with a zone on every other junction, some one-way streets, and six bridges of two links each."""
    rng, base, count = np.random.default_rng(0), small_case(0), SIDE**2
    ends = [(n, n + 1) for n in range(count) if n % SIDE < SIDE - 1] + [(n, n + SIDE) for n in range(count - SIDE)]
    ids, zones = [f"l{n}" for n in range(len(ends))], [str(n) for n in range(0, count, 2)]
    nodes = pd.DataFrame({"node_id": [str(n) for n in range(count)]})
    links = pd.DataFrame(ends, columns=["from_node_id", "to_node_id"]).astype(str)
    demand = pd.MultiIndex.from_product([zones, zones], names=["o_zone_id", "d_zone_id"]).to_frame(index=False)
    case = build_case(
        "grid",
        nodes=nodes.assign(
            x_coord=-122 + nodes.index % SIDE / 200,
            y_coord=37 + nodes.index // SIDE / 200,
            zone_id=nodes.node_id.where(nodes.node_id.isin(zones), ""),
        ),
        links=links.assign(link_id=ids, directed=rng.random(len(ids)) < 0.15, capacity=300, free_flow_time=1),
        demand=demand.assign(volume=rng.uniform(1, 25, len(demand))),
        bridges=base.bridges,
        bridge_links=pd.DataFrame({"bridge_id": np.repeat(base.bridges.bridge_id.to_numpy(), 2), "link_id": ids[:12]}),
        ground_motion=base.ground_motion,
    )
    return build_network(case)


def varied(grid, seed):
    """With ties, links that take no time, and powers that are not whole."""
    rng, count = np.random.default_rng(seed), len(grid.arc_tail)
    return replace(
        grid,
        free_flow_time=rng.choice([0, 1, 1, 2, 3.5], count),
        beta=rng.choice([0, 1, 1.2, 4, 6.9], count),
    ).scaled(rng.uniform(0.2, 1))


def scipy_times(network, time, roots):
    is_open, nodes = np.isfinite(time), len(network.node_ids)
    graph = csr_array((time[is_open], (network.arc_tail[is_open], network.arc_head[is_open])), shape=(nodes, nodes))
    return dijkstra(graph, indices=roots)


def pair_times(network, time):
    return scipy_times(network, time, network.zone_node)[
        network.pair_origin, network.zone_node[network.pair_destination]
    ]


def arcs_of(used, route):
    """In no order."""
    stretches = used.stretches

    def spelt(stretch):
        if stretch < stretches.arcs + FIRST_JOINED:
            return [stretch] if stretch < stretches.arcs else []
        return [arc for part in stretches.parts[stretch] for arc in spelt(part)]

    return np.array(spelt(route["up"]) + spelt(route["down"]))


def end_of_walk(network, arcs, node):
    """Where driving all of `arcs` from `node` leads. It fails if they are not one route that has no circle."""
    onward = dict(zip(network.arc_tail[arcs], network.arc_head[arcs], strict=True))
    for _ in arcs:
        node = onward.pop(node)
    assert np.count_nonzero(network.arc_tail[arcs] == node) == 0
    return node


@given(seeds)
def test_sweeps_match_scipy_from_any_roots(grid, seed):
    rng = np.random.default_rng(seed)
    time, roots = rng.choice([0, 1, 2.5, np.inf], len(grid.arc_tail)), rng.integers(0, SIDE**2, 37)
    found = np.concatenate([minutes.T for _, minutes in sweeps(grid, time, roots)])
    assert np.allclose(found, scipy_times(grid, time, roots))


@given(seeds, st.sampled_from([3, 500]))  # Many roots make a sweeper leave out the edges that are beaten.
def test_a_sweeper_follows_each_change_of_a_few_times(grid, seed, count):
    rng, sweeper = np.random.default_rng(seed), Sweeper(grid)
    time, roots = rng.choice([0, 1, 2.5, 7], len(grid.arc_tail)), rng.integers(0, SIDE**2, count)
    for changes in (0, 2, 0, 5):
        time[rng.integers(len(time), size=changes)] = rng.choice([0.5, 9, np.inf], changes)
        found = np.concatenate([minutes[grid.node_rank].T for _, minutes in sweeper.sweeps(time, roots)])
        assert np.allclose(found[:count], scipy_times(grid, time, roots))


def test_dissected_roads_give_the_same_times_and_the_same_equilibrium(grid, monkeypatch):
    monkeypatch.setattr(ordering, "_MOST_ZONES_UNDISSECTED", 0)
    dissected = grid_network()
    assert not np.array_equal(dissected.node_rank, grid.node_rank)
    assert solve_intact(dissected).beckmann == pytest.approx(solve_intact(grid).beckmann, rel=1e-6)
    for seed in range(10):
        time = np.random.default_rng(seed).choice([0, 1, 2.5, 7, np.inf], len(dissected.arc_tail))
        assert np.allclose(Finder(dissected, Paths.none(dissected)).search(time), pair_times(dissected, time))
        network = build_network(small_case(seed))  # It has centroids.
        assert zone_times(network, network.free_flow_time) == pytest.approx(
            plain_times(network, network.free_flow_time)
        )


@given(seeds, st.integers(1, 40), st.integers(0, 60))
def test_any_roads_can_be_dissected_and_keep_their_centroids_last(seed, nodes, arcs):
    rng = np.random.default_rng(seed)
    is_centroid = rng.random(nodes) < 0.3
    rank = ordering.rank_nodes(*rng.integers(nodes, size=(2, arcs)), is_centroid, zones=1000)
    assert sorted(rank) == list(range(nodes))
    assert np.array_equal(rank >= np.count_nonzero(~is_centroid), is_centroid)


@given(seeds, st.booleans(), st.sampled_from([2.0, 60.0]), st.booleans())
def test_nobody_can_do_better_by_another_route_or_by_giving_up(grid, seed, gradual, limit, follows_a_worse_stage):
    network = varied(grid, seed)
    intact, closed = solve_intact(network, gap=1e-9), np.random.default_rng(seed).random(6) < 0.6
    rule = {"abandon_minutes": limit, "gradual": gradual}
    start = solve_damaged(network, intact, np.ones(6, dtype=bool), **rule) if follows_a_worse_stage else None
    found = solve_damaged(network, intact, closed, **rule, gap=1e-9, start=start)
    is_open, served = ~network.closed_arcs(closed), np.isfinite(intact.pair_time)
    time = network.free_flow_time * (1 + network.alpha * (found.flow / network.capacity) ** network.beta)
    assert np.allclose(found.time, np.where(is_open, time, np.inf))
    usual, trips, given_up = intact.pair_time[served], network.trips[served], found.given_up[served]
    delay = pair_times(network, found.time)[served] - usual
    loss = lost_minutes(delay, limit, gradual=gradual)
    charge = given_up @ (limit * given_up / (2 * trips)) if gradual else limit * given_up.sum()
    assert found.flow @ time + given_up @ usual + charge == pytest.approx(trips @ (usual + loss), rel=1e-7)
    assert 60 * found.vehicle_hours == pytest.approx(trips @ (usual + loss), rel=1e-7)
    assert 60 * found.given_up_hours == pytest.approx(charge)
    assert np.allclose(found.pair_loss[served], loss, atol=1e-6)
    if gradual:
        assert np.allclose(given_up / trips, np.clip(delay / limit, 0, 1), atol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_routes_join_their_zones_and_add_up_to_the_flows(grid, seed):
    network = varied(grid, seed)
    found = solve_damaged(network, solve_intact(network), np.arange(6) < 2, abandon_minutes=5, gradual=True)
    used, flow, crossing = found.routes, np.zeros(len(found.flow)), np.zeros(6)
    on_bridge = network.bridge_arcs.toarray() > 0
    for pair, trips in enumerate(network.trips):
        routes = used.routes[used.first_route[pair] : used.first_route[pair + 1]]
        assert routes["flow"].sum() + found.given_up[pair] == pytest.approx(trips)
        origin, destination = network.zone_node[[network.pair_origin[pair], network.pair_destination[pair]]]
        for route in routes:
            arcs = arcs_of(used, route)
            assert end_of_walk(network, arcs, origin) == destination
            assert route["flow"] >= 0
            flow[arcs] += route["flow"]
            crossing += np.where(on_bridge[:, arcs].any(axis=1), route["flow"], 0)
    assert np.allclose(flow, found.flow)
    assert np.allclose(crossing, bridge_trips(network, found))


def test_routes_keep_what_they_share_once(grid):
    used = solve_intact(grid).routes
    joined = len(used.stretches.codes) - used.stretches.arcs - FIRST_JOINED
    assert joined < sum(len(arcs_of(used, route)) for route in used.routes) / 4


@given(seeds)
def test_the_arcs_taken_from_an_origin_hold_its_shortest_routes_and_lead_nowhere_else(grid, seed):
    time = np.random.default_rng(seed).choice([0, 1, 1, 2.5, np.inf], len(grid.arc_tail))
    taken, shortest = arcs_taken(grid, time).toarray() > 0, scipy_times(grid, time, grid.zone_node)
    for zone, node in enumerate(grid.zone_node):
        arcs = taken[:, zone]
        by_those = scipy_times(grid, np.where(arcs, time, np.inf), node)
        assert np.allclose(by_those[grid.zone_node], shortest[zone, grid.zone_node])
        assert set(grid.arc_head[arcs]) <= {*grid.arc_tail[arcs], *grid.zone_node}


def test_routes_stay_shortest_when_unused_stretches_are_cleared_to_make_room(grid):
    rng, limit, used = np.random.default_rng(0), np.full(len(grid.trips), np.inf), Paths.none(grid)
    finder, sizes = Finder(grid, used), []
    for _ in range(30):
        time = rng.uniform(0.1, 3, len(grid.arc_tail))
        finder.search(time)
        used = finder.renewed(used, limit)
        leading = used.routes[used.first_route[:-1][used.has_route]]
        found = [time[arcs_of(used, route)].sum() for route in leading]
        assert np.allclose(found, pair_times(grid, time)[used.has_route])
        sizes.append(len(used.stretches.codes))
    assert min(np.diff(sizes)) < 0


def test_a_result_does_not_depend_on_what_was_solved_before_or_on_the_room_given(grid, monkeypatch):
    intact, closed = solve_intact(grid), np.arange(6) < 3
    first = solve_damaged(grid, intact, closed, abandon_minutes=60)
    solve_damaged(grid, intact, ~closed, abandon_minutes=5, gradual=True)
    monkeypatch.setattr(swaps, "_USUAL_ARCS", 0)
    again = solve_damaged(grid, intact, closed, abandon_minutes=60)
    assert np.array_equal(first.flow, again.flow)
    assert first.record == again.record


def solve_many_closures():
    grid = grid_network()
    networks = [varied(grid, seed) for seed in range(60)] + [build_network(small_case(seed)) for seed in range(10)]
    for seed, network in enumerate(networks):
        closed = np.random.default_rng(seed).random(6) < 0.6
        limit, gradual = [0.5, 2.0, 60.0][seed % 3], seed % 2 == 0
        found = solve_damaged(network, solve_intact(network), closed, abandon_minutes=limit, gradual=gradual, gap=1e-9)
        bridge_trips(network, found)
    solve_intact(two_roads(2000))  # Its last pair has no route.


@pytest.mark.slow
def test_no_kernel_goes_past_the_end_of_an_array(tmp_path):
    """Compiled code checks its indices only when asked to, before it is compiled."""
    script = "from tests.traffic.test_solver import solve_many_closures; solve_many_closures()"
    checking = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=checking, check=True)


def test_a_link_between_centroids_serves_only_those_two():
    case = small_case(3)
    link = case.links[:1].assign(link_id="direct", from_node_id="n12", to_node_id="n13", free_flow_time=0.01)
    network = build_network(replace(case, links=pd.concat([case.links, link], ignore_index=True)))
    found = solve_intact(network, gap=1e-10)
    expected = plain_times(network, found.time)
    assert zone_times(network, found.time) == pytest.approx(expected)
    assert 60 * found.vehicle_hours == pytest.approx(
        network.trips @ expected[network.pair_origin, network.pair_destination]
    )
