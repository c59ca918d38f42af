"""Plain tables: what a user pastes together from a consultant's report.

`find` cuts each sheet into tables, and `table` takes each through three steps:
1. `describe` does all the guessing. From the study, the headings and the captions it makes a
   description, in which each key has its basis.
2. `read` takes the cells by that description alone, and holds no pattern of wording.
3. `account` quotes the words that say more, or something else, than was read.

Words are looked up in `tabular.terms`. `captions` parses numbers in prose, and `notation` in cells.
"""
