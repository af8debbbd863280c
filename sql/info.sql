-- dcsw_info describes a sketch.
\i sql/support/helpers.sql

SELECT jsonb_pretty(dcsw_info('skyband epsilon=0.1 seed=18446744073709551615') - 'bytes') AS empty;

SELECT jsonb_pretty(dcsw_info(dcsw_trim(dcsw_agg(g, ts), '2026-03-02')) - 'bytes') AS trimmed
FROM generate_series(1, 72) AS g, LATERAL (SELECT timestamptz '2026-03-01' + g * interval '1 hour') AS t(ts);

-- The newest time and the size, in a list of keys and beyond it.
SELECT method, bool_and(info ->> 'method' = method) AS method_named,
	bool_and((info -> 'newest')::bigint = newest) AS newest,
	bool_and((info -> 'bytes')::integer = length(sketch::bytea)) AS bytes
FROM (SELECT method, dcsw_agg(g, ts, settings) AS sketch, max(ts) AS newest
	  FROM methods, unnest('{0, 256}'::integer[]) AS recent,
		CAST(method || ' recent=' || recent AS dcsw) AS settings,
		unnest('{1, 200, 15000}'::integer[]) AS keys, generate_series(1, keys) AS g,
		pg_temp.draw(g, 1, 1000000) AS ts
	  GROUP BY method, recent, keys) AS s, dcsw_info(sketch) AS info
GROUP BY method ORDER BY method;

-- Times print the same in every session, and serve as the start of a window.
SET TimeZone = 'Asia/Tokyo';
SET DateStyle = 'SQL, DMY';
SELECT info -> 'clock' AS clock, info -> 'newest' AS newest, dcsw_count(sketch, info ->> 'newest') AS one
FROM unnest(ARRAY[
	dcsw_add(NULL, 1, timestamptz '2026-03-01 09:00:00.5'), dcsw_add(NULL, 1, timestamp '2026-03-01 09:00'),
	dcsw_add(NULL, 1, date '0044-03-15 BC'), dcsw_add(NULL, 1, timestamptz 'infinity'),
	dcsw_add(NULL, 1, date '-infinity'), dcsw_add(NULL, 1, 9223372036854775807),
	dcsw_add(NULL, 1, -5)]) AS sketch, dcsw_info(sketch) AS info;
