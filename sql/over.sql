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
