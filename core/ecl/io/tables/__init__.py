"""Tables as they come: files to sheets of cells, cells to typed rows, and rows to windows of columns.

Only this package imports polars, which is slow to load and does not survive a fork. What leaves it is numpy.
"""
