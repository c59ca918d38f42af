"""The two CAV filters, and what follows from a filtered curve."""
