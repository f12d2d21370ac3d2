"""Works out the shape of a CSV file, and reads it.

A table is known by its shape, not by its maker. `start.py` finds the first row of samples, and
`heading.py` the names, units and settings above it. `time_columns.py` and `time_axis.py` say how
time is counted, `columns.py` what each channel holds, and `rows.py` then reads the samples.
"""
