import itertools
from dataclasses import replace

import networkx as nx
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.case.reading import case_from_files
from engine.case.templates import template_files
from engine.traffic.corridors import Place, route_between
from engine.traffic.network import build_network
from tests.small_cases import plain_times, small_case

WEST, EAST, MILL = Place("zone", "West"), Place("zone", "East"), Place("bridge", "B2")


def route(case, start, end, and_back=False):
    network = build_network(case)
    return route_between(case, network, network.free_flow_time, start, end, and_back=and_back)


def test_a_route_between_zones_is_unbroken_and_as_quick_as_networkx_finds():
    case = small_case(3)
    network, links = build_network(case), case.links.set_index("link_id")
    minutes, node = plain_times(network, network.free_flow_time), case.nodes.set_index("zone_id").node_id
    for (row, start), (column, end) in itertools.permutations(enumerate(network.zone_ids), 2):
        found = route(case, Place("zone", start), Place("zone", end))
        driven = links.loc[list(found.links)]
        assert driven.free_flow_time.sum() == pytest.approx(minutes[row, column]) == found.minutes
        assert nx.has_path(nx.from_pandas_edgelist(driven, "from_node_id", "to_node_id"), node[start], node[end])


def test_bridges_as_ends_and_one_way_roads():
    case = case_from_files(template_files(), "town")  # A square: 1 joins West to East, and 2, 3 and 4 go round.
    assert route(case, WEST, MILL) == (("2", "3"), 6)
    with pytest.raises(InputError, match="the same"):
        route(case, MILL, MILL)
    with pytest.raises(InputError, match="on no road"):
        route(replace(case, bridge_links=case.bridge_links.iloc[:1]), WEST, MILL)

    one_way = replace(case, links=case.links.assign(directed=pd.Series([True, False, False, False])))
    assert route(one_way, WEST, EAST).links == ("1",)
    assert route(one_way, WEST, EAST, and_back=True).links == ("1", "4", "3", "2")
    no_return = replace(case, links=case.links.assign(directed=True))
    with pytest.raises(InputError, match="No road leads back"):
        route(no_return, WEST, EAST, and_back=True)
    with pytest.raises(InputError, match="No road leads from zone East"):
        route(no_return, EAST, WEST)
