"""Plotly figures from cases and results. Nothing here knows Streamlit."""
