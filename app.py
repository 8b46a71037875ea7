"""The dashboard: `streamlit run app.py`."""

from planning.dashboard.router import route

route()
