"""The ways in which exports write a missing value."""

import re

# No real key is spelled like these.
NULL_KEYS = {
    *("", "NULL", "null", "\\N", "(null)", "(NULL)", "<null>", "<NULL>", "[NULL]", "[null]"),
    *("<nil>", "<NA>", "NaN", "#N/A", "#NULL!"),
}

# These may be real: NA is Namibia, and Nan and Null are names.
DOUBTFUL_KEYS = {
    *("NA", "N/A", "n/a", "None", "none", "NONE", "nil", "nan", "Null", "undefined"),
    *("-", "--", "\u2013", "\u2014", "?", ".", "(blank)", "(not set)"),
}

NULL_TIMES = {key.upper() for key in NULL_KEYS | DOUBTFUL_KEYS} | {"NAT", "INVALID DATE"}
ZERO_DATE = re.compile(r"(0000-00-00|00[./]00[./]0000)[ T0:.Z]*")


def is_null_time(text: str) -> bool:
    return text.upper() in NULL_TIMES or bool(ZERO_DATE.fullmatch(text))
