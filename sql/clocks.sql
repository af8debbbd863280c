-- A window holds just the events for which ts >= since holds in SQL.
\i sql/support/helpers.sql

-- Times around the changes of several zones' clocks, and the ends of each type's range.
CREATE TEMP TABLE moments AS
SELECT change + step * interval '30 min' + nudge * interval '1 us' AS at
FROM unnest('{2026-03-08 07:00, 2026-11-01 06:00, 2018-11-04 03:00, 2018-02-18 02:00,
			  2026-04-04 15:00, 2011-12-30 10:00}'::timestamptz[]) AS change,
	generate_series(-3, 3) AS step, generate_series(-1, 1) AS nudge
UNION ALL
SELECT unnest('{-infinity, 4714-11-24 00:00 BC, 2000-01-01, 294276-12-31 23:59:59.999999,
				infinity}'::timestamptz[]);

-- Compares one pairing of types at every `since`.  Each event has a key of its own.
CREATE FUNCTION pg_temp.verdict(times text, starts text) RETURNS text LANGUAGE sql
RETURN pg_temp.answer(format($$
	WITH events AS (SELECT row_number() OVER () AS key, ts FROM (%s) AS t(ts)),
		built AS MATERIALIZED (SELECT dcsw_agg(key, ts, 'exact') AS sketch FROM events)
	SELECT coalesce('wrong at ' || min(since::text) FILTER (WHERE dcsw_count(sketch, since)
						<> (SELECT count(*) FROM events WHERE ts >= since)),
					CASE WHEN count(*) > 2 THEN 'agrees' END)
	FROM built, (%s) AS s(since)$$, times, starts));

CREATE TEMP VIEW times (type, query) AS VALUES
	('timestamptz', 'SELECT at FROM moments'),
	('timestamp', $$SELECT at::timestamp FROM moments WHERE at BETWEEN '1900-01-01' AND '2100-01-01'
				    UNION SELECT at AT TIME ZONE 'UTC' FROM moments
					WHERE at NOT BETWEEN '2001-01-01' AND '2100-01-01'$$),
	('date', $$SELECT at::date FROM moments WHERE at BETWEEN '1900-01-01' AND '2100-01-01'
			   UNION VALUES (date '-infinity'), ('4714-11-24 BC'), ('294276-12-31'), ('infinity')$$);

CREATE FUNCTION pg_temp.verdict_in(zone text, times text, starts text) RETURNS text
	LANGUAGE sql SET TimeZone = 'UTC' AS $$
	SELECT set_config('TimeZone', zone, true);
	SELECT pg_temp.verdict(times, starts);
$$;

-- New York changes by an hour, Lord Howe by half of one, and Apia once skipped a day.
SELECT ts.type AS ts, since.type AS since,
	pg_temp.verdict_in('UTC', ts.query, since.query) AS utc,
	pg_temp.verdict_in('America/New_York', ts.query, since.query) AS new_york,
	pg_temp.verdict_in('Australia/Lord_Howe', ts.query, since.query) AS lord_howe,
	pg_temp.verdict_in('Pacific/Apia', ts.query, since.query) AS apia
FROM times AS ts, times AS since ORDER BY 1, 2;

-- In Sao Paulo this day began at 01:00.  It is still in the window that starts then.
SET TimeZone = 'America/Sao_Paulo';
SELECT since, day >= since AS truth, dcsw_count(dcsw_add(NULL, 1, day), since) AS counted
FROM CAST('2018-11-04' AS date) AS day,
	unnest('{2018-11-03 23:59, 2018-11-04 01:00, 2018-11-04 01:01}'::timestamptz[]) AS since;
SET TimeZone = 'UTC';

-- A date may lie beyond every timestamp.  That can start a window, but not be an event's time.
SELECT type, pg_temp.verdict(query, $$VALUES (date '294276-12-31'), ('294277-01-01'), ('5874897-12-31')$$)
FROM times;
SELECT dcsw_agg(1, date '294277-01-01');

