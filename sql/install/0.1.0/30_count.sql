
-- Distinct counts.  A form with `since` is STABLE, because it may read now() and the time
-- zone.  A NULL sketch is the empty set, so only dcsw_info is STRICT.

CREATE FUNCTION dcsw_count(sketch dcsw) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_count(dcsw) IS 'distinct keys in all that the sketch holds';

CREATE FUNCTION dcsw_count(sketch dcsw, since anycompatible) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_count(dcsw, anycompatible) IS 'distinct keys since a time';

CREATE FUNCTION dcsw_bounds(sketch dcsw,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_bounds(dcsw)
	IS 'distinct keys, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_bounds(sketch dcsw, since anycompatible,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_bounds(dcsw, anycompatible)
	IS 'distinct keys since a time, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_bounds(sketch dcsw, since anycompatible, confidence double precision,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_bounds(dcsw, anycompatible, double precision)
	IS 'distinct keys since a time, with bounds at a confidence';

CREATE FUNCTION dcsw_estimate(sketch dcsw, since anycompatible, estimator text)
	RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_estimate(dcsw, anycompatible, text)
	IS 'distinct keys since a time, by fm, bjkst1, bjkst2 or bjkst3';

CREATE FUNCTION dcsw_info(sketch dcsw) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION dcsw_info(dcsw)
	IS 'method, settings, clock, newest time, horizon, size and format version';
