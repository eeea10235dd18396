"""The quakespan command."""
