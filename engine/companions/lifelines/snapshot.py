"""One period's flows as a linear program: equations 3.3 to 3.14 on the flow graph, with the switches as variables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.base.arrays import Bools, Floats, Ints
from engine.base.solver import Model
from engine.companions.lifelines.graph import FlowGraph
from engine.companions.solving import add_rows


class FlowSnapshot(NamedTuple):
    """The columns of one period. `met` has one for each vertex in `customers`."""

    met: Ints
    customers: Ints
    layer: Ints


def add_snapshot(model: Model, graph: FlowGraph, switches: Ints) -> FlowSnapshot:
    """Add flows that obey the `switches` columns. Each layer's flows are in shares of its whole demand."""
    layer_count = len(graph.source)
    call_layer = np.repeat(np.arange(layer_count), np.diff(graph.call_start))
    is_need = graph.call_switch != len(switches) - 1
    customers, layer = graph.call_vertex[~is_need], call_layer[~is_need]
    total = np.bincount(layer, graph.demand[customers], layer_count)
    unit = np.where(total > 0, total, 1.0)
    capacity = np.minimum(graph.capacity / np.repeat(unit, np.diff(graph.edge_start)), 1.0)

    flow = model.add_variables(len(capacity), upper=capacity)
    met = model.add_variables(len(customers), upper=1)
    vertex = np.concatenate([graph.target[0::2], graph.target[1::2], customers])
    values = np.concatenate([np.ones(len(flow)), -np.ones(len(flow)), -graph.demand[customers] / unit[layer]])
    balance = sparse.csr_array(
        (values, (vertex, np.concatenate([flow, flow, met]))), shape=(len(graph.demand), model.variable_count)
    )
    model.add_rows(balance[: graph.source[0]], lower=0, upper=0)
    add_rows(model, (flow, 1.0), (switches[graph.switch], -capacity))
    column = np.zeros(len(graph.demand), dtype=np.int64)
    column[customers] = met
    add_rows(model, (switches[graph.call_switch[is_need]], 1.0), (column[graph.call_vertex[is_need]], -1.0))
    return FlowSnapshot(met, customers, layer)


def service_of(graph: FlowGraph, snapshot: FlowSnapshot) -> Floats:
    """The weighted demand that each `met` column stands for."""
    return (graph.demand * graph.weight)[snapshot.customers]


def joint_service(graph: FlowGraph, closed: Bools, full: Floats | None = None) -> Floats:
    """Each layer's service for each row of `closed` arcs, when the sum of the layers' shares of `full` is greatest.

    `full` is each layer's whole weighted demand unless given. Gates that need each other may open together.
    """
    layer_count, arc_count = len(graph.source), len(graph.arc_layer)
    model = Model()
    arcs = model.add_variables(arc_count, upper=1)
    gates = model.add_variables(len(graph.salt) - layer_count - arc_count - 1, upper=1, integer=True)
    snapshot = add_snapshot(model, graph, np.concatenate([arcs, gates, model.add_variables(1, lower=1, upper=1)]))
    worth = service_of(graph, snapshot)
    whole = np.bincount(snapshot.layer, worth, layer_count) if full is None else full
    model.set_costs(snapshot.met, -worth / np.where(whole > 0, whole, np.inf)[snapshot.layer])

    patterns, pattern_of = np.unique(closed, axis=0, return_inverse=True)
    service = np.zeros((len(patterns), layer_count))
    for row, pattern in enumerate(patterns):
        model.set_bounds(arcs, ~pattern, ~pattern)
        model.set_bounds(gates, 0, 1)
        values = model.solve(mip_abs_gap=1e-9, mip_heuristic_run_feasibility_jump=False).values
        assert values is not None, "Serving nothing is always possible."
        service[row] = np.bincount(snapshot.layer, worth * values[snapshot.met].round(12), layer_count)
    return service[pattern_of.ravel()]
