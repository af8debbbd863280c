"""The demo's loader tells numbers that are times from those that are not."""

from loading import LoaderTest

PI_DAY = "2026-03-14 15:09:26"


class Numbers(LoaderTest):
    def test_each_unit_is_known_by_its_size(self) -> None:
        for text, unit in {
            "1773500966": "in seconds",
            "1773500966.0": "in seconds",
            "1.773500966e9": "in seconds",
            "1,773,500,966": "in seconds",
            "1.773.500.966,00": "in seconds",
            "1\u202f773\u202f500\u202f966": "in seconds",
            "1773500966000": "in milliseconds",
            "1,773500966E+12": "in milliseconds",
            "/Date(1773500966000+0100)/": "in milliseconds",
            "1773500966000000": "in microseconds",
            "1773500966000000000": "in nanoseconds",
            "639090977660000000": ".NET ticks",
            "134179745660000000": "Windows file times",
            "46095.63155": "spreadsheet",
            "46095,6315509259": "spreadsheet",
            "2461114.131551": "Julian days",
            "20260314150926": "without separators",
            "20260314150926000": "without separators",
        }.items():
            self.reads([text], [PI_DAY], unit)

    def test_fractions_are_kept(self) -> None:
        for text in ("1773500966.5358", "1773500966535.8", "1773500966535800123"):
            self.reads([text], [PI_DAY + ".535800"])

    def test_dates_without_separators(self) -> None:
        self.reads([20260228, 20260301], ["2026-02-28 00:00:00", "2026-03-01 00:00:00"])
        self.reads([2026031415, 202603141509], ["2026-03-14 15:00:00", "2026-03-14 15:09:00"])

    def test_a_column_may_mix_them(self) -> None:
        self.reads([1773500966, 1773500966000, PI_DAY], [PI_DAY] * 3, "seconds and as Unix")
        self.reads(["1986-01-01", 504921600], ["1986-01-01 00:00:00"] * 2)

    def test_zone_moves_only_those_that_count_on_a_wall_clock(self) -> None:
        self.reads([1773500966], [PI_DAY], zone="Asia/Tokyo")
        self.reads([46095.5], ["2026-03-14 03:00:00"], zone="Asia/Tokyo")

    def test_other_integers_stay_integers(self) -> None:
        for numbers in (
            [5, 995, 1000],
            [-7, 0, 2**63 - 1],
            [46095, 46100],
            [20260131, 20260132],
            [1_000_000_001, 1_000_000_007, 1_000_500_000],
            [1773500966, 1773500967, 1773500968],
            [7, 90_000, 1773500966, 1773600000],
        ):
            self.reads(numbers, [str(number) for number in numbers], "with integer times")
        self.reads(["5.0", "1,000", "+7"], ["5", "1000", "7"], "from 5 to 1,000")

    def test_the_name_of_the_column_is_a_clue(self) -> None:
        self.reads([1773500966], ["1773500966"], "add TIMES=s", ts="event_id")
        self.reads([46095], ["46095"], "add TIMES=excel")
        self.reads([46095], ["2026-03-14 00:00:00"], "add TIMES=integer", ts="Order Date")

    def test_the_user_has_the_last_word(self) -> None:
        self.reads([1773500966], ["1773500966"], times="integer")
        self.reads([1.5], ["1970-01-01 00:00:01.500000"], times="s")
        self.reads([46095], ["2026-03-14 00:00:00"], times="excel")
        self.reads([44633], ["2026-03-14 00:00:00"], times="excel1904")

    def test_digits_lost_in_a_spreadsheet_are_reported(self) -> None:
        self.reads(["1.7735E+12"], ["2026-03-14 14:53:20"], "cut them short")

    def test_refusals(self) -> None:
        self.refuses(["0.5", "40000.5", "50000.5"], 'line 2: "0.5"', "TIMES=s|ms")
        self.refuses(["1", str(2**63)], "line 3", "too large")
        self.refuses(["1", "2.5"], "line 3", "no integer", times="integer")
        self.refuses(["20260230"], "line 2", "no date", times="digits")
