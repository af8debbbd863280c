
-- dcsw_distinct, a plain and a moving aggregate on the same state.

CREATE FUNCTION dcsw_distinct_final(internal) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_final(internal) IS 'final function of dcsw_distinct';

CREATE FUNCTION dcsw_distinct_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_serialize(internal)
	IS 'serialization function of dcsw_distinct';

CREATE FUNCTION dcsw_distinct_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_combine(internal, internal)
	IS 'combine function of dcsw_distinct';

CREATE FUNCTION dcsw_distinct_step(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_step(internal, anyelement)
	IS 'transition function of dcsw_distinct';
CREATE FUNCTION dcsw_distinct_inverse(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_inverse(internal, anyelement)
	IS 'inverse transition function of dcsw_distinct';
CREATE AGGREGATE dcsw_distinct(key anyelement) (
	SFUNC = dcsw_distinct_step, STYPE = internal, SSPACE = 8192,
	FINALFUNC = dcsw_distinct_final, COMBINEFUNC = dcsw_distinct_combine,
	SERIALFUNC = dcsw_distinct_serialize, DESERIALFUNC = dcsw_agg_deserialize,
	MSFUNC = dcsw_distinct_step, MINVFUNC = dcsw_distinct_inverse, MSTYPE = internal,
	MSSPACE = 8192, MFINALFUNC = dcsw_distinct_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_distinct(anyelement)
	IS 'exact distinct count, also over a window frame';

CREATE FUNCTION dcsw_distinct_step(internal, text) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_step(internal, text)
	IS 'transition function of dcsw_distinct';
CREATE FUNCTION dcsw_distinct_inverse(internal, text) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_distinct_inverse(internal, text)
	IS 'inverse transition function of dcsw_distinct';
CREATE AGGREGATE dcsw_distinct(key text) (
	SFUNC = dcsw_distinct_step, STYPE = internal, SSPACE = 8192,
	FINALFUNC = dcsw_distinct_final, COMBINEFUNC = dcsw_distinct_combine,
	SERIALFUNC = dcsw_distinct_serialize, DESERIALFUNC = dcsw_agg_deserialize,
	MSFUNC = dcsw_distinct_step, MINVFUNC = dcsw_distinct_inverse, MSTYPE = internal,
	MSSPACE = 8192, MFINALFUNC = dcsw_distinct_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_distinct(text) IS 'exact distinct count, also over a window frame';
