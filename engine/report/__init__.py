"""Figures, tables and exports, for the dashboard and the commands alike."""
