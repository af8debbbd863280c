"""Bound parameters through psycopg: untyped and typed, as text and in binary.

test/t/104_driver.pl runs this against a server that has the tables events and sketches.
"""

import unittest
import uuid
from collections.abc import Iterator
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

import psycopg

NOON = datetime(2026, 1, 30, 12, tzinfo=timezone.utc)


class BoundParameters(unittest.TestCase):
    def setUp(self) -> None:
        self.connection = psycopg.connect("dbname=postgres", autocommit=True)
        self.addCleanup(self.connection.close)

    def value(self, query: str, *parameters: object, **options: Any) -> Any:
        return self.connection.execute(query, parameters, **options).fetchall()[0][0]

    def placeholders(self) -> Iterator[str]:
        """As text, a str goes untyped.  In binary, it goes as the type text."""
        yield from ("%t", "%b")

    def test_since_agrees_with_sql(self) -> None:
        truth = "SELECT count(DISTINCT visitor) FROM events WHERE site = 1 AND seen_at >= %t"
        count = "SELECT dcsw_count(sketch, {}) FROM sketches WHERE method = 'exact' AND site = 1"
        for p in self.placeholders():
            for since in (NOON, NOON.replace(tzinfo=None), NOON.date(), NOON.isoformat()):
                with self.subTest(placeholder=p, since=since):
                    self.assertEqual(self.value(count.format(p), since), self.value(truth, since))

    def test_since_may_be_an_interval_or_null(self) -> None:
        for p in self.placeholders():
            query = f"SELECT dcsw_count(dcsw_add('pcsa', 1, now() - interval '2 hours'), {p})"
            self.assertEqual(self.value(query, timedelta(hours=3)), 1)
            self.assertEqual(self.value(query, timedelta(hours=1)), 0)
            self.assertIsNone(self.value(query, None))

    def test_every_spelling_of_a_key_is_one_key(self) -> None:
        an_id = uuid.UUID(int=1 << 100)
        for literal, keys in (("42", (42, 42.0, Decimal("42.00"), "42")), (f"'{an_id}'", (an_id,))):
            expected = self.value(f"SELECT dcsw_add('exact', {literal}, 1)")
            for p in self.placeholders():
                for key in keys:
                    with self.subTest(placeholder=p, key=key):
                        query = f"SELECT dcsw_add('exact', {p}, 1)"
                        self.assertEqual(self.value(query, key), expected)

    def test_every_clock(self) -> None:
        times: list[date | int] = [NOON, NOON.replace(tzinfo=None), date(2026, 1, 30), 7, 1 << 40]
        for p in self.placeholders():
            for time in times:
                with self.subTest(placeholder=p, time=time):
                    later = time + 1 if isinstance(time, int) else time + timedelta(days=1)
                    query = f"SELECT dcsw_count(dcsw_add('pcsa', {p}, {p}), {p})"
                    for since, count in ((time, 1), (str(time), 1), (later, 0), (str(later), 0)):
                        self.assertEqual(self.value(query, "key", time, since), count)

    def test_null_key_or_time_is_skipped(self) -> None:
        for key, time in ((None, NOON), ("key", None), (None, None)):
            count = self.value("SELECT dcsw_count(dcsw_add('pcsa', %s, %s))", key, time)
            self.assertEqual(count, 0)

    def test_settings_and_weight_as_parameters(self) -> None:
        query = "SELECT dcsw_rows(dcsw_agg(visitor, seen_at, %s, %s)) FROM events"
        rows = self.value("SELECT count(*) FROM events")
        self.assertAlmostEqual(self.value(query, "frequency", 3), 3 * rows, delta=3 * rows / 1000)

    def test_a_prepared_statement_follows_its_parameters(self) -> None:
        self.connection.execute("SET plan_cache_mode = force_generic_plan")
        count = "SELECT dcsw_count(sketch, %s) FROM sketches WHERE method = 'exact' AND site = %s"
        truth = "SELECT count(DISTINCT visitor) FROM events WHERE seen_at >= %s AND site = %s"
        for day in range(12):
            parameters = ((NOON - timedelta(days=day)).isoformat(), day % 3)
            self.assertEqual(
                self.value(count, *parameters, prepare=True), self.value(truth, *parameters)
            )

    def test_sketches_go_out_and_come_back(self) -> None:
        query = "SELECT sketch, sketch::bytea, dcsw_count(sketch) FROM sketches"
        as_text = self.connection.execute(query).fetchall()
        in_binary = self.connection.execute(query, binary=True).fetchall()
        self.assertTrue(as_text)
        for (text, data, count), (received, _, _) in zip(as_text, in_binary):
            self.assertEqual(received, data)
            self.assertEqual(self.value("SELECT dcsw_count(%t)", text), count)
            self.assertEqual(self.value("SELECT %b::dcsw", data), text)

    def test_a_sketch_as_a_binary_parameter(self) -> None:
        type_oid = self.value("SELECT 'dcsw'::regtype::oid")
        data = self.value("SELECT dcsw_add('skyband', 1, 1)::bytea")
        for sent, sqlstate in ((data, None), (data[:-1], b"22P03")):
            result = self.connection.pgconn.exec_params(
                b"SELECT dcsw_count($1)", [sent], [type_oid], [psycopg.pq.Format.BINARY]
            )
            self.assertEqual(result.error_field(psycopg.pq.DiagnosticField.SQLSTATE), sqlstate)
            if sqlstate is None:
                self.assertEqual(result.get_value(0, 0), b"1")

    def test_bad_parameters_are_data_errors(self) -> None:
        with self.assertRaises(psycopg.DataError):
            self.value("SELECT dcsw_count(%s)", "pcsa epsilon=2")
        with self.assertRaises(psycopg.DataError):
            self.value("SELECT dcsw_count(sketch, %s) FROM sketches", "last Tuesday")


if __name__ == "__main__":
    unittest.main()
