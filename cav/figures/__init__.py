"""Figures, drawn from the result tables alone. They are matplotlib objects; no file is written."""
