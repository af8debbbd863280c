"""The demo's loader finds columns by their names or their numbers, with a header or without."""

from loading import LoaderTest, load

TIMES = ["2026-03-01 09:00:01", "2026-03-02 17:30:00"]
ACCESS_LOG = (
    b'192.0.2.1 - - [01/Mar/2026:10:00:01 +0100] "GET /a,b HTTP/1.1" 200 12 "x (a; b, \\"c\\")"\n'
    b'192.0.2.2 - bob [02/Mar/2026:17:30:00 +0000] "GET / HTTP/1.1" 404 7 "y (a; b, c)"\n'
)


class Columns(LoaderTest):
    def finds(self, text: str, key: str, ts: str, says: str = "", **options: str) -> None:
        """Checks that ann came at the first of TIMES, and bob at the second."""
        with self.subTest(text=text):
            loaded = load(text.encode(), key=key, ts=ts, **options)
            self.assertEqual((loaded.keys, loaded.times), (["ann", "bob"], TIMES))
            self.assertIn(says, loaded.summary)

    def test_a_time_in_several_columns(self) -> None:
        text = "clock,who,day\n09:00:01,ann,2026-03-01\n5:30 PM,bob,2 Mar 2026\n"
        self.finds(text, "who", "day,clock")
        self.finds(text, "who", "Day, 1")
        self.finds("y;m;d;t;who\n2026;3;1;9:00:01;ann\n2026;3;2;17:30;bob\n", "who", "y,m,d,t")
        self.finds("who,d,t\nann,20260301,090001\nbob,20260302,173000\n", "who", "d,t")

    def test_a_time_that_lacks_a_part_is_missing(self) -> None:
        text = "who,d,t\nann,2026-03-01,09:00:01\nx,2026-03-01,\ny,NULL,10:00\nbob,2026-03-02,17:30"
        self.finds(text, "who", "d,t", "skipped 2 ")

    def test_a_name_comes_before_a_list_or_a_number(self) -> None:
        self.finds(f'who,"day,clock"\nann,{TIMES[0]}\nbob,{TIMES[1]}', "who", "day,clock")
        self.finds(f"0,1,2\nx,ann,{TIMES[0]}\nx,bob,{TIMES[1]}", "1", "2")
        self.finds(f"who,x,2\nann,x,{TIMES[0]}\nbob,x,{TIMES[1]}", "who", "2")

    def test_no_header(self) -> None:
        for delimiter in ",;\t|":
            rows = [["a,\nb", TIMES[0], "ann"], ["c", TIMES[1], "bob", "and", "more"]]
            text = "".join(delimiter.join(f'"{field}"' for field in row) + "\n" for row in rows)
            self.finds(text, "3", "2", "Read 2 rows.")

    def test_rows_that_hold_the_columns_numbers_are_no_header(self) -> None:
        loaded = load(b"1\t3\t1772355601\n3\t1\t1772472600\n", key="1", ts="3")
        self.assertEqual((loaded.keys, loaded.times), (["1", "3"], TIMES))
        self.assertEqual(load(b"7,5\n1,2\n8,9\n", key="1", ts="2").times, ["5", "2", "9"])

    def test_numbers_pass_over_a_header(self) -> None:
        text = f"Visits, March\nwho,when\nann,{TIMES[0]}\nwho,when\nbob,{TIMES[1]}\n"
        self.finds(text, "1", "2", "Took the rows to begin on line 3.")
        self.finds(f"Made 2026-03-03\nuser1,time1\nann,{TIMES[0]}\nbob,{TIMES[1]}\n", "1", "2")

    def test_logs_are_separated_by_spaces(self) -> None:
        loaded = load(ACCESS_LOG, key="1", ts="4")
        self.assertEqual((loaded.keys, loaded.times), (["192.0.2.1", "192.0.2.2"], TIMES))
        self.assertEqual(load(ACCESS_LOG, key="6", ts="4").keys, ["200", "404"])
        syslog = "Mar  1 09:00:01 ann cron[1]: a, b, c, d\nMar  2 17:30:00 bob sshd[2]: it's \"x\n"
        self.finds(syslog, "4", "1,2,3", year="2026")
        self.finds(f"#Fields: date time user\n{TIMES[0]} ann\n{TIMES[1]} bob\n", "3", "1,2")

    def test_refusals_name_a_way_on(self) -> None:
        numbered = 'no header, so give their numbers: 1 "192.0.2.1", 2 "-", 3 "-", 4 "01/Mar/2026'
        self.refuses(ACCESS_LOG, 'no column "who"', numbered)
        self.refuses(ACCESS_LOG, "choose columns with KEY=", numbered, key="", ts="")
        self.refuses(b"ann,2026-03-01\n", 'no column "3"', '2 "2026-03-01"', key="1", ts="3")
        self.refuses(b"ann,2026-03-01\n", 'no column "0"', key="0", ts="2")
        self.refuses(b"who,d,t\n", 'no column "x"; its columns are: who, d, t', ts="d,x")
        self.refuses(b"who,when,when\n", 'named "when"; give a number instead, 2 or 3')
        self.refuses(b"who,d,when\na,2026-03-01,09:00\n", "line 2", "as in TS=day,clock")
        self.refuses(b"a,2026-03-01\nb\n", "line 2: it has no column 2", key="1", ts="2")
        self.refuses(b"a,2026-3-1 9h\nb,2026-03-02\n", 'line 1: "2026-3-1 9h"', key="1", ts="2")
        self.refuses(b'{"who": "ann", "when": 1}\n', "it is JSON; save it as .csv")
