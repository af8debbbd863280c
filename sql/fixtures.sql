-- Stored sketches and key hashes that every release must read: see test/fixtures/README.md.
\i sql/support/helpers.sql

CREATE TYPE pg_temp.mood AS ENUM ('glad');
CREATE DOMAIN pg_temp.positive AS integer CHECK (VALUE > 0);
CREATE TYPE pg_temp.pair AS (a numeric, b text);
-- Before PostgreSQL 19 there is no oid8.  A numeric of the same value is the same key.
DO $$ BEGIN
	IF to_regtype('oid8') IS NULL THEN CREATE DOMAIN pg_temp.oid8 AS numeric; END IF;
END $$;
CREATE TEMP TABLE hashes (type text, literal text, canonical text, seed_0 text, seed_7 text);
\copy hashes FROM 'test/fixtures/hashes.tsv' (FORMAT csv, DELIMITER E'\t', QUOTE E'\b', NULL 'none')

-- The hash in a sketch of one key at time 0: the varint before its checksum.
CREATE FUNCTION pg_temp.stored_hash(sketch bytea, start integer) RETURNS text LANGUAGE sql
RETURN (SELECT lpad(to_hex(bit_or((get_byte(sketch, i) & 127)::bigint << 7 * (i - start))), 16, '0')
        FROM generate_series(start, length(sketch) - 5) AS i);

CREATE FUNCTION pg_temp.hash_of(literal text, type text, seed integer) RETURNS text LANGUAGE sql
RETURN pg_temp.stored_hash(
	pg_temp.answer(format('SELECT dcsw_add(%L, %L::%s, 0)::bytea', 'exact seed=' || seed,
	                      literal, type))::bytea,
	17 + (seed > 0)::integer);

SELECT count(*) AS vectors,
       array_agg(type || ' ' || literal) FILTER (
           WHERE pg_temp.hash_of(literal, type, 0) IS DISTINCT FROM seed_0
              OR pg_temp.hash_of(literal, type, 7) IS DISTINCT FROM seed_7) AS wrong_hashes,
       array_agg(type || ' ' || literal) FILTER (
           WHERE pg_temp.answer(format('SELECT key FROM dcsw_top(dcsw_add(%L, %L::%s, 0), 1)',
                                       'frequency', literal, type)) <> canonical) AS wrong_texts
FROM hashes;

CREATE TEMP TABLE fixtures
	(clock text, kind text, events bigint, span bigint, unit bigint, horizon bigint, sketch dcsw);
\copy fixtures FROM 'test/fixtures/format1.tsv'

CREATE FUNCTION pg_temp.events_of(f fixtures) RETURNS TABLE (key text, tick bigint) LANGUAGE sql
AS $$
	SELECT CASE WHEN f.kind = 'mixed' AND i % 4 = 2 THEN 'é' || f.events / i
	            WHEN f.kind = 'mixed' AND i % 4 = 3
	                THEN '00000000-0000-0000-0000-' || lpad(i::text, 12, '0')
	            WHEN i % 2 = 0 THEN (f.events / i)::text
	            ELSE i::text END,
	       i * 7919 % f.span * f.unit
	FROM generate_series(1, f.events) AS i
$$;

CREATE FUNCTION pg_temp.after(start anyelement, tick bigint) RETURNS anyelement LANGUAGE sql
AS $$ SELECT start + tick * interval '1 microsecond' $$;

-- The events of a fixture, sketched today with its settings and on its clock.
CREATE FUNCTION pg_temp.rebuilt(f fixtures) RETURNS dcsw LANGUAGE sql AS $$
	SELECT CASE f.clock
		WHEN 'integer' THEN dcsw_trim(dcsw_agg(key, tick, f.sketch), nullif(f.horizon, 0))
		WHEN 'zoned' THEN dcsw_trim(
			dcsw_agg(key, pg_temp.after(timestamptz '2000-01-01 UTC', tick), f.sketch),
			pg_temp.after(timestamptz '2000-01-01 UTC', nullif(f.horizon, 0)))
		WHEN 'unzoned' THEN dcsw_trim(
			dcsw_agg(key, pg_temp.after(timestamp '2000-01-01', tick), f.sketch),
			pg_temp.after(timestamp '2000-01-01', nullif(f.horizon, 0)))
		END
	FROM pg_temp.events_of(f)
$$;

-- An old sketch is within three times its bounds of the truth, and a new sketch of the same
-- events adds no key to it.
SELECT dcsw_info(sketch)->>'method' AS method, count(*) AS fixtures,
       bool_and(keys - estimate BETWEEN 3 * (low - estimate) AND 3 * (high - estimate))
           AS near_the_truth,
       bool_and(dcsw_count(sketch || pg_temp.rebuilt(f::fixtures)) = estimate) AS same_keys_today
FROM (SELECT * FROM fixtures WHERE sketch::text !~ ' k=0 ' OFFSET 0) AS f, dcsw_bounds(sketch),
     LATERAL (SELECT count(DISTINCT key) AS keys
              FROM pg_temp.events_of(f) WHERE tick >= horizon) AS truth
GROUP BY 1 ORDER BY 1;

-- Rounded sketches hold the truth in a window that starts anywhere, and merge with format 1.
CREATE TEMP TABLE rounded (LIKE fixtures, binned_to bigint, roundings text);
\copy rounded FROM 'test/fixtures/format2.tsv'

SELECT dcsw_info(sketch)->>'method' AS method, count(DISTINCT sketch) AS fixtures,
       bool_and(dcsw_info(sketch)->'format_version' = '2') AS format_2,
       bool_and(keys BETWEEN low AND high) AS hold_the_truth,
       bool_and(dcsw_info(sketch || pg_temp.rebuilt(f))->'rounding' = dcsw_info(sketch)->'rounding') AS merge
FROM (SELECT sketch, (clock, kind, events, span, unit, horizon, sketch)::fixtures AS f,
             greatest(horizon, span / part * unit) AS since
      FROM rounded, unnest('{2, 3}'::integer[]) AS part OFFSET 0) AS r,
     dcsw_bounds(sketch, pg_temp.after(timestamp '2000-01-01', since), 0.9999),
     LATERAL (SELECT count(DISTINCT key) AS keys FROM pg_temp.events_of(f) WHERE tick >= since) AS truth
GROUP BY 1 ORDER BY 1;
