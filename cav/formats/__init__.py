"""One module for each outside format. Nothing else in `cav` touches files."""
