"""Every table of a case. These definitions drive the checks, the templates and the file reference."""

from __future__ import annotations

from dataclasses import replace

from engine.case.programme_schema import PROGRAMME_TABLES
from engine.case.source_schema import GRID, HAZARD_CURVES, KINDS, RUPTURES, SECTIONS
from engine.tables import limits
from engine.tables.columns import Column, Table

SUSCEPTIBILITIES = ("none", "very_low", "low", "moderate", "high", "very_high")


def _place(stage: str) -> tuple[Column, Column]:
    return (
        Column("x_coord", "number", "Longitude, or x in the `crs` of config.csv.", required=True, stage=stage),
        Column("y_coord", "number", "Latitude, or y in the `crs` of config.csv.", required=True, stage=stage),
    )


def _median(state: str, stage: str, required: bool = True) -> Column:
    meaning = f"The Sa(1.0 s) at which {state} damage or worse has an even chance."
    return Column(
        f"median_{state}", "number", meaning, unit="g", required=required, positive=True, high=100, stage=stage
    )


NODES = Table(
    "node.csv",
    "Junctions, and the places where trips start and end.",
    (
        Column("node_id", "id", "The node's id.", required=True),
        *_place("plan"),  # They choose the sample of monitored journeys.
        Column("zone_id", "id", "The zone whose trips start and end here."),
        Column("node_type", "text", "No route passes through a node of type `centroid`."),
    ),
    key=("node_id",),
    most_rows=limits.MOST_NODES,
    stage="roads",
)
LINKS = Table(
    "link.csv",
    "Roads. Each needs `free_flow_time`, or `length` and `free_speed`.",
    (
        Column("link_id", "id", "The link's id.", required=True),
        Column("from_node_id", "id", "The node where it starts.", required=True),
        Column("to_node_id", "id", "The node where it ends.", required=True),
        Column("directed", "flag", "False for a two-way road, which has its `lanes` each way.", default=True),
        Column("lanes", "number", "Lanes in one direction.", default=1.0, positive=True, high=100),
        Column("capacity", "number", "Capacity of one lane.", unit="vehicles an hour", required=True, positive=True),
        Column("length", "number", "Length, in the `long_length` of config.csv.", unit="km", low=0),
        Column(
            "free_speed",
            "number",
            "Speed with no traffic, in the `speed` of config.csv.",
            unit="km/h",
            low=0,
            stage="report",
        ),
        Column(
            "free_flow_time",
            "number",
            "Travel time with no traffic.",
            unit="minutes",
            low=0,
            high=1e6,
            aliases=("vdf_fftt", "vdf_fftt1"),
        ),
        Column(
            "facility_type", "text", "The kind of road, such as `freeway`.", aliases=("link_type_name",), stage="report"
        ),
        Column("vdf_alpha", "number", "α of the BPR curve.", default=0.15, low=0, aliases=("vdf_alpha1",)),
        Column("vdf_beta", "number", "β of the BPR curve.", default=4.0, low=0, high=50, aliases=("vdf_beta1",)),
        Column("geometry", "text", "Its shape, as a WKT `LINESTRING`.", stage="report"),
    ),
    key=("link_id",),
    most_rows=limits.MOST_LINKS,
    stage="roads",
)
DEMAND = Table(
    "demand.csv",
    "Trips, in the hour or the day that the setting `trips_cover` names.",
    (
        Column("o_zone_id", "id", "The zone where they start.", required=True),
        Column("d_zone_id", "id", "The zone where they end.", required=True),
        Column("volume", "number", "Trips.", unit="vehicles", required=True, low=0, high=1e9),
    ),
    stage="roads",
)
BRIDGES = Table(
    "bridge.csv",
    "Bridges, their fragility and their costs.",
    (
        Column("bridge_id", "id", "The bridge's id.", required=True, stage="roads"),
        Column("name", "text", "Its name."),
        *_place("shaking"),
        _median("slight", "losses", required=False),
        _median("moderate", "losses"),
        _median("extensive", "shaking"),  # It steers the simulation towards harmful earthquakes.
        _median("complete", "scenarios"),
        Column(
            "dispersion",
            "number",
            "The fragility curves' log deviation.",
            required=True,
            positive=True,
            high=5,
            stage="scenarios",
        ),
        Column(
            "retrofit_factor",
            "number",
            "What a retrofit multiplies the medians by.",
            required=True,
            low=1,
            stage="losses",
        ),
        Column(
            "replacement_cost",
            "number",
            "The cost of a new bridge.",
            unit="money",
            required=True,
            low=0,
            stage="losses",
        ),
        Column(
            "retrofit_cost", "number", "The cost of strengthening it.", unit="money", required=True, low=0, stage="plan"
        ),
        Column("eligible", "flag", "False if it can fail but can't be chosen.", default=True, stage="plan"),
        Column(
            "vs30",
            "number",
            "Shear-wave speed in the top 30 m of ground.",
            unit="m/s",
            low=50,
            high=5000,
            stage="shaking",
        ),
        Column(
            "liquefaction",
            "text",
            "How readily its ground liquefies, in the classes of Hazus. Blank counts as `none`.",
            choices=SUSCEPTIBILITIES,
            stage="shaking",
        ),
        Column(
            "groundwater_depth",
            "number",
            "The depth to groundwater. Blank counts as 1.524 m, which is 5 feet.",
            unit="m",
            low=0,
            high=1000,
            stage="shaking",
        ),
        Column("daily_traffic", "number", "Average daily traffic.", unit="vehicles", low=0, stage="losses"),
        Column("year_built", "number", "The year it was built.", low=0, high=3000),
        Column("length", "number", "Its length.", unit="m", low=0, stage="losses"),
        Column("deck_area", "number", "The area of its deck.", unit="m²", low=0, stage="scenarios"),
        Column("spans", "number", "Its number of spans.", low=0, stage="losses"),
        Column("score", "number", "Your agency's own priority for it: higher comes first.", stage="plan"),
        Column("county", "text", "Its county or district."),
        Column("owner", "text", "Who owns it."),
        Column("hazus_class", "text", "Its Hazus class, `HWB1` to `HWB28`."),
        Column("estimated", "text", "Which of its values an import estimated."),
    ),
    key=("bridge_id",),
    most_rows=limits.MOST_BRIDGES,
    stage="report",
)
BRIDGE_LINKS = Table(
    "bridge_link.csv",
    "The links that close when a bridge does.",
    (
        Column("bridge_id", "id", "The bridge.", required=True),
        Column("link_id", "id", "A link on it or beneath it.", required=True),
        Column(
            "relation", "text", "Which of the two.", default="carries", choices=("carries", "crosses"), stage="losses"
        ),
    ),
    stage="roads",
)
ZONES = Table(
    "zone.csv",
    "Who lives in each zone, to show who bears the losses. Optional.",
    (
        Column("zone_id", "id", "The zone.", required=True),
        Column("population", "number", "Residents.", low=0),
        Column("households", "number", "Households.", low=0),
        Column("low_income_households", "number", "Households on a low income.", low=0),
    ),
    key=("zone_id",),
    stage="report",
)
TARGETS = Table(
    "target.csv",
    "The journeys that must stay quick. Optional: without it, every pair with trips is monitored.",
    (
        Column("o_zone_id", "id", "Where the journey starts. Blank means every zone."),
        Column("d_zone_id", "id", "Where it ends. Blank means every zone."),
        Column("epsilon", "number", "How much longer it may take: `0.5` or `50%`. Blank takes the plan's.", low=0),
        Column("day", "number", "The day after the earthquake from which the target holds.", unit="days", low=0),
    ),
    stage="plan",
)
GROUND_MOTION = Table(
    "ground_motion.csv",
    "Shaking maps. After these columns comes one for each `bridge_id`, with Sa(1.0 s) in g.",
    (
        Column("scenario_id", "id", "The map's id.", required=True),
        Column("annual_rate", "number", "How often it happens.", unit="a year", required=True, low=0, high=1000),
        Column("magnitude", "number", "Its earthquake's magnitude.", low=0, high=10),
    ),
    key=("scenario_id",),
)
PGA = replace(
    GROUND_MOTION,
    file="pga.csv",
    meaning="Peak ground acceleration in g, for liquefaction. It is laid out as `ground_motion.csv` is, and has the "
    "same maps. Their rates and magnitudes are taken from there. Optional.",
    columns=tuple(replace(column, required=column.name == "scenario_id") for column in GROUND_MOTION.columns),
)
SHAKING = Table(
    "shaking.csv",
    "One earthquake's shaking at each bridge, as imported from a ShakeMap. Optional.",
    (
        Column("bridge_id", "id", "The bridge.", required=True),
        Column("median", "number", "The median Sa(1.0 s).", unit="g", required=True, low=0, high=20),
        Column("sigma", "number", "The standard deviation of its logarithm.", default=0.0, low=0, high=5),
        Column("pga", "number", "The median peak ground acceleration, for liquefaction.", unit="g", low=0, high=20),
        Column("pga_sigma", "number", "The standard deviation of its logarithm. Blank takes `sigma`.", low=0, high=5),
    ),
    key=("bridge_id",),
)
FAULTS = Table(
    "fault.geojson",
    "One line per rupture, in longitude and latitude, with these properties. It dips to the right of the line.",
    (
        Column("name", "text", "The fault's name."),
        Column("magnitude", "number", "Its moment magnitude.", required=True, low=3, high=10, aliases=("mag",)),
        Column(
            "annual_rate", "number", "How often it ruptures.", unit="a year", required=True, low=0, aliases=("rate",)
        ),
        Column("dip", "number", "The plane's slope.", unit="degrees", default=90.0, positive=True, high=90),
        Column("rake", "number", "The direction of slip.", unit="degrees", default=0.0, low=-180, high=360),
        Column("depth", "number", "The depth of its top edge.", unit="km", default=0.0, low=0, high=700),
        Column("width", "number", "Its width down the dip.", unit="km", default=12.0, positive=True, high=1000),
        Column("min_magnitude", "number", "If given, magnitudes run from here up, by Gutenberg-Richter.", low=3),
        Column("b_value", "number", "The slope of that law.", default=1.0, positive=True, high=5),
        Column("kind", "text", "The kind of source.", default="crustal", choices=KINDS),
    ),
    most_rows=limits.MOST_FAULTS,
)
CONFIG = Table(
    "config.csv",
    "The case's name, units and coordinate system, in one row. Optional.",
    (
        Column("dataset_name", "text", "The name shown for the case."),
        Column("long_length", "text", "The unit of link lengths: `km`, `mile`, `meter` or `foot`."),
        Column("speed", "text", "The unit of speeds: `kph` or `mph`."),
        Column("crs", "text", "The system of every coordinate in the CSV files, such as `EPSG:2227`."),
    ),
)

TABLES = {
    "nodes": NODES,
    "links": LINKS,
    "demand": DEMAND,
    "bridges": BRIDGES,
    "bridge_links": BRIDGE_LINKS,
    "zones": ZONES,
    "targets": TARGETS,
}
"""The tables of a `Case`, by the name of its field."""

MANIFEST = "case.toml"
EARTHQUAKE_TABLES = (FAULTS, SECTIONS, RUPTURES, GRID, GROUND_MOTION, PGA, SHAKING, HAZARD_CURVES)
EVERY_TABLE = (*TABLES.values(), *PROGRAMME_TABLES.values(), *EARTHQUAKE_TABLES, CONFIG)
CASE_FILES = (*(table.file for table in EVERY_TABLE), MANIFEST)
