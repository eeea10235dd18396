"""Stores for tests, and studies to put in them."""

import functools

from engine.case.settings import Settings
from engine.retrofit.model.options import Options
from engine.workspace.keeping import Keeper, Shelf
from engine.workspace.session import Workspace
from engine.workspace.store import Store
from engine.workspace.study import Study
from tests.small_cases import small_case

FEW = Settings(scenarios=4, unseen_scenarios=4)
case = functools.cache(small_case)


def shelf_in(folder, owner="first", capacity=10**8, days=0, start="", **more):
    """Each call is a server that has just started."""
    return Shelf(Store(folder, capacity, days, **more), owner, start)


def new_tab(shelf, *budgets, seed=4):
    """A fresh start, and then a move of the slider to each of the budgets."""
    tab = Keeper(Workspace(Study(case=case(seed), settings=FEW)), shelf)
    for budget in budgets:
        move(tab, budget)
    return tab


def move(tab, budget):
    tab.space.set_options(Options(budget=f"{budget}%"))


def budget_of(tab):
    return int(str(tab.space.study.options.budget).removesuffix("%"))


def count(shelf, table):
    with shelf.store.database.transaction() as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
