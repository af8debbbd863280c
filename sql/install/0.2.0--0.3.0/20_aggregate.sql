
-- dcsw_agg(key) is dcsw_agg(key, 0).  The text overload takes bare literals and untyped
-- parameters, which anyelement cannot.

CREATE FUNCTION dcsw_agg_step(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, anyelement) IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key anyelement) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(anyelement) IS 'pcsa sketch of the keys, without times';

CREATE FUNCTION dcsw_agg_step(internal, text) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, text) IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key text) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(text) IS 'pcsa sketch of the keys, without times';
