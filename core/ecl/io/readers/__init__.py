"""The built-in readers of records, one for each format of text."""
