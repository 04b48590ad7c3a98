"""Turns results into one HTML page, SVG plots and Markdown tables."""
