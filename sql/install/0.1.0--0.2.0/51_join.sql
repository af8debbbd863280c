
-- Join sizes with bounds.

CREATE FUNCTION dcsw_join_bounds(a dcsw, b dcsw,
	OUT estimate double precision, OUT low double precision, OUT high double precision, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION dcsw_join_bounds(dcsw, dcsw)
	IS 'rows in the join on the key, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_join_bounds(a dcsw, b dcsw, since anycompatible,
	OUT estimate double precision, OUT low double precision, OUT high double precision, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION dcsw_join_bounds(dcsw, dcsw, anycompatible)
	IS 'rows in the join on the key since a time, with bounds at confidence 1 - delta';

CREATE FUNCTION dcsw_join_bounds(a dcsw, b dcsw, since anycompatible, confidence double precision,
	OUT estimate double precision, OUT low double precision, OUT high double precision, OUT exact boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION dcsw_join_bounds(dcsw, dcsw, anycompatible, double precision)
	IS 'rows in the join on the key since a time, with bounds at a confidence';
