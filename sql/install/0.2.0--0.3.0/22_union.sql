
-- The result of dcsw_union_agg can reach dcsw_count, or another union, without being encoded.
-- Its final function is the union with NULL.  That symbol is in every release's library, so a
-- connection that still holds an older one goes on working after the update.

CREATE FUNCTION dcsw_union_agg_final(dcsw, dcsw) RETURNS dcsw
	AS 'MODULE_PATHNAME', 'dcsw_union' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_union_agg_final(dcsw, dcsw) IS 'final function of dcsw_union_agg';

CREATE OR REPLACE AGGREGATE dcsw_union_agg(sketch dcsw) (
	SFUNC = dcsw_union_agg_step, STYPE = dcsw, SSPACE = 262144,
	FINALFUNC = dcsw_union_agg_final, FINALFUNC_EXTRA,
	COMBINEFUNC = dcsw_union_agg_step, PARALLEL = SAFE,
	MSFUNC = dcsw_union_agg_enter, MINVFUNC = dcsw_union_agg_leave, MSTYPE = internal,
	MFINALFUNC = dcsw_union_agg_frame
);
