"""The one way of reading a table as people save it. Every reader of rows and columns uses it."""
