"""Measures of accelerograms, the OBE check, and regression of CAV equations."""
