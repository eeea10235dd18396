"""The dashboard: `streamlit run app.py`."""

from pages.shared.navigation import navigate

navigate()
