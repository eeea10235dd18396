"""The two-stage retrofit program, its methods and the baselines."""
