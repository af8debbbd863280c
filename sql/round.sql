-- dcsw_round rounds times down by their age, and a rounded sketch knows it.
\i sql/support/helpers.sql

-- A new key every 5 minutes for 10 days, until 09:55 on 11 March.
CREATE TEMP TABLE events AS
SELECT g AS key, timestamptz '2026-03-11 09:55' - g * interval '5 minutes' AS ts
FROM generate_series(0, 2880) AS g;
CREATE TEMP TABLE sketches AS
SELECT method, dcsw_agg(key, ts, (method || ' recent=4000')::dcsw) AS sketch
FROM (TABLE methods UNION ALL VALUES ('frequency')) AS m, events GROUP BY method;
CREATE TEMP VIEW plain AS SELECT sketch FROM sketches WHERE method = 'exact';
\set now 'timestamptz ''2026-03-11 09:57'''

-- Every method gives the same row: the truth for a young window or on a boundary, and otherwise
-- bounds that hold it.
SELECT resolution, since, (SELECT count(*) FROM events WHERE ts >= since) AS truth, b.*, count(*) AS methods
FROM (VALUES (interval '1 hour', timestamptz '2026-03-11 09:52'), ('1 day', '2026-03-11 00:00-08'),
		('1 hour', '2026-03-10 00:00+05:45'), ('10 minutes', '2026-03-10 00:00+05:45'),
		('7 minutes', '2026-03-10 00:00-03:30'), ('7 days', '2026-03-10 00:00+05:45'),
		('1 hour', '2026-03-03 12:00'), ('1 hour', '2026-03-03 12:20'), ('1.5 seconds', '2026-03-03 12:20'),
		('1 hour', '2026-02-03 12:20'), ('1 hour', '2026-03-12 12:20')) AS q(resolution, since),
	sketches, dcsw_bounds(dcsw_round(sketch, resolution, :now), since) AS b
GROUP BY 1, 2, 4, 5, 6, 7 ORDER BY 2, 1;

-- Overlaps and rows take the bin in too.  From 12:20 there are 2276 keys, and key 2275 is at 12:20.
CREATE TEMP TABLE rounded AS SELECT method, dcsw_round(sketch, '1 hour', :now) AS sketch FROM sketches;
SELECT b.*, count(*) AS methods
FROM rounded JOIN sketches AS s USING (method),
	dcsw_intersection_bounds(ARRAY[rounded.sketch, s.sketch], '2026-03-03 12:20') AS b
GROUP BY 1, 2, 3, 4;
SELECT f.*, (SELECT (low, high) FROM dcsw_frequent(sketch, 0, '2026-03-03 12:20') WHERE key = '2275') AS listed
FROM (SELECT dcsw_round(dcsw_agg(key, ts, 'frequency'), '1 hour', :now) AS sketch
	  FROM events WHERE key > 2000) AS s, dcsw_frequency(sketch, 2275, '2026-03-03 12:20') AS f;

-- A horizon inside a bin keeps the bin, for the high bound alone.
SELECT whole.*, whole = dcsw_bounds(trimmed, '2026-03-03 12:20') AS same_from_the_horizon, count(*) AS methods
FROM rounded, dcsw_trim(sketch, '2026-03-03 12:20') AS trimmed, dcsw_bounds(trimmed) AS whole
GROUP BY 1, 2, 3, 4, 5;
SELECT dcsw_count(dcsw_trim(sketch, '2026-03-03 12:20'), '2026-03-03 12:10') FROM rounded WHERE method = 'exact';

-- Unions of any roundings work, and events that come later keep their times.
SELECT other, b.*, dcsw_info(merged) -> 'rounding' AS rounding
FROM plain, unnest('{NULL, 1 minute, 1 day, 7 minutes}'::interval[]) AS other,
	dcsw_union(dcsw_round(sketch, '1 hour', :now), dcsw_round(sketch, other, :now)) AS merged,
	dcsw_bounds(merged, '2026-03-03 12:22') AS b;
SELECT b.* FROM rounded, dcsw_bounds(dcsw_add(sketch, -1, timestamptz '2026-03-11 10:00:00.5'),
	'2026-03-11 10:00:00.5') AS b WHERE method = 'pcsa';

