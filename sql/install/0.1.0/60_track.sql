-- Trackers.  All of these run with the caller's privileges.  None is STRICT, so that a NULL
-- argument is an error and not a call that does nothing.  The two that write SQL fix the
-- search_path that it is read by.

CREATE FUNCTION dcsw_track(source regclass, name text, key text, ts text,
	group_by text[] DEFAULT '{}', settings dcsw DEFAULT 'pcsa',
	resolution interval DEFAULT NULL, retention interval DEFAULT NULL, weight text DEFAULT NULL)
	RETURNS regclass
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE
	SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION dcsw_track(regclass, text, text, text, text[], dcsw, interval, interval, text)
	IS 'create a view of sketches that triggers on a table keep current';

CREATE FUNCTION dcsw_compact(tracker regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_compact(regclass)
	IS 'fold a tracker to one stored row for each group, and forget what has expired';

CREATE FUNCTION dcsw_refresh(tracker regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_refresh(regclass)
	IS 'rebuild a tracker from the rows that its table holds now';

CREATE FUNCTION dcsw_untrack(tracker regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE
	SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION dcsw_untrack(regclass) IS 'remove a tracker, its triggers and its sketches';

CREATE FUNCTION dcsw_track_trigger() RETURNS trigger
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track_trigger() IS 'trigger function of the trackers';

-- Whoever inserts into a tracked table calls this, whatever the default privileges are.
CREATE FUNCTION dcsw_track_row(definition regclass, VARIADIC observed "any") RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track_row(regclass, "any") IS 'WHEN clause of the trackers'' triggers';
GRANT EXECUTE ON FUNCTION dcsw_track_row(regclass, "any") TO PUBLIC;