-- An interval means that long before now().
SET TimeZone = 'Asia/Kathmandu';
SELECT type, pg_temp.answer(format($$
	WITH events AS (SELECT g, (now() - g * interval '6 hours')::%s AS ts FROM generate_series(-9, 200) AS g)
	SELECT bool_and(dcsw_count((SELECT dcsw_agg(g, ts) FROM events), span)
					= (SELECT count(*) FROM events WHERE ts >= now() - span))
	FROM unnest('{0, 1 us, 6 hours, 1 day, 1 mon, -1 day, 1 mon -3 days, 100 years}'::interval[]) AS span
	$$, type)) AS agrees
FROM times;
SET TimeZone = 'UTC';

-- Integer times, against every type of number.
CREATE TEMP TABLE numbers AS
SELECT base + step AS n
FROM unnest('{-9223372036854775808, -2147483648, -32768, 0, 32767, 2147483647, 9007199254740992,
			  1700000000000000000, 9223372036854775807}'::numeric[]) AS base,
	unnest('{-600, -100, -1, -0.5, 0, 0.5, 1, 100, 600}'::numeric[]) AS step
UNION ALL SELECT unnest('{NaN, Infinity, -Infinity, 1e30, -1e30}'::numeric[]);

CREATE TEMP VIEW number_types (type, query) AS
SELECT type, format('SELECT n::%s FROM numbers WHERE n BETWEEN %s AND %s', type, -most - 1, most)
FROM (VALUES ('smallint', 32767), ('integer', 2147483647), ('bigint', 9223372036854775807))
	AS v(type, most)
UNION ALL
SELECT type, format('SELECT n::%s FROM numbers', type) FROM unnest('{numeric, real, float8}'::text[]) AS type;

SELECT since.type AS since,
	min(verdict) FILTER (WHERE ts.type = 'smallint') AS smallint,
	min(verdict) FILTER (WHERE ts.type = 'integer') AS integer,
	min(verdict) FILTER (WHERE ts.type = 'bigint') AS bigint
FROM number_types AS ts, number_types AS since, pg_temp.verdict(ts.query, since.query)
WHERE ts.type ~ 'int' GROUP BY 1 ORDER BY 1;

-- Every method keeps the ends of the range apart, also once it has more keys than it lists.
SELECT method, dcsw_count(sketch, -9223372036854775807) BETWEEN 19000 AND 21000 AS without_least,
	dcsw_count(sketch, 9223372036854775807) BETWEEN 9500 AND 10500 AS only_greatest,
	dcsw_count(sketch, 9223372036854775808) AS past_greatest,
	sketch::text::dcsw = sketch AS reads_back
FROM methods, LATERAL (
	SELECT dcsw_agg(g, ('{-9223372036854775808, 0, 9223372036854775807}'::bigint[])[g % 3 + 1],
					method::dcsw) AS sketch
	FROM generate_series(1, 30000) AS g) AS s;

-- Bare literals and untyped parameters are read by the sketch's clock.
CREATE TEMP TABLE built AS
SELECT dcsw_agg(g, ts) AS zoned, dcsw_agg(g, ts::timestamp) AS unzoned, dcsw_agg(g, g) AS numbered
FROM generate_series(1, 24) AS g, LATERAL (SELECT timestamptz '2026-03-01' + g * interval '1 hour') AS t(ts);
SET TimeZone = 'Asia/Tokyo';
SELECT dcsw_count(zoned, '2026-03-01 20:00') AS from_11_utc,
	dcsw_count(unzoned, '2026-03-01 20:00') AS from_20, dcsw_count(numbered, '20') AS from_20
FROM built;
PREPARE ask AS SELECT dcsw_count(dcsw_add(zoned, $1, $2), $3) AS zoned,
	dcsw_count(dcsw_add(numbered, $1, $4), $4) AS numbered FROM built;
EXECUTE ask('a new key', 'infinity', '2026-03-02 09:00', 24);
SELECT dcsw_add(unzoned, 0, '2026-03-05') = dcsw_add(unzoned, 0, date '2026-03-05') AS same
FROM built;
SET TimeZone = 'UTC';

