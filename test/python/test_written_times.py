"""The demo's loader reads times as programs and people write them."""

from loader.common import Unreadable
from loader.written import check_format
from loading import LoaderTest

# Each of these is 2026-03-14 15:09:26 in UTC.
TO_THE_SECOND = """
2026-03-14T15:09:26Z
2026-03-14t15:09:26z
2026-03-14 15:09:26
2026-03-14 16:09:26+01
2026-03-14 20:39:26+05:30
2026-03-14T11:39:26-0330
2026-03-14T10:09:26\u221205:00
20260314T150926Z
20260314T160926+0100
20260314 15:09:26
20260314_150926
2026-03-14_15-09-26
2026/03/14 15:09:26
2026.03.14 15:09:26
2026:03:14 15:09:26
2026-3-14 3:09:26 p.m.
2026-03-14 15:09:26 UTC
2026-03-14 16:09:26 +0100
2026-03-14 16:09:26.0000000 +01:00
2026-03-14 20:39:26 +0530 IST
2026-03-14 18:09:26 +0300 +03
2026-03-14 15:09:26 +0000 UTC m=+0.000012345
2026-03-14T16:09:26+01:00[Europe/Paris]
2026-03-14T15:09:26Z[UTC]
2026-03-14T15:09:26Z[Etc/UTC]
2026-03-14 11:09:26 America/New_York
2026-03-14 12:09:26 Etc/GMT+3
2026-03-14 12:09:26 ADT
2026-03-14 18:09:26 UTC+3
2026-03-14 18:09:26 MSK
2026-03-14-15.09.26.000000
14-MAR-26 03.09.26.000000 PM +00:00
14MAR2026:15:09:26
14MAR26:15:09:26
2026-Mar-14 15:09:26
14/Mar/2026:08:09:26 -0700
[14/Mar/2026:15:09:26 +0000]
Sat, 14 Mar 2026 15:09:26 GMT
Sat, 14 Mar 2026 07:09:26 -0800 (PST)
Saturday, 14-Mar-26 15:09:26 GMT
Sat Mar 14 15:09:26 2026
Sat Mar 14 16:09:26 CET 2026
Sat Mar 14 15:09:26 +0000 2026
Sat Mar 14 16:09:26 2026 +0100
Sat Mar 14 11:09:26 2026 EDT
Sat 14 Mar 2026 03:09:26 PM UTC
Sat Mar 14 2026 16:09:26 GMT+0100 (Central European Standard Time)
Sat Mar 14 2026 23:09:26 GMT+0800 (中国标准时间)
Saturday, March 14, 2026 3:09:26 PM
March 14, 2026 at 4:09:26\u202fPM GMT+1
March 14th 2026, 3:09:26 pm
Mar 14, 2026 @ 15:09:26.000
Mar 14 2026  3:09:26:000PM
3/14/2026, 3:09:26\u202fPM
3/14/2026 4:09:26 PM +01:00
\u200e3/\u200e14/\u200e2026 \u200e15:09:26
3/14/26 15:09:26
14/03/2026,\xa015:09:26
14.3.2026 15.09.26
14. 3. 2026 15:09:26
2026年3月14日 15:09:26
="2026-03-14 15:09:26"
'2026-03-14 15:09:26
"""

OTHERS = {
    "2026-03-14 15:09:26,535": "2026-03-14 15:09:26.535000",
    "2026-03-14T15:09:26.535897932Z": "2026-03-14 15:09:26.535897",
    "2026-03-14 15:09:26.5 UTC": "2026-03-14 15:09:26.500000",
    "Sat Mar 14 15:09:26.535897 2026": "2026-03-14 15:09:26.535897",
    "2026-03-14 12:05 a.m.": "2026-03-14 00:05:00",
    "2026-03-14 12:05 PM": "2026-03-14 12:05:00",
    "2026-03-14 3pm": "2026-03-14 15:00:00",
    "2026-03-14 24:00:00": "2026-03-15 00:00:00",
    "2016-12-31 23:59:60": "2017-01-01 00:00:00",
    "2026-03-14+01:00": "2026-03-13 23:00:00",
    "2026-03-14": "2026-03-14 00:00:00",
    "1st of Sept. 2026": "2026-09-01 00:00:00",
    "4-Mar-99": "1999-03-04 00:00:00",
    "99-Mar-04": "1999-03-04 00:00:00",
    "May 5, 2026": "2026-05-05 00:00:00",
}


