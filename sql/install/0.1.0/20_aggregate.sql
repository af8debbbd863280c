
-- dcsw_agg.  A `key text` overload takes the bare literals and untyped parameters that
-- anyelement cannot; as `ts anycompatible` they arrive as text by themselves.  The steps are
-- STABLE because such text is read in the session's time zone.
--
-- A state takes from 400 bytes to a few megabytes.  Hash aggregation cannot spill a group
-- that grows after it was admitted, so SSPACE is that of a few hundred keys, not the least.

CREATE FUNCTION dcsw_agg_final(internal) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_final(internal) IS 'final function of dcsw_agg';

CREATE FUNCTION dcsw_agg_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'dcsw_agg_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_serialize(internal) IS 'serialization function of dcsw_agg';

CREATE FUNCTION dcsw_agg_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_deserialize(bytea, internal)
	IS 'deserialization function of dcsw_agg and dcsw_distinct';

CREATE FUNCTION dcsw_agg_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_combine(internal, internal) IS 'combine function of dcsw_agg';

CREATE FUNCTION dcsw_agg_step(internal, anyelement, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, anyelement, anycompatible)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key anyelement, ts anycompatible) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(anyelement, anycompatible) IS 'pcsa sketch of the events';

CREATE FUNCTION dcsw_agg_step(internal, anyelement, anycompatible, dcsw) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, anyelement, anycompatible, dcsw)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key anyelement, ts anycompatible, settings dcsw) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(anyelement, anycompatible, dcsw)
	IS 'sketch of the events, with these settings';

CREATE FUNCTION dcsw_agg_step(internal, anyelement, anycompatible, dcsw, bigint)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, anyelement, anycompatible, dcsw, bigint)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key anyelement, ts anycompatible, settings dcsw, weight bigint) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(anyelement, anycompatible, dcsw, bigint)
	IS 'sketch of the events, with weights that the method frequency counts';

CREATE FUNCTION dcsw_agg_step(internal, text, anycompatible) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, text, anycompatible)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key text, ts anycompatible) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(text, anycompatible) IS 'pcsa sketch of the events';

CREATE FUNCTION dcsw_agg_step(internal, text, anycompatible, dcsw) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, text, anycompatible, dcsw)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key text, ts anycompatible, settings dcsw) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(text, anycompatible, dcsw)
	IS 'sketch of the events, with these settings';

CREATE FUNCTION dcsw_agg_step(internal, text, anycompatible, dcsw, bigint) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_agg_step(internal, text, anycompatible, dcsw, bigint)
	IS 'transition function of dcsw_agg';
CREATE AGGREGATE dcsw_agg(key text, ts anycompatible, settings dcsw, weight bigint) (
	SFUNC = dcsw_agg_step, STYPE = internal, SSPACE = 8192, FINALFUNC = dcsw_agg_final,
	COMBINEFUNC = dcsw_agg_combine, SERIALFUNC = dcsw_agg_serialize,
	DESERIALFUNC = dcsw_agg_deserialize, PARALLEL = SAFE
);
COMMENT ON AGGREGATE dcsw_agg(text, anycompatible, dcsw, bigint)
	IS 'sketch of the events, with weights that the method frequency counts';
