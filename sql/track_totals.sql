-- Each aggregate and type of input gives the plain view's values, to the digit.
\i sql/support/tracking.sql
CREATE SCHEMA track_totals;
SET search_path = track_totals, public;

CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE DOMAIN price AS numeric(8, 2);
CREATE TABLE facts (id integer, g integer, small smallint, medium integer, big bigint, decimal numeric, price price,
	single real, double float8, span interval, cash money, flag boolean, word text, code varchar(5), padded char(4),
	day date, ts timestamptz, wall timestamp, clock time, host inet, mood mood, list integer[], lsn pg_lsn);

-- Group 4 has nothing but NULLs.  The floats are quarters, which add up exactly in any order.
CREATE FUNCTION make(first integer, last integer) RETURNS SETOF facts LANGUAGE sql AS $$
	SELECT id, g, n * 60, n * 4000000, n * 18000000000000000, n * 0.001, n / 100.0, n / 4.0, n / 4.0,
		make_interval(months => n % 5, days => n % 17, secs => n * 1000.25), (n / 100.0)::money, n > -480, 'w' || n, n, n,
		date '2024-01-01' + n, timestamptz '2024-01-01Z' + n * interval '1 h', timestamp '2024-01-01' + n * interval '1 h',
		time '12:00' + n * interval '1 s', inet '10.1.0.0' + n, (enum_range(NULL::mood))[1 + abs(n) % 3], ARRAY[n, 1],
		pg_lsn '1/0' + n
	FROM generate_series(first, last) AS id, nullif(id % 5, 0) AS g,
		LATERAL (SELECT CASE WHEN id % 5 < 4 AND id % 7 > 0 THEN pg_temp.draw(id, 1, 1001) - 500 END) AS drawn (n)
$$;

-- A select list with each of the aggregates of each of the columns.
CREATE FUNCTION calls(aggregates text, columns text) RETURNS text
RETURN (SELECT string_agg(format('%s(%s) AS %1$s_%2$s', a, c), ', ')
	FROM string_to_table(aggregates, ' ') AS a, string_to_table(columns, ' ') AS c);

SELECT calls('count sum avg', 'small medium big decimal price single double span') || ', sum(cash) AS cash, count(*), '
		|| calls('bool_and every bool_or', 'flag') AS sums,
	calls('min max', 'small medium big decimal price single double span cash word code padded day ts wall clock host mood '
		'list lsn') AS extremes \gset
\set keys 'count(DISTINCT medium) AS numbers, count(DISTINCT word) AS words, count(DISTINCT (small % 7, flag)) AS pairs,'
\set keys :keys ' dcsw_agg(word) AS untimed, dcsw_agg(medium, ts) AS timed, count(DISTINCT day) FILTER (WHERE small > 0) AS days'
\set filtered 'count(*) FILTER (WHERE flag), sum(100 / small) FILTER (WHERE small <> 0), avg(price) FILTER (WHERE small < 0),'
\set filtered :filtered ' max(word) FILTER (WHERE g = 1), bool_or(flag) FILTER (WHERE g = 2), dcsw_agg(id) FILTER (WHERE g = 3)'
\set views 'sums extremes keys filtered all_sums all_extremes all_keys all_filtered'
SELECT format('CALL pg_temp.track(%L, %L)', name, format('SELECT g, %s FROM facts GROUP BY g', outputs)),
	format('CALL pg_temp.track(%L, %L)', 'all_' || name, format('SELECT %s FROM facts', outputs))
FROM (VALUES ('sums', :'sums'), ('extremes', :'extremes'), ('keys', :'keys'), ('filtered', :'filtered')) AS v (name, outputs)
\set ECHO none
\gexec
\set ECHO all

-- An empty table has no groups, but a view without groups has its one row.
SELECT pg_temp.check(:'views');
INSERT INTO facts SELECT * FROM make(4, 4);
SELECT pg_temp.check(:'views');

-- Batches, single rows, a compaction and a rebuild.
INSERT INTO facts SELECT * FROM make(5, 600);
DO 'BEGIN FOR i IN 601 .. 700 LOOP INSERT INTO facts SELECT * FROM make(i, i); END LOOP; END';
SELECT pg_temp.check(:'views');
SELECT count(dcsw_compact(tracker)::text) FROM dcsw_trackers;
SELECT pg_temp.check(:'views');
SELECT count(dcsw_refresh(tracker)::text) FROM dcsw_trackers;
SELECT pg_temp.check(:'views');
SELECT max(abs(sum_big)) > 2 ^ 63 AS beyond_bigint FROM sums;

-- Values change, come and go, and rows change their group.
UPDATE facts SET (g, small, medium, big, decimal, price, single, double, span, cash, flag) =
	(SELECT g, small, medium, big, decimal, price, single, double, span, cash, flag FROM make(facts.id * 3, facts.id * 3))
