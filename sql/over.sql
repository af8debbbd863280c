-- dcsw_agg and dcsw_union_agg under OVER give each row the sketch of its frame.
\i sql/support/helpers.sql

CREATE TEMP TABLE events AS
SELECT g % 2 AS site, day, pg_temp.draw(g, day, 5000) AS key, day * 24 + g % 24 AS ts
FROM generate_series(1, 9) AS day, generate_series(1, day * day * 4) AS g;

CREATE TEMP TABLE days AS
SELECT method, settings, site, day, CASE WHEN day <> 5 THEN dcsw_agg(key, ts, settings) END AS sketch
FROM methods, CAST(method || ' epsilon=0.2 recent=30' AS dcsw) AS settings, events
GROUP BY method, settings, site, day;

-- Day 5 has a NULL sketch, and NULL keys.
UPDATE events SET key = NULL WHERE day = 5;

CREATE TEMP TABLE frames (frame text, member text);
INSERT INTO frames VALUES
	('UNBOUNDED PRECEDING', 'e.day <= d.day'),
	('2 PRECEDING', 'e.day BETWEEN d.day - 2 AND d.day'),
	('BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING', 'e.day >= d.day'),
	('BETWEEN 3 PRECEDING AND 2 PRECEDING', 'e.day BETWEEN d.day - 3 AND d.day - 2'),
	('BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE GROUP', 'abs(e.day - d.day) = 1');

-- A union with the settings makes NULL and an empty sketch alike.
CREATE FUNCTION pg_temp.same_bytes(aggregate text, source text, f frames) RETURNS text LANGUAGE sql
RETURN pg_temp.answer(format($$
	SELECT count(*) FILTER (WHERE framed || settings = (
		SELECT dcsw_agg(key, ts, settings) FROM events AS e WHERE e.site = d.site AND %s) || settings)
		|| ' of ' || count(*)
	FROM (SELECT DISTINCT settings, site, day,
			%s OVER (PARTITION BY method, site ORDER BY day RANGE %s) AS framed FROM %s) AS d
	$$, f.member, aggregate, f.frame, source));

SELECT frame, pg_temp.same_bytes('dcsw_union_agg(sketch)', 'days', f) AS union_agg,
	pg_temp.same_bytes('dcsw_agg(key, ts, settings)', 'days JOIN events USING (site, day)', f) AS agg
FROM frames AS f;

-- Reading the state after every row leaves it sound, as the keys outgrow the recent list.
CREATE TEMP TABLE stream AS
SELECT g, pg_temp.draw(g, 1, 150) AS key, pg_temp.draw(g, 2, 50) AS ts FROM generate_series(1, 200) AS g;

SELECT method, bool_and(running = wanted) AS agg, bool_and(merged = wanted) AS union_agg
FROM (SELECT method, settings, g, dcsw_agg(key, ts, settings) OVER w AS running,
		dcsw_union_agg(dcsw_add(settings, key, ts)) OVER w AS merged
	  FROM methods, CAST(method || ' epsilon=0.3 recent=30' AS dcsw) AS settings, stream
	  WINDOW w AS (PARTITION BY method ORDER BY g)) AS r,
	LATERAL (SELECT dcsw_agg(key, ts, settings) AS wanted FROM stream WHERE g <= r.g) AS w
GROUP BY method ORDER BY method;

-- Two uses of one state, one of which edits its result, do not disturb each other.
SELECT day, dcsw_count(dcsw_add(dcsw_union_agg(sketch) OVER w, 'guest', 0)) - keys AS one,
	dcsw_count(dcsw_union_agg(sketch) OVER w) - keys AS zero
FROM days, LATERAL (SELECT count(DISTINCT key) AS keys FROM events AS e
					WHERE e.site = days.site AND e.day <= days.day) AS truth
WHERE method = 'exact' AND site = 0 AND day <= 3 WINDOW w AS (ORDER BY day);

-- A frame whose start moves has the very bytes of a plain union of its rows, for every method.
-- Some of the rows have other settings, a horizon, a rounding, late events, or no sketch.
CREATE TEMP TABLE pieces AS
SELECT method, is_mixed, n, n / 2 AS pair,
	CASE WHEN n % 11 IN (5, 6) THEN NULL
		WHEN is_mixed AND n % 7 = 0 THEN dcsw_trim(sketch, day - interval '30 hours')
		WHEN is_mixed AND n % 5 = 0 THEN dcsw_round(sketch, '1 day', day + n * interval '5 days')
		ELSE sketch END AS sketch
