"""Hazard curves, deaggregations and intensity measures, as validated data."""
