"""AequilibraE's side of the traffic benchmark, for whichever Python has it: NETWORK.npz OUT.json CORES GAP."""

import json
import os
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd


def main(given: str, out: str, cores: str, gap: str) -> None:
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    arrays, began = np.load(given), time.perf_counter()
    ids, centroids = np.arange(1, len(arrays["arc_tail"]) + 1), arrays["zone_node"] + 1
    links = {"link_id": ids, "a_node": arrays["arc_tail"] + 1, "b_node": arrays["arc_head"] + 1, "direction": 1}
    graph = Graph()
    graph.network = pd.DataFrame(links | {name: arrays[name] for name in ("capacity", "alpha", "beta")})
    graph.network["time"] = np.maximum(arrays["free_flow_time"], 1e-7)  # It refuses links that take no time.
    graph.prepare_graph(centroids)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(True)
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(centroids), matrix_names=["trips"], memory_only=True)
    matrix.index[:], matrix.matrices[:, :, 0] = centroids, arrays["trips"]
    matrix.computational_view(["trips"])
    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("car", graph, matrix)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 2000, float(gap)
    assignment.set_cores(int(cores))
    ready = time.perf_counter()
    assignment.execute()
    record = {"setup": ready - began, "seconds": time.perf_counter() - ready, "version": version("aequilibrae")}
    record["flow"] = assignment.results()["PCE_tot"].reindex(ids).fillna(0).tolist()
    Path(out).write_text(json.dumps(record))


if __name__ == "__main__":
    main(*sys.argv[1:])
