-- dcsw_refresh(view, condition) rebuilds the groups that meet the condition, and leaves all others alone.
\i sql/support/tracking.sql
CREATE SCHEMA track_refresh;
SET search_path = track_refresh, public;

CREATE TABLE hits (site text, visitor integer, day date);
INSERT INTO hits SELECT 's' || nullif(i % 3, 0), i, date '2024-01-01' + i / 30 FROM generate_series(0, 149) AS i;
CALL pg_temp.track('daily', $$SELECT site AS "Site", day, count(*) AS n, max(visitor), dcsw_agg(visitor, day, 'exact') AS visitors
	FROM hits GROUP BY 1, 2$$);
SELECT dcsw_track('hits', 'by_columns', 'visitor', 'day', '{site,day}', 'exact');
CREATE TABLE history AS TABLE daily;

-- Every group loses a row, and the first day all of them.  A refreshed group is then as in the plain view.
DELETE FROM hits WHERE visitor % 30 < 3 OR day = '2024-01-01';
CREATE FUNCTION refreshed(condition text) RETURNS text LANGUAGE plpgsql SET client_min_messages = error AS $$
DECLARE
	wanted text = format(E'SELECT * FROM daily_plain AS daily WHERE (%s\n)'
		' UNION ALL SELECT * FROM history AS daily WHERE (%1$s\n) IS NOT TRUE', condition);
	verdict text;
BEGIN
	PERFORM dcsw_refresh('daily', condition);
	verdict = pg_temp.compare('TABLE daily', wanted);
	RAISE EXCEPTION 'undo';
EXCEPTION WHEN raise_exception THEN
	RETURN verdict;
END $$;
CREATE TABLE chosen AS SELECT 's1' AS name, date '2024-01-03' AS day;
SELECT condition, refreshed(condition) FROM (VALUES
	('true'), ('false'), ('NULL'), ($$day = '2024-01-02'$$), ($$day < '2024-01-03' AND "Site" <> 's1'$$), ('"Site" IS NULL'),
	($$"Site" = 's2' OR daily.day > current_date - 100000 AND extract(dow FROM day) = 2$$), ($$"Site" LIKE '%;%''' -- or not$$),
	('("Site", day) IN (TABLE chosen)'), ('EXISTS (SELECT FROM chosen WHERE name = "Site" AND day < daily.day)'),
	('day = (SELECT min(day) FROM hits)'), ('day IN (WITH days AS (SELECT day FROM chosen) TABLE days)')) AS v (condition);

-- A tracker of columns.  Only the groups that go are warned of.
SELECT dcsw_refresh('by_columns', $$day > '2024-01-03'$$);
SELECT dcsw_refresh('by_columns', $$day = '2024-01-01' AND site = 's1'$$);
SELECT day, string_agg(dcsw_count(sketch)::text, ' ' ORDER BY site) FROM by_columns GROUP BY 1 ORDER BY 1;
SELECT dcsw_refresh('by_columns');
SELECT dcsw_refresh('by_columns');

-- A condition may read the view itself, as it was.
SELECT dcsw_refresh('daily', $$day IN (SELECT day FROM daily WHERE n = 10 AND day > '2024-01-04')$$);
SELECT day, sum(n) FROM daily GROUP BY 1 ORDER BY 1;

-- A group that updates have emptied was not listed, so it is not lost.
UPDATE hits SET site = 's1' WHERE site = 's2' AND day = '2024-01-05';
SELECT dcsw_refresh('daily', $$day = '2024-01-05'$$);

-- A group that is not selected goes by its column's name, and a renamed one by its new name.
CALL pg_temp.track('hidden', 'SELECT count(*), day + 1 AS next FROM hits GROUP BY site, day + 1, visitor % 2');
CALL pg_temp.track('overall', 'SELECT count(*) FROM hits');
DELETE FROM hits WHERE site = 's1' AND visitor % 30 = 4;
ALTER VIEW hidden RENAME next TO tomorrow;
SELECT dcsw_refresh('hidden', $$site = 's1' AND tomorrow > '2024-01-01'$$), dcsw_refresh('overall', 'true');
SELECT pg_temp.check('hidden overall');