-- The laws, and the ways in and out.
SELECT method, dcsw_round(r.sketch, '1 hour', :now) = r.sketch AS twice_is_once, r.sketch <> s.sketch AS differs,
	r.sketch::text::dcsw = r.sketch AS text, r.sketch::bytea::dcsw = r.sketch AS bytes,
	dcsw_hash(r.sketch::text::dcsw) = dcsw_hash(r.sketch) AS hash,
	pg_temp.outcome(format('SELECT %L::dcsw::dcsw(%s)', r.sketch, method)) AS modifier,
	dcsw_info(s.sketch) -> 'format_version' AS before, dcsw_info(r.sketch) -> 'format_version' AS after
FROM rounded AS r JOIN sketches AS s USING (method) ORDER BY method;
SELECT dcsw_union_agg(part) = (SELECT sketch FROM rounded WHERE method = 'exact') AS commutes_with_unions,
	dcsw_trim(dcsw_union_agg(part), '2026-03-03 12:00') =
		(SELECT dcsw_round(dcsw_trim(sketch, '2026-03-03 12:00'), '1 hour', :now) FROM plain) AS and_with_trimming
FROM (SELECT dcsw_round(dcsw_agg(key, ts, 'exact recent=4000'), '1 hour', :now) AS part
	  FROM events GROUP BY key % 3) AS parts;

-- Where single times go.  Weeks start on Mondays.
SELECT ts, resolution, dcsw_info(dcsw_round(dcsw_add(NULL, 1, ts), resolution, :now)) ->> 'newest' AS rounded
FROM (VALUES (timestamptz '2026-03-11 09:54:59.75', interval '1 hour'), ('2026-03-11 09:58:00.75', '1 hour'),
	('2999-01-01 12:34:56', '1 hour'), ('2020-01-02 12:34', '7 days'), ('0044-03-15 12:34 BC', '1 day'),
	('infinity', '1 hour'), ('-infinity', '1 hour')) AS t(ts, resolution);

-- Rows in 2999 neither coarsen the present nor take a time each.
SELECT length(r::bytea) < length(s::bytea) * 0.75 AS smaller, b.*
FROM (SELECT dcsw_agg(key, ts, 'exact') AS s
	  FROM (SELECT key, ts FROM events WHERE key < 10
			UNION ALL SELECT -g, timestamptz '2999-01-01' + pg_temp.draw(g, 1, 2000000000) * interval '1 us'
			FROM generate_series(1, 1000) AS g) AS e) AS s,
	dcsw_round(s, '1 hour', :now) AS r, dcsw_bounds(r, '2026-03-11 09:52') AS b;

-- Age is measured from now() by default, on the session's wall clock for unzoned times.
SET TimeZone = 'Asia/Kathmandu';
SELECT dcsw_round(zoned, '1 hour') = dcsw_round(zoned, '1 hour', now()) AS zoned,
	dcsw_round(unzoned, '1 hour') = dcsw_round(unzoned, '1 hour', localtimestamp) AS unzoned,
	dcsw_round(zoned, '1 hour', interval '2 hours') = dcsw_round(zoned, '1 hour', now() - interval '2 hours') AS ago
FROM dcsw_add(NULL, 1, now()) AS zoned, dcsw_add(NULL, 1, localtimestamp) AS unzoned;
SET TimeZone = 'UTC';

-- Dates: 1 January 2024 is a Monday, so its week is exact and a Wednesday is not.
SELECT since, b.*
FROM (SELECT dcsw_round(dcsw_agg(g, date '2024-01-01' + g), '7 days', date '2030-01-01') AS sketch
	  FROM generate_series(0, 13) AS g) AS s,
	unnest('{2024-01-08, 2024-01-10}'::date[]) AS since, dcsw_bounds(sketch, since) AS b;

-- Nothing to round, and what cannot be.
SELECT dcsw_round(NULL, '1 hour') AS of_null, dcsw_round('sefm', '1 hour') AS of_empty,
	dcsw_round(sketch, NULL) = sketch AS no_resolution,
	dcsw_round(sketch, '1 hour', NULL::timestamptz) = sketch AS no_time FROM plain;
SELECT dcsw_round(dcsw_add(NULL, 1, 1), '1 hour');
SELECT dcsw_round(sketch, '1 hour', 5) FROM plain;
SELECT resolution, pg_temp.outcome(format('SELECT dcsw_round(sketch, %L) FROM plain', resolution))
FROM unnest('{0, -1 hour, 1 day -1 hour, 1 month, 365250 days, 365250 days 1 us}'::text[]) AS resolution;
