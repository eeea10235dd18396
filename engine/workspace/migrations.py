"""The versions of study.json."""

from engine.base.migrations import Document, Migrations, latest


def _pin_the_first_rules(document: Document) -> Document:
    """Version 2 has settings for what version 1 took for granted. A study keeps the rules that gave its figures."""
    rules = {"same_all_day": True, "giving_up": "sudden", "running_cost": 0.0, "hold_out_maps": False}
    rules["resolution"] = "full"
    return document | {"settings": rules | document["settings"], "what_if_options": {}}


MIGRATIONS: Migrations = {2: _pin_the_first_rules}
FORMAT_VERSION = latest(MIGRATIONS)