-- A condition is one expression over the groups, and a bad one changes nothing.
TRUNCATE history;
INSERT INTO history TABLE daily;
CREATE VIEW chosen_days AS SELECT day FROM chosen;
CREATE VIEW by_chance AS SELECT day FROM chosen WHERE random() < 0.5;
SELECT condition, pg_temp.outcome(format('SELECT dcsw_refresh(%L, %L)', 'daily', condition)) FROM (VALUES
	(NULL), (''), ('n > 1'), ('visitor = 1'), ('site IS NULL'), ('hits.day IS NULL'), ('daily IS NULL'), ('day'), ('*'),
	('true; DROP TABLE chosen'), ('true) OR (true'), ('(true'), ('true, true'), ('true AS x'), ('true FROM chosen'),
	('true WHERE false'), ('true UNION SELECT true'), ('true LIMIT 1'), ('DISTINCT true'), ('true /* open'), ('$1'),
	('count(*) > 1'), ('rank() OVER () = 1'), ('generate_series(1, 2) = 1'), ('random() < 0.5'),
	('day IN (TABLE chosen_days FOR UPDATE SKIP LOCKED)'), ('day IN (TABLE by_chance)'), ('day IN (SELECT day FROM chosen TABLESAMPLE bernoulli (50))'),
	('EXISTS (WITH gone AS (DELETE FROM chosen RETURNING 1) TABLE gone)'), ($$1 / (day - '2024-01-04') > -5$$)) AS v (condition);
SELECT dcsw_refresh('overall', 'site IS NULL');
SELECT pg_temp.compare('TABLE daily', 'TABLE history'), count(*) FROM chosen;

-- Only the owner may refresh.  The condition has the caller's rights, and obeys row security.
CREATE ROLE regress_refresh_owner;
GRANT ALL ON SCHEMA track_refresh TO regress_refresh_owner;
GRANT ALL ON daily, hits TO regress_refresh_owner;
CREATE TABLE permitted AS SELECT generate_series(1, 2) AS g;
GRANT SELECT ON permitted TO regress_refresh_owner;
ALTER TABLE permitted ENABLE ROW LEVEL SECURITY;
CREATE POLICY first_only ON permitted USING (g = 1);
SET ROLE regress_refresh_owner;
SELECT dcsw_refresh('daily', 'true');
CREATE TABLE own AS SELECT i % 3 AS g, i FROM generate_series(1, 30) AS i;
CALL pg_temp.track('own_counts', 'SELECT g, count(*) FROM own GROUP BY 1');
DELETE FROM own WHERE i > 3;
SELECT dcsw_refresh('own_counts', 'EXISTS (TABLE chosen)');
SELECT dcsw_refresh('own_counts', 'g IN (TABLE permitted)');
SELECT * FROM own_counts ORDER BY 1;
RESET ROLE;
SELECT dcsw_refresh('own_counts', 'g IN (TABLE permitted) AND EXISTS (TABLE chosen)');
SELECT * FROM own_counts ORDER BY 1;

