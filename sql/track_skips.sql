-- A tracker never fails a valid row.  It skips an event that a sketch cannot take, and says so once.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_skips;
SET search_path = track_skips, public;

CREATE TABLE payments (part integer DEFAULT 0, payer text, day date, cents bigint) PARTITION BY LIST (part);
CREATE TABLE payments_0 PARTITION OF payments FOR VALUES IN (0);
CREATE TABLE payments_1 PARTITION OF payments FOR VALUES IN (1);
INSERT INTO payments VALUES (0, 'ann', '2026-03-02', 5), (1, 'bob', '2026-03-02', -1);
CREATE VIEW spend AS SELECT dcsw_agg(payer, day, 'frequency', cents) AS cents, dcsw_agg(payer, day) AS payers FROM payments;
CREATE VIEW totals AS SELECT (SELECT count(*) FROM payments) AS stored, dcsw_rows(cents), dcsw_count(payers) FROM spend;

-- In a back-fill, in one row, and in a long statement over two partitions.
SELECT dcsw_track('spend');
INSERT INTO payments VALUES (0, repeat('x', 1100000), '2026-03-02', 7);
INSERT INTO payments SELECT i % 2, 'cy', CASE WHEN i % 50 = 0 THEN date '300000-01-01' ELSE '2026-03-02' END,
	CASE WHEN i % 10 = 1 THEN -1 ELSE 1 END
FROM generate_series(1, 100) AS i;
TABLE totals;

-- In an update, and for two trackers at once.
UPDATE payments SET day = '300000-01-01' WHERE payer = 'ann';
CREATE TABLE visits (visitor integer, day date);
SELECT dcsw_track('visits', 'weekly', 'visitor', 'day', resolution => '7 days'), dcsw_track('visits', 'ever', 'visitor', 'day');
INSERT INTO visits VALUES (1, '300000-01-01'), (2, '2026-03-02'), (3, 'infinity');
SELECT dcsw_count(sketch) FROM weekly;

-- A key that is nested too deeply.
CREATE VIEW nested AS SELECT dcsw_agg(CASE WHEN visitor = 4 THEN
	ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(visitor))))))))))))))))))))) END, 1)
FROM visits;
SELECT dcsw_track('nested');
INSERT INTO visits VALUES (4, '2026-03-02');

-- Weights whose total would overflow: within a statement, and when pieces are folded.
BEGIN;
DELETE FROM spend;
INSERT INTO payments SELECT 0, 'max', '2026-03-02', 2 ^ 62 FROM generate_series(1, 2);
DO $$ BEGIN
	FOR i IN 1 .. 100 LOOP
		INSERT INTO payments VALUES (0, 'max', '2026-03-02', 2 ^ 62);
	END LOOP;
END $$;
SELECT sum(dcsw_rows(sketch)) = 101 * 2::numeric ^ 62 FROM spend_pieces;
ROLLBACK;

-- Nor does a piece with other settings, which someone stored by hand, fail a writer.
INSERT INTO ever_pieces (sketch) VALUES (dcsw_add('pcsa seed=1', 1, date '2026-03-02'));
SELECT dcsw_untrack('nested');
DO $$ BEGIN
	FOR i IN 101 .. 600 LOOP
		INSERT INTO visits VALUES (i, '2026-03-02');
		COMMIT;
	END LOOP;
END $$;
DELETE FROM ever_pieces WHERE sketch::text LIKE '%seed=1%';
SELECT sketch = (SELECT dcsw_agg(visitor, day) FROM visits WHERE visitor > 1) FROM ever;

SET client_min_messages = warning;
DROP SCHEMA track_skips CASCADE;
