"""The stages of the work on a case. Each setting and each column names the first stage that it affects."""

STAGES: dict[str, tuple[str, ...]] = {
    "roads": (),  # The network and its everyday traffic.
    "shaking": (),  # The simulated maps.
    "scenarios": ("roads", "shaking"),  # Which maps to plan and judge on, and the damage draws.
    "detours": ("roads",),  # Traffic with some bridges closed.
    "losses": ("scenarios", "detours"),  # What a given plan's damage costs.
    "plan": ("losses",),  # What each retrofit costs and is worth. A preparation rests on this.
    "rules": ("plan",),  # Which plans are allowed, and so which is chosen.
    "report": ("rules",),  # Names and other words, which change no figure.
}
"""Each stage, and those that it builds on. A stage comes after all of those."""
