-- A NULL key or time is skipped, a NULL sketch is the empty set, and a NULL since gives NULL.
\i sql/support/helpers.sql

CREATE TEMP TABLE events AS
SELECT NULLIF(g % 1000, 7) AS key, CASE WHEN g % 3 > 0 THEN g END AS ts
FROM generate_series(1, 1500) AS g;

SELECT method,
	dcsw_agg(key, ts, method::dcsw)
		= dcsw_agg(key, ts, method::dcsw) FILTER (WHERE key IS NOT NULL AND ts IS NOT NULL) AS skipped,
	dcsw_agg(NULL::integer, ts, method::dcsw) AS no_keys,
	dcsw_agg(key, NULL::date, method::dcsw) AS no_times,
	dcsw_agg(key, ts, method::dcsw) FILTER (WHERE false) AS no_rows
FROM methods, events GROUP BY method ORDER BY method;

-- The same where the settings are a constant, which takes a shorter path.
SELECT dcsw_count(dcsw_agg(key, ts::bigint, 'exact')) AS counted,
	count(DISTINCT key) FILTER (WHERE ts IS NOT NULL) AS truth,
	dcsw_agg(key, ts, NULL) = dcsw_agg(key, ts) AS null_settings_are_the_default,
	dcsw_agg(key, ts, 'pcsa', NULL) = dcsw_agg(key, ts) AS null_weight_keeps_the_key
FROM events;

CREATE TEMP TABLE given AS
SELECT dcsw_agg(g, g, 'skyband') AS s, NULL::dcsw AS nothing FROM generate_series(1, 5) AS g;

SELECT expression, pg_temp.answer(format('SELECT %s FROM given', expression))
FROM unnest(ARRAY[
	'dcsw_add(s, NULL, 1) = s', 'dcsw_add(s, 9, NULL) = s', 'dcsw_add(nothing, NULL, 1)',
	'dcsw_add(nothing, 1, 1) = dcsw_add(''pcsa'', 1, 1)',
	's || nothing = s', 'nothing || s = s', 'nothing || nothing', 'dcsw_union_agg(nothing)',
	'(SELECT dcsw_union_agg(x) FROM unnest(ARRAY[nothing, s, nothing, s]) AS x) = s',
	'dcsw_trim(nothing, 1)', 'dcsw_trim(s, NULL) = s', 'dcsw_info(nothing)',
	'dcsw_count(nothing)', 'dcsw_count(nothing, now())', 'dcsw_bounds(nothing)',
	'dcsw_bounds(nothing, 1, 0.9)', 'dcsw_estimate(nothing, 1, ''fm'')',
	'dcsw_intersection_count(s, nothing)', 'dcsw_intersection_count(nothing, s, 1)',
	'dcsw_difference_count(s, nothing)', 'dcsw_difference_count(nothing, s)',
	'dcsw_jaccard(s, nothing)', 'dcsw_jaccard(nothing, nothing)',
	'dcsw_intersection_bounds(ARRAY[s, nothing])', 'dcsw_intersection_bounds(NULL)',
	'dcsw_count(s, NULL)', 'dcsw_count(nothing, NULL)', 'dcsw_bounds(s, NULL)',
	'dcsw_bounds(s, 1, NULL)', 'dcsw_estimate(s, NULL, ''bjkst1'')', 'dcsw_estimate(s, 1, NULL)',
	'dcsw_intersection_count(s, s, NULL)', 'dcsw_difference_count(s, s, NULL)',
	'dcsw_jaccard(s, s, NULL)', 'dcsw_intersection_bounds(ARRAY[s, s], NULL)',
	'dcsw_intersection_bounds(ARRAY[s, s], 1, NULL)',
	'dcsw_distinct(NULL)', 'dcsw_distinct(1) FILTER (WHERE false)']) AS expression;
