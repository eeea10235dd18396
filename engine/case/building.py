"""Check a region's tables against each other, and make a `Case` of them. Every case is made here."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from engine.base.arrays import Ints
from engine.base.errors import InputError, Problem
from engine.case import roads
from engine.case.places import SWAP_REMEDY, degree_problems, km_outside, look_swapped
from engine.case.plausibility import doubts
from engine.case.programme.candidates import candidates_of
from engine.case.programme.checking import with_programme
from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.roads import XY
from engine.case.schema import BRIDGES, FAULTS, TABLES
from engine.case.types import Case
from engine.case.units import Config
from engine.tables.checking import conform, row_problems, some
from engine.tables.columns import Table
from engine.tables.ids import resolve

_FAR_KM = 50
_FELT_KM = 300
_ORDER = {
    "demand": ("o_zone_id", "d_zone_id"),
    "bridge_links": ("bridge_id", "link_id", "relation"),
    "targets": ("o_zone_id", "d_zone_id", "epsilon", "day"),
}


def build_case(
    name: str,
    *,
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    demand: pd.DataFrame,
    bridges: pd.DataFrame | None = None,
    bridge_links: pd.DataFrame | None = None,
    zones: pd.DataFrame | None = None,
    targets: pd.DataFrame | None = None,
    traffic_only: bool = False,
    config: Config | None = None,
    **case_fields: Any,
) -> Case:
    """A checked case, from tables of text or of typed values. `case_fields` are the other fields of `Case`.

    Without a `config`, units are those of `Case`. Rows are sorted by id, so that their order changes no result; a
    `ground_motion` or an `event` given in the order of `bridges` is sorted with them.
    """
    given = dict(zip(TABLES, (nodes, links, demand, bridges, bridge_links, zones, targets), strict=True))
    problems: list[Problem] = []
    warnings = list(case_fields.pop("warnings", ()))
    tables = check_tables(given, config, traffic_only, problems, warnings)
    if problems:
        raise InputError(problems)
    return assemble(name, tables, traffic_only, warnings, **case_fields)


def check_tables(
    given: dict[str, pd.DataFrame | None],
    config: Config | None,
    traffic_only: bool,
    problems: list[Problem],
    warnings: list[str],
) -> dict[str, pd.DataFrame]:
    """Every table, typed and in the case's units. A check that would only echo an earlier problem is skipped."""
    tables = {}
    for name, table in TABLES.items():
        frame = given.get(name)
        table = _unplaced(table) if traffic_only and name == "nodes" else table
        tables[name] = conform(pd.DataFrame() if frame is None else frame, table, problems)
        needed = name in ("nodes", "links", "demand") or (name == "bridges" and not traffic_only)
        if needed and tables[name].empty and not any(problem.file == table.file for problem in problems):
            problems.append(Problem("It has no rows.", "Fill it in.", tables[name].attrs["file"]))
    nodes, links, bridges = tables["nodes"], tables["links"], tables["bridges"]
    nodes["node_type"] = nodes.node_type.mask(nodes.node_type.str.lower() == "centroid", "centroid")

    crs = config.crs if config else ""
    for frame in (nodes, bridges):
        roads.convert_places(frame, crs)
        if not traffic_only:
            problems += degree_problems(frame[XY].to_numpy(), frame.attrs["file"])
    roads.convert_geometry(links, crs, warnings)
    _check_references(tables, problems, warnings)
    _check_bridges(bridges, nodes, problems)
    unread = {problem.row for problem in problems if problem.file == links.attrs["file"]}
    if None not in unread:
        problems += roads.time_problems(links[~links.index.isin(unread)])
    if not problems:
        if config or links.length.isna().any():
            roads.convert_units(nodes, links, config or Config(length="km"), warnings if config else [])
        links["free_flow_time"] = links.free_flow_time.fillna(60 * links.length / links.free_speed)
    return tables


