-- Each kind of error has its SQLSTATE, and bytes that went bad on disk do no harm.
\i sql/support/helpers.sql

SELECT call, pg_temp.outcome('SELECT ' || call)
FROM unnest(ARRAY[
	$$'pcsa seed'::dcsw$$, $$dcsw_add(NULL, 1, 'soon')$$, $$'pcsa l=3'::dcsw$$, $$dcsw_agg(1, 1, 'pcsa', -1)$$,
	$$dcsw_count(dcsw_trim(dcsw_add(NULL, 1, 5), 5), 4)$$, $$'pcsa'::dcsw || 'sefm'$$,
	$$dcsw_add(dcsw_add(NULL, 1, 1), 1, now())$$, $$'\x00'::bytea::dcsw$$,
	$$dcsw_trim(dcsw_add(NULL, 1, 1), 1e19)$$, $$dcsw_agg(1::money, 1)$$,
	$$dcsw_union_agg_step('pcsa', 'pcsa')$$, $$dcsw_agg(1, 1.5)$$,
	$$dcsw_count(dcsw_add(NULL, 1, 1), now())$$, $$dcsw_count('pcsa', true)$$]) AS call;

-- Eight grids can be intersected, and any number of the others.
SELECT method, copies, pg_temp.outcome(format('SELECT dcsw_intersection_bounds(array_fill(%L::dcsw, %L))',
											  sketch, ARRAY[copies]))
FROM (SELECT method, dcsw_agg(g, g, (method || ' epsilon=0.2')::dcsw) AS sketch
	  FROM methods, generate_series(1, 1000) AS g GROUP BY method) AS s, unnest('{8, 9}'::integer[]) AS copies
ORDER BY method, copies;

-- This stands in for a failing disk: it makes a sketch of bytes without checking them.
CREATE FUNCTION pg_temp.unchecked(bytea) RETURNS dcsw AS 'byteasend' LANGUAGE internal STRICT;
CREATE TEMP TABLE rotten AS
SELECT settings::dcsw AS empty, whole, pg_temp.unchecked(damaged) AS sketch
FROM unnest(ARRAY['exact', 'pcsa l=16 recent=4', 'sefm l=16 recent=4', 'skyband k=8 recent=4']) AS settings,
	LATERAL (SELECT dcsw_agg(g, g % 7, settings::dcsw) AS whole FROM generate_series(1, 40) AS g) AS s,
	CAST(whole AS bytea) AS bytes, generate_series(0, length(bytes) - 1) AS i,
	LATERAL (VALUES (set_byte(bytes, i, get_byte(bytes, i) # (1 << i % 8))), (substr(bytes, 1, i))) AS v(damaged);

CREATE FUNCTION pg_temp.sqlstate_of(call text, r rotten) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('SELECT %s FROM (SELECT ($1).* OFFSET 0) AS r', call) USING r;
	RETURN 'ok';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE;
END $$;

-- A query reads only what it needs, and so may miss the damage.  Whatever makes a new sketch
-- verifies the checksum, so damage never spreads.
SELECT call, bool_or(state = 'ok') AS may_answer, bool_or(state = '22P03') AS reports_damage,
	bool_or(state LIKE 'XX%') AS internal_error
FROM unnest(ARRAY['dcsw_count(sketch, 3)', 'dcsw_bounds(sketch)', 'dcsw_jaccard(sketch, whole)', 'dcsw_info(sketch)',
				  'dcsw_difference_bounds(ARRAY[whole, whole], sketch)',
				  'dcsw_add(sketch, 1, 9)', 'whole || sketch', 'dcsw_trim(sketch, 1000000)',
				  '(SELECT dcsw_union_agg(s) FROM unnest(ARRAY[sketch, whole]) AS s)',
				  'sketch::bytea::dcsw', 'sketch::text::dcsw']) WITH ORDINALITY AS c(call, place),
	rotten, pg_temp.sqlstate_of(call, rotten) AS state
GROUP BY call, place ORDER BY place;
