"""Write an invented city as a case: `python -m engine.invented.city FOLDER [--seed S] [--scale N] [--programme]`."""

from pathlib import Path

import typer

from engine.case.writing import write_case
from engine.invented.city import invent_case
from engine.invented.city.programme import with_invented_programme


def write(folder: Path, seed: int = 0, scale: float = 1, programme: bool = False) -> None:
    """Write an invented bay city to FOLDER. The defaults give the demo, and --programme gives demo-programme."""
    case = invent_case(seed, scale)
    write_case(with_invented_programme(case) if programme else case, folder)


if __name__ == "__main__":
    typer.run(write)
