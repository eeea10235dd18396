"""Quakespan."""
