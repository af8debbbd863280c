
-- Rows per key, from the method frequency.  A NULL sketch holds no rows, so none is STRICT.

CREATE FUNCTION dcsw_rows(sketch dcsw) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_rows(dcsw) IS 'rows, or total weight, in all that the sketch holds';

CREATE FUNCTION dcsw_rows(sketch dcsw, since anycompatible) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_rows(dcsw, anycompatible) IS 'rows, or total weight, since a time';

CREATE FUNCTION dcsw_frequency(sketch dcsw, key anyelement,
	OUT estimate bigint, OUT low bigint, OUT high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION dcsw_frequency(dcsw, anyelement)
	IS 'rows of one key, with bounds that always hold';

CREATE FUNCTION dcsw_frequency(sketch dcsw, key anyelement, since anycompatible,
	OUT estimate bigint, OUT low bigint, OUT high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION dcsw_frequency(dcsw, anyelement, anycompatible)
	IS 'rows of one key since a time, with bounds that always hold';

CREATE FUNCTION dcsw_frequency(sketch dcsw, key text,
	OUT estimate bigint, OUT low bigint, OUT high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION dcsw_frequency(dcsw, text)
	IS 'rows of one key, with bounds that always hold';

CREATE FUNCTION dcsw_frequency(sketch dcsw, key text, since anycompatible,
	OUT estimate bigint, OUT low bigint, OUT high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION dcsw_frequency(dcsw, text, anycompatible)
	IS 'rows of one key since a time, with bounds that always hold';

CREATE FUNCTION dcsw_top(sketch dcsw, n bigint)
	RETURNS TABLE (key text, estimate bigint, low bigint, high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION dcsw_top(dcsw, bigint) IS 'the n keys with the most rows, largest first';

CREATE FUNCTION dcsw_top(sketch dcsw, n bigint, since anycompatible)
	RETURNS TABLE (key text, estimate bigint, low bigint, high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION dcsw_top(dcsw, bigint, anycompatible)
	IS 'the n keys with the most rows since a time, largest first';

CREATE FUNCTION dcsw_frequent(sketch dcsw, share double precision)
	RETURNS TABLE (key text, estimate bigint, low bigint, high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION dcsw_frequent(dcsw, double precision)
	IS 'every key with at least this share of the rows, largest first';

CREATE FUNCTION dcsw_frequent(sketch dcsw, share double precision, since anycompatible)
	RETURNS TABLE (key text, estimate bigint, low bigint, high bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000 ROWS 10;
COMMENT ON FUNCTION dcsw_frequent(dcsw, double precision, anycompatible)
	IS 'every key with at least this share of the rows since a time, largest first';
