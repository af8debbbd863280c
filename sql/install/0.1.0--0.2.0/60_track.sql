-- Tracked views.  Like the other functions of trackers, these run with the caller's privileges.

CREATE FUNCTION dcsw_track(view regclass, resolution interval DEFAULT NULL,
	retention interval DEFAULT NULL, backfill boolean DEFAULT true) RETURNS regclass
	AS 'MODULE_PATHNAME', 'dcsw_track_view' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track(regclass, interval, interval, boolean)
	IS 'keep a view of sketches current as its table is written';

COMMENT ON FUNCTION dcsw_untrack(regclass)
	IS 'remove a tracker and its sketches; a tracked view gets its own query back';

CREATE FUNCTION dcsw_track_describe(view oid)
	RETURNS TABLE (tracker regclass, source regclass, state text, resolution interval,
		retention interval, bytes bigint, query text)
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE ROWS 1;
COMMENT ON FUNCTION dcsw_track_describe(oid) IS 'one row of dcsw_trackers, or none';
GRANT EXECUTE ON FUNCTION dcsw_track_describe(oid) TO PUBLIC;

-- The extension may be in pg_catalog, where it takes this setting to make a view.
SET LOCAL allow_system_table_mods = on;
CREATE VIEW dcsw_trackers AS
	SELECT described.*
	FROM pg_catalog.pg_class AS relation, dcsw_track_describe(relation.oid) AS described
	WHERE relation.relkind OPERATOR(pg_catalog.=) 'v';
SET LOCAL allow_system_table_mods TO DEFAULT;
COMMENT ON VIEW dcsw_trackers IS 'the trackers that the current user may read';
GRANT SELECT ON dcsw_trackers TO PUBLIC;

-- These three act only on commands that concern a tracker.

CREATE FUNCTION dcsw_track_before_ddl() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track_before_ddl() IS 'function of the event trigger dcsw_before_ddl';

CREATE EVENT TRIGGER dcsw_before_ddl ON ddl_command_start WHEN TAG IN ('ALTER TABLE')
	EXECUTE FUNCTION dcsw_track_before_ddl();
ALTER EVENT TRIGGER dcsw_before_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER dcsw_before_ddl IS 'lets a column that a tracker uses be widened';

CREATE FUNCTION dcsw_track_after_ddl() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track_after_ddl() IS 'function of the event trigger dcsw_after_ddl';

CREATE EVENT TRIGGER dcsw_after_ddl ON ddl_command_end
	WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
		'CREATE VIEW')
	EXECUTE FUNCTION dcsw_track_after_ddl();
ALTER EVENT TRIGGER dcsw_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER dcsw_after_ddl
	IS 'guards tracked views against being replaced, and warns of rows that a tracker will miss';

CREATE FUNCTION dcsw_track_after_drop() RETURNS event_trigger
	AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION dcsw_track_after_drop() IS 'function of the event trigger dcsw_after_drop';

CREATE EVENT TRIGGER dcsw_after_drop ON sql_drop
	WHEN TAG IN ('DROP VIEW', 'DROP TABLE', 'DROP SCHEMA', 'DROP TYPE', 'DROP DOMAIN',
		'DROP COLLATION', 'DROP OWNED')
	EXECUTE FUNCTION dcsw_track_after_drop();
ALTER EVENT TRIGGER dcsw_after_drop ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER dcsw_after_drop IS 'drops the pieces of a tracker along with its view';