def assemble(
    name: str, tables: dict[str, pd.DataFrame], traffic_only: bool, warnings: list[str], **fields: Any
) -> Case:
    """The case that sound tables make."""
    roads.one_node_per_zone(tables["nodes"], warnings)
    order = id_order(tables["bridges"], ("bridge_id",))
    tables = {key: _sorted(frame, _ORDER.get(key, TABLES[key].key)) for key, frame in tables.items()}
    tables["demand"] = _merged(tables["demand"], warnings)
    tables["bridge_links"] = tables["bridge_links"].drop_duplicates(["bridge_id", "link_id"], ignore_index=True)
    case = Case(name=name, **tables, **fields)
    if fields.keys() & PROGRAMME_TABLES.keys():
        case = with_programme(case)
        warnings += case.warnings
    if (maps := case.ground_motion) is not None:
        pga = None if maps.pga is None else np.ascontiguousarray(maps.pga[:, order])
        case = replace(case, ground_motion=replace(maps, sa=np.ascontiguousarray(maps.sa[:, order]), pga=pga))
    if case.event is not None and (shaking := case.event.shaking) is not None:
        case = replace(case, event=replace(case.event, shaking=shaking.iloc[order].reset_index(drop=True)))
    warnings += roads.unreachable_trips(case.nodes, case.links, case.demand)
    if not case.demand.volume[case.demand.o_zone_id != case.demand.d_zone_id].any():
        raise InputError(Problem("It has no trips between different zones.", "Add some.", "demand.csv"))
    if case.estimated_trips:
        warnings.append("The trips are estimated by a gravity model, so results that rest on them are rough.")
    if not traffic_only:
        warnings += _bridge_warnings(case) + _check_earthquakes(case)
    warnings += doubts(case)
    return replace(case, warnings=tuple(dict.fromkeys(warnings)))


def id_order(frame: pd.DataFrame, columns: tuple[str, ...]) -> Ints:
    """The order that sorts rows by `columns`, with shorter ids first so that 9 comes before 10."""
    keys = []
    for column in columns:
        if not pd.api.types.is_numeric_dtype(frame[column]):
            keys.append(frame[column].str.len().to_numpy())
        keys.append(pd.factorize(frame[column], sort=True)[0])
    return np.lexsort(keys[::-1])


def _sorted(frame: pd.DataFrame, columns: tuple[str, ...]) -> pd.DataFrame:
    frame = frame.iloc[id_order(frame, columns)].reset_index(drop=True)
    frame.attrs = {}
    return frame


def _unplaced(table: Table) -> Table:
    return replace(table, columns=tuple(replace(c, required=False) if c.name in XY else c for c in table.columns))


def _check_references(tables: dict[str, pd.DataFrame], problems: list[Problem], warnings: list[str]) -> None:
    nodes, demand = tables["nodes"], tables["demand"]
    if len(nodes) and len(demand) and (nodes.zone_id == "").all():
        ends = pd.concat([demand.o_zone_id, demand.d_zone_id])
        if ends.isin(nodes.node_id).all():
            nodes["zone_id"] = nodes.node_id.where(nodes.node_id.isin(ends), "")
            warnings.append("No node has a zone_id, so the trips' zones were taken to be the nodes of the same id.")
        elif (nodes.node_id != "").any():
            remedy = "Fill it in on the node where each zone's trips start and end."
            problems.append(Problem("No node has a zone_id.", remedy, nodes.attrs["file"]))
    for name, columns, other, key in (
        ("links", ("from_node_id", "to_node_id"), "nodes", "node_id"),
        ("demand", ("o_zone_id", "d_zone_id"), "nodes", "zone_id"),
        ("targets", ("o_zone_id", "d_zone_id"), "nodes", "zone_id"),
        ("bridge_links", ("bridge_id",), "bridges", "bridge_id"),
        ("bridge_links", ("link_id",), "links", "link_id"),
    ):
        known = tables[other][key]
        for column in columns if (known != "").any() else ():
            what = f"a {key.removesuffix('_id')} in {tables[other].attrs['file']}"
            resolve(tables[name], column, known, what, problems, warnings)
    zones, strays = tables["zones"], list[Problem]()
    resolve(zones, "zone_id", nodes.zone_id, f"a zone in {nodes.attrs['file']}", strays, warnings)
    if strays:
        known = zones.zone_id.isin(nodes.zone_id)
        warnings.append(
            f"{zones.attrs['file']}: these zones are on no node, and unused: {some(zones.zone_id[~known])}."
        )


