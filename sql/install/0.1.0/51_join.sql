
-- Join sizes.

CREATE FUNCTION dcsw_join_size(a dcsw, b dcsw) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION dcsw_join_size(dcsw, dcsw)
	IS 'rows in the join on the key, from two frequency sketches';

CREATE FUNCTION dcsw_join_size(a dcsw, b dcsw, since anycompatible) RETURNS double precision
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 2000;
COMMENT ON FUNCTION dcsw_join_size(dcsw, dcsw, anycompatible)
	IS 'rows in the join on the key since a time, from two frequency sketches';

CREATE FUNCTION dcsw_join_size(a dcsw, b dcsw, since anycompatible,
	rows_a double precision, rows_b double precision) RETURNS double precision
	AS 'MODULE_PATHNAME', 'dcsw_join_size_even' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_join_size(dcsw, dcsw, anycompatible, double precision, double precision)
	IS 'rows in the join on the key since a time, if rows spread evenly over keys';