-- On the integer clock that is any number, so '-infinity' is all time on every clock.
SELECT since, dcsw_count(numbered, since) AS counted,
	(SELECT count(*) FROM generate_series(1, 24) AS ts WHERE ts >= since::numeric) AS truth
FROM built, unnest('{-infinity, 19.5, 2e1, infinity}'::text[]) AS since;

-- A sketch without a clock takes that of its first event.  Text is a number, or else zoned.
SELECT dcsw_info(dcsw_add('pcsa', 1, '17')) ->> 'clock' AS digits,
	dcsw_info(dcsw_add('pcsa', 1, '2026-03-01')) ->> 'clock' AS other_text,
	dcsw_count('pcsa', 17) AS by_number, dcsw_count('pcsa', now()) AS by_time;

-- A sketch pays only for the resolution that it is given: here for 30 days.
SELECT length(dcsw_agg(g, ts)::bytea) > 4 * length(dcsw_agg(g, date_trunc('hour', ts))::bytea)
	AS hours_take_under_a_quarter
FROM generate_series(1, 200000) AS g, LATERAL (SELECT timestamptz '2026-03-01'
	+ pg_temp.draw(g, 1, 2592000) * interval '1 s' + pg_temp.draw(g, 2, 1000000) * interval '1 us') AS t(ts);

-- Drivers send an interval as text.
CREATE TEMP TABLE lately AS
SELECT dcsw_agg(g, ts, 'exact') AS zoned, dcsw_agg(g, ts::timestamp, 'exact') AS unzoned, array_agg(ts) AS times
FROM generate_series(0, 2000) AS g, LATERAL (SELECT now() - (g + 0.5) * interval '1 hour') AS t(ts);
SELECT since, truth, dcsw_count(zoned, since) = truth AS zoned,
	dcsw_count(unzoned, since::varchar) = dcsw_count(unzoned, since::interval) AS unzoned,
	dcsw_trim(zoned, since) = dcsw_trim(zoned, since::interval) AS trimmed
FROM lately, unnest('{7 days, P7D, PT5H, 7d, 1.5 WEEKS, 120 min, 1 day 02:00:00, @ 3 hours, 2h10m, -1 day,
					  0 years 0 mons 2 days 0 hours 0 mins 0.0 secs}'::text[]) AS since,
	LATERAL (SELECT count(*) FROM unnest(times) AS ts WHERE ts >= now() - since::interval) AS t(truth);

-- A time stays a time, and a slip that only happens to be an interval stays an error.
SELECT since, dcsw_trim(zoned, since) = dcsw_trim(zoned, since::timestamptz) AS as_time
FROM lately, unnest('{20260301, 2026-03-01 10:30, 1 Mar 2026, J2461101, yesterday, epoch, infinity}'::text[]) AS since;
SELECT since, pg_temp.outcome(format('SELECT dcsw_count(zoned, %L) FROM lately', since))
FROM unnest('{7, 2026-03, 1 10:30, 25 dec, 7 days ago, 7 dayz, P, "", 9999999999 days}'::text[]) AS since;

-- Domains count as their base types.
CREATE DOMAIN pg_temp.moment AS timestamptz;
SELECT dcsw_count(dcsw_agg(1, now()::pg_temp.moment), now()::pg_temp.moment) AS one;

-- Clocks do not mix.
SELECT dcsw_count(zoned, 20) FROM built;
SELECT dcsw_count(numbered, interval '1 day') FROM built;
SELECT dcsw_add(zoned, 1, date '2026-03-01') FROM built;
SELECT dcsw_count(zoned, '10:30') FROM built;
SELECT dcsw_count(numbered, '7 days') FROM built;
SELECT dcsw_count(numbered, '2026-03-01') FROM built;
SELECT dcsw_count(zoned, time '12:00') FROM built;
SELECT dcsw_agg(1, extract(epoch FROM now()));
SELECT dcsw_agg(1, interval '1 day');