WHERE id % 2 = 0;
SELECT pg_temp.check('sums all_sums');
UPDATE facts SET (small, medium, big, decimal, price, single, double, span, cash, flag) =
	(NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) WHERE g = 1;
UPDATE facts SET flag = (g = 2) WHERE g IN (2, 3);
SELECT pg_temp.check('sums all_sums');

-- Deleting rows keeps their history.
CREATE TABLE before AS TABLE sums;
DELETE FROM facts WHERE g = 2;
TRUNCATE facts;
SELECT pg_temp.compare('TABLE sums', 'TABLE before');

-- Every pair of special values, and then every correction of one into another.
CREATE TABLE odd (g integer, n numeric, f float8 GENERATED ALWAYS AS (n) STORED, r real GENERATED ALWAYS AS (n) STORED,
	is_second boolean, next numeric);
CALL pg_temp.track('odd_sums', 'SELECT g, ' || calls('sum avg', 'n f r') || ' FROM odd GROUP BY g');
CALL pg_temp.track('odd_extremes', 'SELECT g, ' || calls('min max', 'n f r') || ' FROM odd GROUP BY g');
WITH special AS (SELECT unnest('{NaN,Infinity,-Infinity,1.5,-1.5,NULL}'::numeric[]) AS n),
	cases AS (SELECT row_number() OVER (), * FROM special AS a, special AS b, special AS c)
INSERT INTO odd (g, n, is_second, next)
SELECT g, CASE WHEN is_second THEN b ELSE a END, is_second, c
FROM cases AS cases (g, a, b, c), (VALUES (false), (true)) AS v (is_second);
SELECT pg_temp.check('odd_sums odd_extremes');
UPDATE odd SET n = next WHERE is_second;
SELECT pg_temp.check('odd_sums');
UPDATE odd SET n = 2.5 WHERE NOT is_second;
SELECT pg_temp.check('odd_sums');

-- A huge float that is corrected leaves the small ones whole, and others differ in their last digits at most.
CREATE TABLE floats (id integer, x float8);
CALL pg_temp.track('float_sums', 'SELECT sum(x), avg(x), sum(x::real) FILTER (WHERE abs(x) < 1e30) AS single FROM floats');
INSERT INTO floats VALUES (1, 0.25), (2, 1e308), (3, 1e308), (4, 0);
UPDATE floats SET x = 1 WHERE x > 1;
SELECT pg_temp.check('float_sums');
INSERT INTO floats SELECT i, sqrt(i) FROM generate_series(1, 1000) AS i;
SELECT abs(t.sum / p.sum - 1) < 1e-13, abs(t.avg / p.avg - 1) < 1e-13, abs(t.single / p.single - 1) < 1e-4
FROM float_sums AS t, float_sums_plain AS p;

-- No writer overflows, even where the plain view's reader does.  A correction mends both.
CREATE TABLE vast (id integer, big bigint, n numeric, cash money, span interval);
CALL pg_temp.track('vast_sums', 'SELECT sum(big) AS big, avg(big), sum(n) AS n, sum(cash) AS cash, sum(span) AS span FROM vast');
INSERT INTO vast (id, big) SELECT 0, CASE WHEN i % 4 = 0 THEN -9223372036854775808 ELSE 9223372036854775807 END
FROM generate_series(1, 100) AS i;
UPDATE vast SET big = -1 - big;
SELECT pg_temp.check('vast_sums');
INSERT INTO vast (id, n, cash, span)
SELECT i, 9e131071, 90000000000000000, '2000000000 mons 2000000000 days 2000000000 hours' FROM generate_series(1, 3) AS i;
INSERT INTO vast SELECT 4, big, n, cash, span FROM vast WHERE id = 1;
SELECT dcsw_compact('vast_sums');
SELECT name, left(pg_temp.outcome(format('SELECT %s::text FROM vast_sums', name)), 5) AS out_of_range
FROM unnest('{n,cash,span}'::text[]) AS name;
UPDATE vast SET n = -1, cash = -1, span = '-1 mon -1 day -1 us' WHERE id > 1;
SELECT pg_temp.check('vast_sums');
UPDATE vast SET n = 1e-16383 WHERE id = 2;
SELECT pg_temp.check('vast_sums');

-- dcsw_agg(key) is dcsw_agg(key, 0), and has no window of time.
SELECT dcsw_agg(i) = dcsw_agg(i, 0), dcsw_agg('a') = dcsw_agg('a'::text, 0) FROM generate_series(1, 1000) AS i;
SELECT dcsw_count(untimed, timestamptz '2024-01-01Z') FROM all_keys;

SET client_min_messages = warning;
DROP SCHEMA track_totals CASCADE;
