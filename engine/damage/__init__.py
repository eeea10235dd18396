"""Fragility curves and damage scenarios."""
