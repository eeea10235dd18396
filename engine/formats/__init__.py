"""Outside formats, each read into case tables."""
