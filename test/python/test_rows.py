"""The demo's loader finds the rows of a file, and says which it leaves out."""

import gzip

from loading import LoaderTest, file_of, load

PLAIN = '''who,note,when
ann,,2026-03-01 10:00:00
zoë,"two
lines",2026-03-10 10:00:00
,nobody,2026-03-11 10:00:00
b\\b,"""quoted""",2026-03-20 09:30:00
'''
MARCH = ["2026-03-01 00:00:00", "2026-03-09 00:00:00", "2026-03-12 00:00:00"]


class Files(LoaderTest):
    def test_however_it_was_saved(self) -> None:
        expected = load(PLAIN.encode())
        self.assertEqual(expected.keys, ["ann", "zoë", "b\\\\b"])
        self.assertIn("Read 3 rows, and skipped 1 ", expected.summary)
        self.assertIn("from 2026-03-01 10:00:00 to 2026-03-20 09:30:00 (UTC)", expected.summary)
        for name, data in {
            "gzip": gzip.compress(PLAIN.encode()),
            "a BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
            "semicolons": ("sep=;\n" + PLAIN.replace(",", ";")).encode(),
            "tabs in UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
            "a title and blank rows": f"Visits, March\n\nW{PLAIN[1:]},,\n\n".encode(),
            "the header again": f"{PLAIN}\ufeffwho,note,when\n".encode(),
            "psql": PLAIN.replace("when\n", "when\n---+---\n").encode() + b"(4 rows)\n",
        }.items():
            with self.subTest(name):
                self.assertEqual(load(data), expected)

    def test_a_code_page(self) -> None:
        text = "clé,when\nzoë,1 Mar 2026\xa000:00\nzoé,9 Mar 2026\n"
        loaded = load(text.encode("cp1252"), key="clé")
        self.assertEqual((len(set(loaded.keys)), loaded.times), (2, MARCH[:2]))

    def test_refusals(self) -> None:
        for data, cause in {
            b"": "it is empty",
            b"PK\3\4sheet": "a zip archive or a spreadsheet",
            gzip.compress(PLAIN.encode())[:-20]: "gzip data is damaged or cut short",
            b"who;time\na;1\n": 'no column "when"; its columns are: who, time',
            b"who,when,when\na,1,2\n": 'two columns are named "when"',
            b"who,when\n": "no row has both",
            b"who,when\na,1\nb,c,2\n": "line 3: the header has 2 fields, but this row 3",
            b'who,when\n"a,1\nb,2\n': "line 2: a quoted field is not closed",
            PLAIN.encode() + b"eve,,soon\n": 'line 7: "soon"',
        }.items():
            self.refuses(data, cause)


class Nulls(LoaderTest):
    def test_missing_times(self) -> None:
        nulls = ["", "NULL", "\\N", "n/a", "None", "NaT", "nan", "-", "0000-00-00 00:00:00"]
        self.reads([*nulls, *MARCH], MARCH, "skipped 9 ")
        self.reads(["never", *MARCH], MARCH, "skipped 1 ", nulls="never")

    def test_keys_that_may_be_real_are_counted_and_reported(self) -> None:
        data = b"who,when\nann,1\nNULL,2\n\\N,3\nNA,4\nNA,5\nNull,6\n"
        loaded = load(data)
        self.assertEqual(loaded.keys, ["ann", "NA", "NA", "Null"])
        self.assertIn('Took "NULL" (1 row), "\\N" (1 row) to mean no key', loaded.summary)
        self.assertIn("\"Null\" (1 row) among the keys. NULLS='NA,Null'", loaded.summary)
        self.assertEqual(load(data, nulls="NA,Null").keys, ["ann"])


class Errors(LoaderTest):
    def test_faulty_times_are_left_out_on_request(self) -> None:
        for text in ("disk full", "2026-02-30", "2026-03-14 25:00", "45/45/2026", "10:00", "42"):
            self.refuses([*MARCH, text], f'line 5: "{text}"', "add ERRORS=skip")
            says = f'Left out 2 rows whose time could not be read, as on line 2: "{text}"'
            self.reads([text, *MARCH, text], MARCH, says, errors="skip")

    def test_faulty_rows_are_left_out_on_request(self) -> None:
        data = b"who,when\nann,1\nwarning\nb,c,2\nbob,3\n"
        self.refuses(data, "line 3", "add ERRORS=skip")
        loaded = load(data, errors="skip")
        self.assertEqual((loaded.keys, loaded.times), (["ann", "bob"], ["1", "3"]))
        self.assertIn("2 rows whose fields could not be read, as on line 3", loaded.summary)

    def test_what_is_left_out_does_not_sway_the_rest(self) -> None:
        self.reads([5, "oops", 9], ["5", "9"], "with integer times", errors="skip")
        self.reads([5, "1.5", 9], ["5", "9"], "Left out 1 row", errors="skip", times="integer")
        self.reads(["?!", *MARCH, "1970-01-01"], MARCH, '"1970-01-01" on line 6', errors="skip")
        self.reads(["?!", *MARCH], MARCH, "Read 3 rows.", errors="skip", strays="keep")

    def test_doubt_is_never_skipped(self) -> None:
        self.refuses(["oops", "01/02/2026"], "line 3", "add DATES=DMY", errors="skip")
        self.refuses(["oops", "Mar 1 10:00"], "line 3", "has no year", errors="skip")
        self.refuses(["oops", "again"], 'line 2: "oops" is no time', errors="skip")


class Strays(LoaderTest):
    def test_placeholders_are_left_out(self) -> None:
        for stray in ("9999-12-31", "0001-01-01T00:00:00+01:00", "1970-01-01", "infinity", "0"):
            self.reads([*MARCH, *[stray] * 5], MARCH, "Left out 5 rows with a time far from the")
        self.reads(["2062-03-01", *MARCH, "1899-12-30"], MARCH, '"2062-03-01" on line 2')
        self.reads([20260301, 20260309, 99991231, 0], MARCH[:2], "Left out 2 rows")
        self.reads([1772323200, 1773014400, 1773273600, 253402300799, 0], MARCH, "Left out 2 rows")
        self.refuses(["9999-12-31"], "all its times are placeholders")

    def test_a_mistyped_year_is_a_stray_only_among_many_rows(self) -> None:
        typo = "2027-03-09 00:00:00"
        self.reads([*MARCH * 40, typo], MARCH * 40, "Left out 1 row")
        self.reads([*MARCH, typo], [*MARCH, typo])

    def test_sparse_data_has_no_strays(self) -> None:
        years = [f"{year}-01-01 00:00:00" for year in range(1950, 2030, 10)]
        self.reads(years, years)

    def test_they_can_be_kept(self) -> None:
        loaded = load(file_of([*MARCH, "1970-01-01", "9999-12-31"]), strays="keep")
        self.assertEqual(loaded.times, [*MARCH, "1970-01-01 00:00:00", "infinity"])
