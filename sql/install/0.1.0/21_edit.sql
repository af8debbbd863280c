
-- Adding to, merging and trimming sketches.  None is STRICT: a NULL sketch is the empty set.

CREATE FUNCTION dcsw_add(sketch dcsw, key anyelement, ts anycompatible) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_add(dcsw, anyelement, anycompatible)
	IS 'the sketch with one more event';

CREATE FUNCTION dcsw_add(sketch dcsw, key anyelement, ts anycompatible, weight bigint)
	RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_add(dcsw, anyelement, anycompatible, bigint)
	IS 'the sketch with one more weighted event';

CREATE FUNCTION dcsw_add(sketch dcsw, key text, ts anycompatible) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_add(dcsw, text, anycompatible) IS 'the sketch with one more event';

CREATE FUNCTION dcsw_add(sketch dcsw, key text, ts anycompatible, weight bigint) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_add(dcsw, text, anycompatible, bigint)
	IS 'the sketch with one more weighted event';

CREATE FUNCTION dcsw_union(a dcsw, b dcsw) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_union(dcsw, dcsw) IS 'sketch of the events of both';

CREATE OPERATOR || (LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_union);
COMMENT ON OPERATOR || (dcsw, dcsw) IS 'sketch of the events of both';

CREATE FUNCTION dcsw_union_agg_step(dcsw, dcsw) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_union_agg_step(dcsw, dcsw)
	IS 'transition and combine function of dcsw_union_agg';

CREATE AGGREGATE dcsw_union_agg(sketch dcsw) (
	SFUNC = dcsw_union_agg_step, STYPE = dcsw, SSPACE = 262144,
	COMBINEFUNC = dcsw_union_agg_step, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_union_agg(dcsw) IS 'sketch of the events of all';

CREATE FUNCTION dcsw_trim(sketch dcsw, before anycompatible) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_trim(dcsw, anycompatible)
	IS 'the sketch without the events older than a time';
