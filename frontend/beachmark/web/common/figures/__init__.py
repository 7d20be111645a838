"""Plotly figures as plain data, which the `plot` macro hands to the browser."""