-- The view may have another owner than its table, whose functions it calls.
CREATE FUNCTION parity(integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1 % 2; END';
CALL pg_temp.track('parities', 'SELECT parity(i), count(*) FROM own GROUP BY 1');
DELETE FROM own WHERE i = 1;
SELECT dcsw_refresh('parities', 'parity = 1');
SELECT pg_temp.check('parities');

-- A group's expression is not evaluated on the rows that the view's WHERE leaves out.
CREATE TABLE words (kind, word) AS VALUES ('Num', '1'), ('num', '1'), ('word', 'abc');
CALL pg_temp.track('numbers', $$SELECT word::integer AS n, count(*) FROM words
	WHERE lower(trim(kind)) IN ('num', 'int', 'integer', 'number') GROUP BY 1$$);
DELETE FROM words WHERE kind = 'Num';
SELECT dcsw_refresh('numbers', 'n = 1');
SELECT pg_temp.check('numbers');

-- A back-fill in ranges, which overlap and are repeated, while new rows arrive.
CALL pg_temp.track('late', 'SELECT day, count(*), sum(visitor), count(DISTINCT site) AS sites FROM hits GROUP BY 1', false);
INSERT INTO hits VALUES ('s1', 1, '2024-01-02'), ('s1', 1, '2024-01-05'), ('s1', 1, NULL);
UPDATE hits SET day = day + 1 WHERE visitor % 10 = 7;
SELECT dcsw_refresh('late', $$day < '2024-01-04'$$), dcsw_refresh('late', $$day < '2024-01-04'$$);
UPDATE hits SET day = day - 2 WHERE visitor % 10 = 8;
SELECT dcsw_refresh('late', $$day >= '2024-01-03'$$);
SELECT pg_temp.check('late');

-- More groups than fit in memory get one piece each, also from a parallel plan.
CREATE TABLE wide AS SELECT i % 10000 AS g, i FROM generate_series(1, 20000) AS i;
CALL pg_temp.track('many', 'SELECT g, sum(i), max(i) FROM wide GROUP BY 1', false);
SET maintenance_work_mem = '1MB';
SET work_mem = '64kB';
SELECT dcsw_refresh('many', 'g >= 1000');
SELECT count(*) FROM many_pieces;
DELETE FROM wide WHERE g % 4 = 0;
CALL pg_temp.favour_parallel_plans();
SELECT dcsw_refresh('many', 'g >= 0');
RESET work_mem;
SELECT pg_temp.check('many'), count(*) FROM many_pieces;

-- So do sketches, and groups that have no order.  Large sketches stay in several pieces.
CREATE TABLE spread AS SELECT i % 5000 AS g, i, date '2024-01-01' + i % 7 AS day FROM generate_series(1, 300000) AS i;
CALL pg_temp.track('sketched', 'SELECT nullif(g, 7)::text, dcsw_agg(i, day), count(DISTINCT day) FROM spread WHERE i <= 30000 GROUP BY 1');
CALL pg_temp.track('unordered', 'SELECT g::text::xid, count(*), min(i) FROM spread WHERE i <= 30000 GROUP BY 1');
CALL pg_temp.track('large', 'SELECT count(DISTINCT i) AS keys, count(*) FROM spread');
CALL pg_temp.track('spelled', 'SELECT round(g, i / 5000 % 2) AS g, count(*) FROM spread WHERE i <= 60000 GROUP BY 1');
SELECT count(*), sum(count), (SELECT count(*) FROM spelled_pieces) AS two_spellings_each FROM spelled;
SELECT pg_temp.check('sketched'), count(*) FROM sketched_pieces;
SELECT pg_temp.check('unordered'), count(*) FROM unordered_pieces;
SELECT pg_temp.check('large'), count(*) > 1 AS several FROM large_pieces;

-- A refresh that is cancelled halfway changes nothing, and writers fold again.
CREATE FUNCTION cancel_at(g integer, last integer) RETURNS boolean STABLE LANGUAGE plpgsql
AS 'BEGIN RETURN g <> last OR pg_cancel_backend(pg_backend_pid()) AND pg_sleep(60) IS NULL; END';
INSERT INTO wide VALUES (20000, 1);
DELETE FROM many WHERE g = 20000;
\set VERBOSITY terse
SELECT dcsw_refresh('many', 'cancel_at(g, 5001)');
SELECT dcsw_refresh('many', 'cancel_at(g, 20000)');
DELETE FROM wide WHERE g = 20000;
INSERT INTO wide VALUES (1, 0);
SELECT pg_temp.check('many'), count(*) FROM many_pieces;

SET client_min_messages = warning;
DROP SCHEMA track_refresh CASCADE;
DROP ROLE regress_refresh_owner;
