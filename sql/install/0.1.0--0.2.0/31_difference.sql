
-- Keys that some sketches share and another lacks.

CREATE FUNCTION dcsw_difference_bounds(sketches dcsw[], minus dcsw,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_difference_bounds(dcsw[], dcsw)
	IS 'distinct keys in all the sketches and not in minus, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_difference_bounds(sketches dcsw[], minus dcsw, since anycompatible,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_difference_bounds(dcsw[], dcsw, anycompatible)
	IS 'distinct keys in all the sketches and not in minus since a time, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_difference_bounds(sketches dcsw[], minus dcsw, since anycompatible, confidence double precision,
	OUT estimate bigint, OUT low bigint, OUT high bigint, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_difference_bounds(dcsw[], dcsw, anycompatible, double precision)
	IS 'distinct keys in all the sketches and not in minus since a time, with bounds at a confidence';
