
-- Rounding times by their age.  As with dcsw_trim, a NULL argument leaves the sketch as it is.

CREATE FUNCTION dcsw_round(sketch dcsw, resolution interval) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_round(dcsw, interval)
	IS 'the sketch with its times rounded down by their age, to at most a resolution';

CREATE FUNCTION dcsw_round(sketch dcsw, resolution interval, as_of anycompatible) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION dcsw_round(dcsw, interval, anycompatible)
	IS 'the sketch with its times rounded down by their age at a time, to at most a resolution';

COMMENT ON FUNCTION dcsw_info(dcsw)
	IS 'method, settings, clock, newest time, horizon, rounding, size and format version';