def _check_bridges(bridges: pd.DataFrame, nodes: pd.DataFrame, problems: list[Problem]) -> None:
    file = bridges.attrs["file"]
    for lesser, greater in pairwise(name for name in BRIDGES.names if name.startswith("median_")):
        wrong = bridges[greater] < bridges[lesser]
        remedy = "Worse damage takes at least as much shaking."
        problems += row_problems(bridges[greater], wrong, f"{{}} is less than {lesser}.", remedy, file)
    if roads.on_the_map(bridges) and roads.on_the_map(nodes):
        message = f"Latitude and longitude are swapped for {{}}, or else throughout {nodes.attrs['file']}."
        swapped = look_swapped(bridges[XY].to_numpy(), nodes)
        problems += row_problems(bridges.bridge_id.rename("x_coord"), swapped, message, SWAP_REMEDY, file)


def _merged(demand: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    pair = ["o_zone_id", "d_zone_id"]
    if not (again := demand.duplicated(pair)).any():
        return demand
    warnings.append(f"{again.sum():,} rows of trips repeat a pair of zones. Their trips were added up.")
    totals = demand.groupby(pair, sort=False).volume.transform("sum")
    return demand.assign(volume=totals)[~again].reset_index(drop=True)


def _bridge_warnings(case: Case) -> list[str]:
    bridges, candidates = case.bridges, candidates_of(case)
    is_helped = candidates.treated((candidates.factor > 1).any(axis=1) | candidates.cures)
    has_work_done = bridges.bridge_id.isin(case.retrofit_options.bridge_id[case.retrofit_options.done])
    checks = {
        "on no link, so closing them delays nobody": ~bridges.bridge_id.isin(case.bridge_links.bridge_id),
        f"over {_FAR_KM} km outside the road network": km_outside(bridges[XY].to_numpy(), case.nodes) > _FAR_KM,
        "not helped by a retrofit, whose factor is 1": ~is_helped & ~has_work_done,
        "described in part by estimates, which the column `estimated` lists": bridges.estimated != "",
    }
    return [
        f"{len(ids):,} of the bridges {'is' if len(ids) == 1 else 'are'} {what}: {some(ids)}."
        for what, found in checks.items()
        if len(ids := bridges.bridge_id[found])
    ]


def _check_earthquakes(case: Case) -> list[str]:
    event = case.event
    if not case.has_ruptures and case.ground_motion is None and event is None:
        remedy = "Add fault.geojson or ground_motion.csv, or a what-if [event] in case.toml."
        raise InputError(Problem("The case has no earthquakes.", remedy))
    if event and event.fault is not None and event.fault not in case.fault_names:
        raise InputError(Problem(f"The case has no fault named {event.fault!r}.", "Name one of its own.", "case.toml"))
    places = {FAULTS.file: [point for fault in case.faults if fault.kind != "interface" for point in fault.trace]}
    places["The epicentre"] = [event.epicentre] if event and event.epicentre else []
    warnings = []
    for what, points in places.items():
        if points and (distance := km_outside(np.array(points), case.nodes).min()) > _FELT_KM:
            if km_outside(np.array(points)[:, ::-1], case.nodes).min() < _FAR_KM:
                raise InputError(Problem("Latitude and longitude are swapped.", SWAP_REMEDY, what))
            warnings.append(f"{what} is {distance:,.0f} km from the roads, too far to damage a bridge.")
    return warnings
