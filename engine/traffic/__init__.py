"""Graph arrays, shortest paths and user equilibrium."""
