"""The report and the index of a batch. They read stored tables only."""
