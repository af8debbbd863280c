-- The method exact holds each key's last time, and so answers as count(DISTINCT) does.
\i sql/support/helpers.sql

-- Sixty days of whole minutes, with ties, repeats and NULLs.
CREATE TEMP TABLE events AS
SELECT 'user ' || NULLIF(pg_temp.draw(g, 1, 1 + pg_temp.draw(g, 2, 20000)), 0) AS key,
	timestamptz '2026-01-01' + NULLIF(pg_temp.draw(g, 3, 8640), 0) * interval '10 minutes' AS ts
FROM generate_series(1, 30000) AS g;
CREATE TEMP TABLE built AS SELECT dcsw_agg(key, ts, 'exact') AS sketch FROM events;

-- Every window: at each event's time and just after it.
CREATE TEMP TABLE truth AS
SELECT DISTINCT last, count(*) OVER (ORDER BY last DESC) AS from_then,
	count(*) OVER (ORDER BY last DESC) - count(*) OVER (PARTITION BY last) AS after
FROM (SELECT max(ts) AS last FROM events WHERE key IS NOT NULL AND ts IS NOT NULL GROUP BY key) AS k;

SELECT count(*) > 5000 AS many_windows,
	max(from_then) = (SELECT count(DISTINCT key) FROM events WHERE ts IS NOT NULL) AS all_keys,
	bool_and(dcsw_count(sketch, last) = from_then) AS from_then,
	bool_and(dcsw_count(sketch, last + '1 us') = after) AS after,
	bool_and(dcsw_bounds(sketch, last) = (from_then, from_then, from_then, true)) AS bounds
FROM built, truth;

-- A compound sliding window: date_bin makes the basic windows, and dcsw_trim expires them.
CREATE TEMP TABLE basic AS
SELECT start, dcsw_agg(key, start, 'exact') AS sketch
FROM events, date_bin('2 days', ts, '2026-01-01') AS start WHERE ts IS NOT NULL GROUP BY start;

WITH RECURSIVE sliding AS (
	SELECT start, sketch FROM basic WHERE start = '2026-01-01'
	UNION ALL
	SELECT b.start, dcsw_trim(s.sketch || b.sketch, b.start - interval '8 days')
	FROM sliding AS s JOIN basic AS b ON b.start = s.start + '2 days')
SELECT count(*) AS steps, bool_and(dcsw_count(sketch) = keys) AS agrees,
	bool_and(length(sketch::bytea) < 9 * keys) AS size_follows_the_window
FROM sliding, LATERAL (SELECT count(DISTINCT key) AS keys FROM events
					   WHERE ts >= start - interval '8 days' AND ts < start + '2 days') AS t;

-- No setting makes it less exact.
SELECT settings, dcsw_count(dcsw_agg(key, 1, settings)) = count(DISTINCT key) AS agrees
FROM unnest('{exact epsilon=0.9 delta=0.9, exact recent=0, exact seed=7}'::dcsw[]) AS settings, events
GROUP BY settings ORDER BY settings::text;

-- The others are exact up to `recent` keys in the window, and a skyband below k keys.
SELECT settings, max(from_then) FILTER (WHERE exact) <= most AS estimated_above,
	bool_and(exact AND estimate = from_then) FILTER (WHERE from_then <= most) AS exact_up_to_it
FROM (VALUES ('pcsa', 256), ('pcsa recent=1000', 1000), ('sefm', 256), ('skyband', 9603),
			 ('skyband k=100', 256), ('skyband k=100 recent=0', 99)) AS v(settings, most),
	LATERAL (SELECT dcsw_agg(key, ts, parsed) AS sketch FROM CAST(settings AS dcsw) AS parsed, events) AS s,
	LATERAL (SELECT * FROM truth WHERE from_then BETWEEN most - 300 AND most + 50) AS t,
	dcsw_bounds(sketch, last)
GROUP BY settings, most ORDER BY settings;
