
-- Trackers.

CREATE FUNCTION dcsw_refresh(tracker regclass, condition text) RETURNS void
	AS 'MODULE_PATHNAME', 'dcsw_refresh_groups' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_refresh(regclass, text)
	IS 'rebuild the groups that meet a condition from the rows that the table holds now';

COMMENT ON FUNCTION dcsw_track(regclass, interval, interval, boolean)
	IS 'keep a view of sketches and totals current as its table is written';

-- Whoever reads a tracked view calls this, whatever the default privileges are.
CREATE FUNCTION dcsw_track_trim(sketch dcsw, start anycompatible) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_track_trim(dcsw, anycompatible)
	IS 'gives the sketches of a tracked view the horizon of its first bucket';
GRANT EXECUTE ON FUNCTION dcsw_track_trim(dcsw, anycompatible) TO PUBLIC;
