-- A refresh reads only the rows that it needs, also when its condition names a bucket and the table is
-- indexed or partitioned by the time itself.  It misses none at a bucket's edge.
\i sql/support/tracking.sql
CREATE SCHEMA track_refresh_ranges;
SET search_path = track_refresh_ranges, public;
SET max_parallel_workers_per_gather = 0;
SET enable_indexonlyscan = off; -- The statistics would not count its rows.

CREATE TABLE indexed AS
SELECT i % 200 AS site, timestamptz '2024-01-01Z' + i * interval '30 min' AS ts FROM generate_series(0, 4799) AS i;
CREATE INDEX ON indexed (site);
CREATE INDEX ON indexed (ts);
ANALYZE indexed;
CREATE TABLE parted (LIKE indexed) PARTITION BY RANGE (ts);
CREATE TABLE january PARTITION OF parted FOR VALUES FROM ('2024-01-01Z') TO ('2024-02-01Z');
CREATE TABLE february PARTITION OF parted FOR VALUES FROM ('2024-02-01Z') TO ('2024-03-01Z');
CREATE TABLE later PARTITION OF parted FOR VALUES FROM ('2024-03-01Z') TO (MAXVALUE);
INSERT INTO parted TABLE indexed;
CALL pg_temp.track('by_site', 'SELECT site, count(*) FROM indexed GROUP BY 1');
CALL pg_temp.track('by_day', $$SELECT (ts AT TIME ZONE 'Asia/Tokyo')::date AS day, count(*) FROM indexed GROUP BY 1$$);
CALL pg_temp.track('by_month', $$SELECT date_trunc('month', ts AT TIME ZONE 'UTC') AS month, count(*) FROM parted GROUP BY 1$$);

CREATE VIEW reads AS SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0)) AS rows FROM pg_stat_xact_user_tables
WHERE schemaname = current_schema AND relname !~ 'pieces';
CREATE FUNCTION rows_read(tracker regclass, condition text) RETURNS numeric LANGUAGE plpgsql
SET random_page_cost = 1 SET enable_indexonlyscan = off AS $$
DECLARE
	before numeric = (TABLE reads);
BEGIN
	PERFORM dcsw_refresh(tracker, condition);
	RETURN (TABLE reads) - before;
END $$;

-- A site has 24 rows, a day 48, January 1488 and February 1392.  The planner may look at a few more.
SELECT condition, rows_read(tracker::regclass, condition) - needed BETWEEN 0 AND 5 AS reads_no_more FROM (VALUES
	('by_site', 'site = 7', 24), ('by_site', 'site IN (SELECT 7 UNION SELECT 8)', 48),
	('by_day', $$day = '2024-02-10'$$, 48), ('by_day', $$day BETWEEN '2024-02-10' AND '2024-02-12'$$, 144),
	('by_day', $$day IN ('2024-02-10', '2024-02-11')$$, 96), ('by_day', $$'2024-01-03' > day$$, 78),
	('by_day', 'day >= current_date - 7', 0),
	('by_month', $$month = '2024-02-01'$$, 1392), ('by_month', $$month < date '2024-02-01'$$, 1488)) AS v (tracker, condition, needed);
SELECT pg_temp.check('by_site by_day by_month');

-- Times around changes of the clocks, of which Havana's and Sao Paulo's are at midnight, and at the ends of time.
CREATE TABLE edges AS
SELECT ts, ts AT TIME ZONE 'UTC' AS wall, ts::date AS date FROM (
	SELECT night + i * interval '30 min' - shift
	FROM unnest('{2018-02-18,2018-11-04,2011-12-30}'::timestamptz[]) AS night, generate_series(-52, 52) AS i,
		unnest('{0,1 us}'::interval[]) AS shift
	UNION ALL SELECT unnest('{infinity,-infinity,0100-01-01 BC,20000-01-01,NULL}'::timestamptz[])) AS times (ts);

-- Fills an empty view with each condition in turn.  Returns those that miss a row, or else how many were tried.
CREATE FUNCTION wrong_conditions(bucket text) RETURNS text LANGUAGE plpgsql SET TimeZone = 'America/Havana' AS $$
DECLARE
	condition text;
	wrong text;
	tried integer = 0;
BEGIN
	CALL pg_temp.track('cut', format('SELECT %s AS b, count(*) FROM edges GROUP BY 1', bucket), false);
	FOR condition IN
		SELECT format(shape, value)
		FROM unnest(ARRAY['b = %s', 'b < %s', 'b <= %s', '%s < b', 'b >= %s']) AS shape,
			unnest(ARRAY[$v$date '2018-11-04'$v$, $v$timestamp '2018-02-17 23:00'$v$, $v$timestamptz '2018-11-04 05:00Z'$v$]) AS value
		UNION ALL VALUES ($v$b = '2011-12-31' OR b IS NULL$v$), ($v$b IN ('2011-12-30', 'infinity')$v$), ($v$b <> '2018-02-18'$v$),
			($v$NOT b > '2018-02-18'$v$)
	LOOP
		PERFORM dcsw_refresh('cut', condition);
		IF pg_temp.compare('TABLE cut', 'SELECT * FROM cut_plain WHERE ' || condition) !~ '^equal' THEN
			wrong = concat_ws('; ', wrong, condition);
		END IF;
		TRUNCATE cut_pieces;
		tried = tried + 1;
	END LOOP;
	PERFORM dcsw_untrack('cut');
	DROP VIEW cut, cut_plain;
	RETURN coalesce(wrong, 'none of ' || tried);
END $$;
SELECT bucket, wrong_conditions(bucket) FROM (VALUES
	('date'), ('wall::date'), ($$date_trunc('week', date::timestamp)$$), ($$(ts AT TIME ZONE 'America/Sao_Paulo')::date$$),
	($$(ts AT TIME ZONE 'Pacific/Apia')::date$$), ($$date_trunc('hour', ts AT TIME ZONE 'America/Havana')$$),
	($$date_trunc('day', ts, 'America/Havana')$$), ($$date_bin('90 min', ts, timestamptz '2000-01-01Z')$$),
	($$(wall AT TIME ZONE 'America/Sao_Paulo' AT TIME ZONE 'Asia/Kathmandu')::date$$)) AS v (bucket);

SET client_min_messages = warning;
DROP SCHEMA track_refresh_ranges CASCADE;
