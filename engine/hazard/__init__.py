"""From faults to ground-motion maps, and from those to a reduced set."""