def midnights(*days: str) -> list[str]:
    return [f"{day} 00:00:00" for day in days]


class Forms(LoaderTest):
    def test_one_instant_in_many_forms(self) -> None:
        for text in TO_THE_SECOND.strip().split("\n"):
            self.reads([text], ["2026-03-14 15:09:26"])

    def test_other_precisions(self) -> None:
        for text, time in OTHERS.items():
            self.reads([text], [time])

    def test_what_is_no_time_is_refused_with_its_line(self) -> None:
        for text, cause in {
            "soon": "is no time",
            "15:09:26": "is no time",
            "2026-03": "is no time",
            "March 2026": "is no time",
            "2026-03-14 15:09 or so": "is no time",
            "2026-02-30": "is not in the calendar",
            "2026-03-14 25:00": "no such time of day",
            "2026-03-14 13:00 PM": "no such time of day",
            "2026-03-14 10:00+25:00": "an offset that no zone has",
            "45/45/2026": "no date in any order",
        }.items():
            self.refuses(["2026-03-01", text], f'line 3: "{text}"', cause)


class Format(LoaderTest):
    def test_the_user_describes_a_form(self) -> None:
        texts = ["20260301-09:15:29:606", "20260301-9:16:0:119"]
        times = ["2026-03-01 09:15:29.606000", "2026-03-01 09:16:00.119000"]
        self.refuses(texts, "line 3", "as in FORMAT=")
        self.reads(texts, times, format="%Y%m%d-%H:%M:%S:%f")
        self.reads(["2026-02-03"], midnights("2026-03-02"), format="%Y-%d-%m")
        self.reads(["26/060"], midnights("2026-03-01"), format="%y/%j")

    def test_zones_and_years(self) -> None:
        self.reads(["1.3.26 1h +0100"], midnights("2026-03-01"), format="%d.%m.%y %Hh %z")
        self.reads(["1.3.26 9h"], midnights("2026-03-01"), format="%d.%m.%y %Hh", zone="Asia/Tokyo")
        self.reads(["02-29"], midnights("2028-02-29"), format="%m-%d", year="2028")
        self.refuses(["02-28"], "has no year", format="%m-%d")

    def test_every_time_must_match(self) -> None:
        self.refuses(["1/3/2026", "3/25/2026"], "line 3", "does not match", format="%d/%m/%Y")

    def test_a_format_that_would_misread_is_refused(self) -> None:
        for form in ("%Y-%m-%d %Z", "%Y-%m", "%H:%M", "%j", "%d %m %d", "%m-%d %", "YYYY-MM-DD"):
            with self.subTest(form), self.assertRaisesRegex(Unreadable, "^FORMAT m"):
                check_format(form)
        check_format("%Y%%%m%%%d %I:%M %p")