FROM (TABLE methods UNION VALUES ('frequency')) AS methods, (VALUES (false), (true)) AS m (is_mixed), generate_series(1, 30) AS n,
	CAST(timestamp '2026-01-01' + n * interval '1 day' AS timestamp) AS day,
	CAST(method || ' epsilon=0.3 recent=' || CASE WHEN is_mixed AND n % 9 = 0 THEN 3 ELSE 8 END AS dcsw) AS settings,
	LATERAL (SELECT dcsw_agg(pg_temp.draw(g, n, 400),
				day + pg_temp.draw(g, -n, 1440) * CASE WHEN is_mixed AND n % 4 = 0 THEN -3 ELSE 1 END * interval '1 minute',
				settings) AS sketch
			 FROM generate_series(1, 1 + n * 37 % 150) AS g) AS built;

CREATE FUNCTION pg_temp.plain_unions(frame text, filter text) RETURNS text LANGUAGE sql
RETURN pg_temp.answer(format($$
	SELECT count(*) FILTER (WHERE framed IS NOT DISTINCT FROM (SELECT dcsw_union_agg(s) FROM unnest(members) AS s))
		|| ' of ' || count(*) || ', ' || count(*) - count(framed) || ' NULL'
	FROM (SELECT dcsw_union_agg(sketch) FILTER (WHERE %2$s) OVER w AS framed,
			array_agg(sketch) FILTER (WHERE %2$s) OVER w AS members
		  FROM pieces WINDOW w AS (PARTITION BY method, is_mixed ORDER BY %1$s)) AS f
	$$, frame, filter));

SELECT frame, pg_temp.plain_unions(frame, 'true') AS all_rows, pg_temp.plain_unions(frame, 'n % 8 > 2') AS filtered
FROM (VALUES ('n ROWS CURRENT ROW'), ('n ROWS 1 PRECEDING'), ('n ROWS 6 PRECEDING'), ('n DESC ROWS 6 PRECEDING'),
	('n ROWS BETWEEN 2 PRECEDING AND 3 FOLLOWING'), ('n ROWS BETWEEN 2 FOLLOWING AND 5 FOLLOWING'),
	('n ROWS BETWEEN 2 PRECEDING AND 3 PRECEDING'), ('n ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING'),
	('pair RANGE 3 PRECEDING'), ('n * n RANGE BETWEEN 90 PRECEDING AND 30 PRECEDING'), ('pair GROUPS 2 PRECEDING'),
	('n ROWS 4 PRECEDING EXCLUDE CURRENT ROW'), ('pair GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE GROUP'),
	('pair RANGE 2 PRECEDING EXCLUDE TIES')) AS f (frame);

-- Sketches that cannot be merged are an error only in a frame that has both.
CREATE TEMP TABLE odd AS
SELECT n, CASE WHEN n < 3 THEN dcsw_add('pcsa', n, n) WHEN n > 3 THEN dcsw_add('exact', n, n) END AS sketch
FROM generate_series(1, 5) AS n;
SELECT array_agg(keys) FROM (SELECT dcsw_count(dcsw_union_agg(sketch) OVER (ORDER BY n ROWS 1 PRECEDING)) AS keys FROM odd) AS f;
SELECT dcsw_union_agg(sketch) OVER (ORDER BY n ROWS 2 PRECEDING) FROM odd;

-- The same goes for clocks.
SELECT array_agg(keys) FROM (
	SELECT dcsw_count(dcsw_union_agg(CASE WHEN n < 3 THEN dcsw_add('pcsa', n, now()) WHEN n > 4 THEN dcsw_add('pcsa', n, localtimestamp) END)
		OVER (ORDER BY n ROWS 2 PRECEDING)) AS keys
	FROM generate_series(1, 6) AS n) AS f;

-- An argument that was NULL as its row came may be something else as it leaves.
BEGIN;
SET LOCAL app.shows = off;
DECLARE changing CURSOR FOR
SELECT dcsw_count(dcsw_union_agg(CASE WHEN current_setting('app.shows')::boolean THEN dcsw_add('pcsa', n, n) END)
	OVER (ORDER BY n ROWS 2 PRECEDING))
FROM generate_series(1, 6) AS n;
FETCH 3 changing;
SET LOCAL app.shows = on;
FETCH 3 changing;
COMMIT;
