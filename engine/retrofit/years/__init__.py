"""Spending over several years: which retrofits to fund, and when."""