class DateOrder(LoaderTest):
    def test_one_date_settles_it_for_all(self) -> None:
        self.reads(["01/02/2026", "13/02/2026"], midnights("2026-02-01", "2026-02-13"), "day first")
        self.reads(["1/2/26", "1/13/26"], midnights("2026-01-02", "2026-01-13"), "month first")
        self.reads(["01.02.26", "13.02.26"], midnights("2026-02-01", "2026-02-13"), "day first")
        self.reads(["02/02/2026"], midnights("2026-02-02"))

    def test_the_user_settles_it(self) -> None:
        for order, day in {"DMY": "2003-02-01", "MDY": "2003-01-02", "YMD": "2001-02-03"}.items():
            self.reads(["01-02-03"], midnights(day), dates=order)
        self.reads(["26-Mar-01"], midnights("2026-03-01"), dates="YMD")
        self.reads(["2026-03-01", "2 Mar 2026"], midnights("2026-03-01", "2026-03-02"), dates="MDY")

    def test_doubt_is_an_error(self) -> None:
        self.refuses(["01/02/2026", "03/04/2026"], "line 2", "add DATES=DMY or DATES=MDY")
        self.refuses(["24/05/02", "24/05/19"], "the year first", "DATES=DMY or DATES=YMD")
        self.refuses(["20/05/26", "32/05/26"], "DATES=YMD")
        self.refuses(["13/01/2026", "01/14/2026"], "line 3", 'another order than "13/01/2026"')
        self.refuses(["01/14/2026"], "not in the calendar with the day first", dates="DMY")

    def test_syslog_needs_a_year(self) -> None:
        log = ["Dec 31 23:59:58", "Jan  1 00:00:03"]
        self.refuses(log, "has no year", "YEAR=")
        self.reads(log, ["2025-12-31 23:59:58", "2026-01-01 00:00:03"], year="2025")
        self.reads(["Feb 29 10:00:00"], ["2024-02-29 10:00:00"], year="2024")


class Zones(LoaderTest):
    def test_zone_applies_to_times_without_one(self) -> None:
        self.reads(
            ["2026-01-10 12:00", "10 Jul 2026 12:00", "2026-07-10 12:00Z"],
            ["2026-01-10 11:00:00", "2026-07-10 10:00:00", "2026-07-10 12:00:00"],
            "from 2026-01-10 12:00:00 to 2026-07-10 14:00:00 (Europe/Paris)",
            zone="europe/paris",
        )
        self.reads(["2026-01-10"], midnights("2026-01-10"), "without a zone as UTC")
        for zone in ("../Mars", "CET"):
            self.refuses(["2026-01-10"], "ZONE must be", zone=zone)

    def test_an_abbreviation_tells_a_repeated_hour_apart(self) -> None:
        texts = ["2026-11-01 01:30 EDT", "2026-11-01 01:30 EST"]
        for zone in ("", "America/New_York"):
            self.reads(texts, ["2026-11-01 05:30:00", "2026-11-01 06:30:00"], zone=zone)

    def test_ambiguous_abbreviations(self) -> None:
        indian, central = "2026-07-01 12:00 IST", "2026-01-01 12:00 CST"
        self.refuses([indian], "line 2", "ZONE=Asia/Kolkata or ZONE=Europe/Dublin")
        self.reads([indian], ["2026-07-01 06:30:00"], zone="Asia/Kolkata")
        self.reads([indian], ["2026-07-01 11:00:00"], zone="Europe/Dublin")
        self.reads([central], ["2026-01-01 18:00:00"], "CST as UTC-06:00")
        self.reads([central], ["2026-01-01 04:00:00"], zone="Asia/Shanghai")
        self.reads(
            [central, "2026-07-01 12:00 CDT"], ["2026-01-01 18:00:00", "2026-07-01 17:00:00"]
        )
        self.refuses([central, "2026-01-01T12:00Z"], "ZONE=America/Chicago or ZONE=Asia/Shanghai")
        self.refuses([central, indian], "ZONE=Asia/Kolkata,Asia/Shanghai", zone="Asia/Kolkata")
        self.reads(
            [central, indian],
            ["2026-01-01 04:00:00", "2026-07-01 06:30:00"],
            zone="Asia/Kolkata,Asia/Shanghai",
        )

    def test_unknown_zones(self) -> None:
        for name in ("GST", "Gulf Standard Time"):
            text = f"2026-01-01 12:00 {name}"
            self.refuses([text], "unknown zone", "ZONE=")
            self.reads([text], ["2026-01-01 08:00:00"], "as Asia/Dubai", zone="Asia/Dubai")
