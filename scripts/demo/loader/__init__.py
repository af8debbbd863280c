"""Reads a key and a time from each row of a CSV file or a log.  docs/demo.md gives the rules.

Each module uses only those below it:

    events     the whole job, and what to tell the user about it
    rows       from a file's lines to the key and the time of each row
    columns    which columns those are, and what separates them
    files      from a file's bytes to its lines
    nulls      the spellings of a missing value
    strays     times far from all the others
    times      from a column's texts to instants or integers
    server     what is asked of PostgreSQL
    numeric    numbers as times: Unix times, serial dates and 20260301
    dateorder  whether the day, the month or the year comes first
    written    the parts of a written date and time
    zones      offsets, abbreviations and names of zones
    common     options, errors and instants
"""
