"""Benchmarks. Each module has `run(quick) -> Markdown`; `python -m benchmarks` runs them."""
