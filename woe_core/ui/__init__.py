"""This package holds the Streamlit app's page shell, session state and panels."""
