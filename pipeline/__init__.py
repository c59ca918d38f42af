"""The application behind the `cavfilter` command. Internal: import `cav` instead."""
