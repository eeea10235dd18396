import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine.case.roads import unreachable_trips


@pytest.mark.parametrize("seed", range(10))
def test_the_trips_with_no_route_are_those_that_networkx_finds(seed):
    random, names = np.random.default_rng(seed), [str(number) for number in range(14)]
    zones, centroids = names[:7], names[:4]
    nodes = pd.DataFrame({"node_id": names, "zone_id": zones + [""] * 7, "node_type": ["centroid"] * 4 + [""] * 10})
    ends = random.choice(names, (18, 2))
    links = pd.DataFrame(ends, columns=["from_node_id", "to_node_id"])
    links = links.assign(directed=random.random(18) < 0.6, free_flow_time=1.0)
    pairs = [(origin, destination) for origin in zones for destination in zones if origin != destination]
    demand = pd.DataFrame(pairs, columns=["o_zone_id", "d_zone_id"]).assign(volume=2.0 ** np.arange(len(pairs)))
    graph = nx.DiGraph([*ends.tolist(), *ends[~links.directed, ::-1].tolist()])
    graph.add_nodes_from(names)
    open_to = {pair: graph.subgraph({*names} - {*centroids} | {*pair}) for pair in pairs}
    lost = demand.volume[[not nx.has_path(open_to[pair], *pair) for pair in pairs]].sum()
    assert unreachable_trips(nodes, links, demand)[0].startswith(f"{lost:,.0f} trips are between")
