"""Words, tables and charts on a screen, with users' text kept as text."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.base.errors import InputError, QuakespanError
from engine.tables.writing import csv_bytes

_MARKUP = re.compile(r"([!-/:-@\[-`{-~])")
_MOST_LISTED = 12


def md(text: object) -> str:
    """Text for whatever reads Markdown: labels, captions, metrics. Amounts need it, as `$` starts a formula."""
    # A word joiner keeps addresses from becoming links, and `:name:` from becoming an icon.
    joined = re.sub(r"(:(?=\S)|@|(?<=www)(?=\.))", "\\1\u2060", " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\1", joined)


def show_error(error: QuakespanError) -> None:
    lines = [str(problem) for problem in error.problems] if isinstance(error, InputError) else [str(error)]
    if len(lines) == 1:
        st.error(md(lines[0]))
        return
    st.error(f"{len(lines):,} things need fixing:\n\n" + "\n".join(f"- {md(line)}" for line in lines[:_MOST_LISTED]))
    if len(lines) > _MOST_LISTED:
        with st.expander(f"All {len(lines):,}"):
            st.text("\n".join(lines[:1000]))


def show_chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, config={"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d"]})


def show_table(table: pd.DataFrame, file_name: str | None = None, **options: Any) -> Any:
    """A table, with a button to download it under `file_name`. `options` are `st.dataframe`'s."""
    shown = st.dataframe(table, hide_index=True, **options)
    if file_name:
        as_csv = functools.partial(csv_bytes, table)  # Made only when it is asked for.
        st.download_button("Download as CSV", as_csv, file_name, "text/csv", on_click="ignore", key=file_name)
    return shown


def number_columns(table: pd.DataFrame) -> dict[str, Any]:
    """A `column_config` that shows large numbers whole with separators, and small ones to a few decimals."""
    formats = {}
    for name in table.columns[[kind.kind == "f" for kind in table.dtypes]]:
        size = np.nanmax(np.abs(table[name].to_numpy(dtype=float)), initial=0)
        formats[str(name)] = st.column_config.NumberColumn(
            format="%,.0f" if size >= 500 else "%.1f" if size >= 10 else "%.2f"
        )
    return formats
