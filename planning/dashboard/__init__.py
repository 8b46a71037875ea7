"""The Streamlit front end. It shows and asks; the planning is done by the layers below."""
