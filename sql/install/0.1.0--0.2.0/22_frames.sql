
-- dcsw_union_agg learns to follow a moving frame.  It keeps its OID, and outside a window it is
-- as it was, with a state that Citus can send between nodes.

CREATE FUNCTION dcsw_union_agg_enter(internal, dcsw) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_union_agg_enter(internal, dcsw)
	IS 'moving-aggregate transition function of dcsw_union_agg';

CREATE FUNCTION dcsw_union_agg_leave(internal, dcsw) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_union_agg_leave(internal, dcsw)
	IS 'inverse transition function of dcsw_union_agg';

CREATE FUNCTION dcsw_union_agg_frame(internal) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_union_agg_frame(internal)
	IS 'moving-aggregate final function of dcsw_union_agg';

CREATE OR REPLACE AGGREGATE dcsw_union_agg(sketch dcsw) (
	SFUNC = dcsw_union_agg_step, STYPE = dcsw, SSPACE = 262144,
	COMBINEFUNC = dcsw_union_agg_step, PARALLEL = SAFE,
	MSFUNC = dcsw_union_agg_enter, MINVFUNC = dcsw_union_agg_leave, MSTYPE = internal,
	MFINALFUNC = dcsw_union_agg_frame
);
