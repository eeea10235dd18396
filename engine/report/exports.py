"""A plan as files for spreadsheets, GIS and other solvers."""

from __future__ import annotations

import functools
import io
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal

import geopandas
import pandas as pd

from engine.base.errors import InputError
from engine.base.parallel import THREADS
from engine.base.progress import quiet
from engine.report.benefit_cost import benefit_cost_workbook
from engine.report.board import board_report
from engine.report.programme import programme_sections
from engine.report.tables import assumption_table, bridge_table, comparison_table, parts_table, priority_table
from engine.retrofit.analysis.comparison import Comparison
from engine.retrofit.analysis.explain import bridge_facts
from engine.retrofit.meeting.frontier import priority_steps
from engine.retrofit.methods.extensive import export_program
from engine.retrofit.methods.plans import Plan
from engine.retrofit.methods.programs import program_for
from engine.retrofit.methods.search import Search
from engine.retrofit.model.region import Region
from engine.retrofit.model.selection import plan_mask
from engine.tables.writing import csv_bytes
from engine.version import __version__
from engine.workspace.study import Study
from engine.workspace.study_file import study_bytes


def export_makers(
    region: Region, plan: Plan, comparison: Comparison | None, kept: Study | None = None
) -> dict[str, Callable[[], bytes]]:
    """Each file's name, and what makes it. The study takes its what-ifs from `kept`."""
    study = kept or Study(case=region.case, settings=region.settings)
    study = replace(study, settings=region.settings, options=plan.options, plan=plan, made_with=__version__)
    return {
        "report.html": lambda: board_report(region, plan, comparison).encode(),
        "plan.csv": lambda: csv_bytes(bridge_table(region, plan, bridge_facts(region, plan))),
        "plan.xlsx": functools.partial(_workbook, region, plan, comparison),
        "benefit_cost.xlsx": functools.partial(benefit_cost_workbook, region, plan, comparison),
        "plan.geojson": lambda: _points(region, plan).to_json(drop_id=True).encode(),
        "plan.gpkg": functools.partial(_geopackage, region, plan),
        "program.lp": functools.partial(_program, region, plan, "lp"),
        "program.mps": functools.partial(_program, region, plan, "mps"),
        "study.quakespan": functools.partial(study_bytes, study),
    }


def write_outputs(
    folder: str | Path,
    region: Region,
    plan: Plan,
    comparison: Comparison | None,
    kept: Study | None = None,
) -> None:
    """Write every export. All are made before the first is written, so a failure leaves the folder as it was."""
    write_files(folder, {name: make() for name, make in export_makers(region, plan, comparison, kept).items()})


def write_files(folder: str | Path, files: dict[str, bytes]) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (Path(folder) / name).write_bytes(data)
    except OSError as error:
        raise InputError(f"Can't write to {folder}: {error.strerror}. Choose another folder.") from error


def _workbook(region: Region, plan: Plan, comparison: Comparison | None) -> bytes:
    facts, output = bridge_facts(region, plan), io.BytesIO()
    sheets = {
        "Plan": bridge_table(region, plan, facts),
        "All bridges": bridge_table(region, plan, facts, everything=True),
    }
    if comparison:
        sheets["Comparison"] = comparison_table(region, comparison)
        sheets["Loss by its parts"] = parts_table(region, comparison)
    sheets |= {section.title: section.table for section in programme_sections(region, plan)}
    sheets["Priority list"] = priority_table(region, priority_steps(region, plan.options))
    sheets["Assumptions"] = assumption_table(region, plan.options)
    with pd.ExcelWriter(output, engine="xlsxwriter") as writer:
        whole = writer.book.add_format({"num_format": "#,##0"})
        for name, table in sheets.items():
            sheet = writer.book.add_worksheet(name)
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))  # Never a formula or a link.
            table.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 1))
            for position, (heading, column) in enumerate(table.items()):
                width = min(max([len(str(heading)), *(len(str(cell)) for cell in column)]) + 3, 50)
                large = column.dtype.kind == "f" and column.abs().max() >= 500
                sheet.set_column(position, position, width, whole if large else None)
    return output.getvalue()


def _points(region: Region, plan: Plan) -> geopandas.GeoDataFrame:
    facts = bridge_facts(region, plan).rename(columns={"chosen": "retrofit"})
    places = geopandas.points_from_xy(facts.pop("x_coord"), facts.pop("y_coord"), crs="EPSG:4326")
    return geopandas.GeoDataFrame(facts, geometry=places)


def _geopackage(region: Region, plan: Plan) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        _points(region, plan).to_file(path := Path(folder) / "plan.gpkg", layer="bridges")
        return path.read_bytes()


def _program(region: Region, plan: Plan, kind: Literal["lp", "mps"]) -> bytes:
    """The program that proposed the plan. With free routing, it holds the blocking sets that this plan brings up."""
    search = Search(program_for(region, plan.options, around=plan.fitted_around), 0, float("inf"), quiet, THREADS)
    search.offer(plan_mask(region.case, plan._picks))
    return export_program(search, kind)
