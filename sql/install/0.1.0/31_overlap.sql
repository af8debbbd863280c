
-- Set algebra.

CREATE FUNCTION dcsw_intersection_count(a dcsw, b dcsw) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_intersection_count(dcsw, dcsw) IS 'distinct keys in both sketches';

CREATE FUNCTION dcsw_intersection_count(a dcsw, b dcsw, since anycompatible) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_intersection_count(dcsw, dcsw, anycompatible)
	IS 'distinct keys in both sketches, since a time';

CREATE FUNCTION dcsw_difference_count(a dcsw, b dcsw) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_difference_count(dcsw, dcsw)
	IS 'distinct keys in the first sketch but not the second';

CREATE FUNCTION dcsw_difference_count(a dcsw, b dcsw, since anycompatible) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_difference_count(dcsw, dcsw, anycompatible)
	IS 'distinct keys in the first sketch but not the second, since a time';

CREATE FUNCTION dcsw_jaccard(a dcsw, b dcsw) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_jaccard(dcsw, dcsw) IS 'keys in both sketches over keys in either';

CREATE FUNCTION dcsw_jaccard(a dcsw, b dcsw, since anycompatible) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_jaccard(dcsw, dcsw, anycompatible)
	IS 'keys in both sketches over keys in either, since a time';

CREATE FUNCTION dcsw_intersection_bounds(sketches dcsw[],
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_intersection_bounds(dcsw[])
	IS 'distinct keys in all the sketches, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_intersection_bounds(sketches dcsw[], since anycompatible,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_intersection_bounds(dcsw[], anycompatible)
	IS 'distinct keys in all the sketches since a time, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_intersection_bounds(sketches dcsw[], since anycompatible, confidence double precision,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_intersection_bounds(dcsw[], anycompatible, double precision)
	IS 'distinct keys in all the sketches since a time, with bounds at a confidence';
