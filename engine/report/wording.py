"""Plain words for the values of settings and options, and for the terms that a report uses."""

CHOICE_WORDS = {
    "source": {
        "auto": "Automatic",
        "faults": "The faults",
        "maps": "The case's shaking maps",
        "event": "The what-if earthquake",
    },
    "trips_cover": {
        "peak_hour": "The peak hour",
        "average_hour": "An average daytime hour",
        "whole_day": "A whole day",
    },
    "giving_up": {"gradual": "Gradually", "sudden": "All at once, at the limit"},
    "values": {"custom": "Your own", "usdot": "US DOT (2023 dollars)"},
    "pairs": {"auto": "Automatic", "all": "Every pair of zones with trips", "sample": "A sample of places"},
    "resolution": {"auto": "Automatic", "fine": "A larger sample", "full": "Every journey"},
    "goal": {
        "total": "Least total loss",
        "service": "Fewest minutes over limit",
        "repair": "Smallest emergency bill",
        "safety": "Fewest deaths",
    },
    "routing": {"fixed": "Detours add up", "free": "Any open route will do"},
    "method": {
        "auto": "Automatic",
        "mip": "One large program",
        "benders": "Benders, a cut per earthquake",
        "lshaped": "L-shaped, one cut a round",
        "greedy": "Greedy search",
        "priority": "The priority list",
    },
}

TERMS = {
    "Retrofit": "Work that strengthens a bridge, so that it takes stronger shaking to damage it. It can still fail.",
    "Loss": "The cost of repairs, plus what travellers lose to slower and longer journeys and to trips given up.",
    "Loss avoided": "The expected loss with no retrofits, less that with the plan. Later years count for less.",
    "Expected": "The average over many simulated earthquakes, each weighted by how often it happens.",
    "±": "One standard error: how far a figure may be off because only so many earthquakes were simulated. It says "
    "nothing of errors in the data.",
    "Emergency repairs": "Faster, dearer repairs, made until no journey is slower than the travel-time limit.",
    "Greedy pick": "The same budget spent on busy, fragile bridges first, with some chance in the order.",
    "Simple rule": "A way to spend the same budget with no optimiser: the greedy pick, or a ranking of the bridges.",
    "Priority list": "One order in which to fund the bridges, so that more money never drops a bridge.",
    "Vehicle-hour": "One vehicle delayed for one hour.",
    "1 in 100 years": "Something that has a 1% chance of happening in any year.",
}

GREEDY_NOTE = (
    "The greedy pick can buy less with more money. It ignores cost, so once a dear bridge fits the budget, that one "
    "can crowd out many cheap ones that did more good."
)
