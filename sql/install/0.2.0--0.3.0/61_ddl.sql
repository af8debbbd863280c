-- The event triggers hear of more commands.  They keep their C functions, so that a session that
-- still holds the library of 0.2.0 can go on running DDL: it ignores the new commands.

DROP EVENT TRIGGER dcsw_after_ddl;
CREATE EVENT TRIGGER dcsw_after_ddl ON ddl_command_end
	WHEN TAG IN ('ALTER TABLE', 'CREATE TABLE', 'ALTER FOREIGN TABLE', 'CREATE FOREIGN TABLE',
		'CREATE VIEW', 'ALTER VIEW', 'CREATE SCHEMA', 'CREATE PUBLICATION', 'ALTER PUBLICATION',
		'CREATE SUBSCRIPTION', 'ALTER SUBSCRIPTION')
	EXECUTE FUNCTION dcsw_track_after_ddl();
ALTER EVENT TRIGGER dcsw_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER dcsw_after_ddl
	IS 'guards tracked views against being replaced, and warns of rows that a tracker will miss';

DROP EVENT TRIGGER dcsw_after_drop;
CREATE EVENT TRIGGER dcsw_after_drop ON sql_drop
	WHEN TAG IN ('DROP VIEW', 'DROP TABLE', 'DROP SCHEMA', 'DROP TYPE', 'DROP DOMAIN',
		'DROP COLLATION', 'DROP OWNED', 'DROP TRIGGER', 'DROP FUNCTION', 'DROP ROUTINE',
		'DROP OPERATOR', 'ALTER TABLE')
	EXECUTE FUNCTION dcsw_track_after_drop();
ALTER EVENT TRIGGER dcsw_after_drop ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER dcsw_after_drop
	IS 'drops the pieces of a tracker along with its view, and warns of a tracker that is stopped';

-- Only a superuser may own an event trigger, so REASSIGN OWNED to any other role would fail on
-- these.  It skips what the cluster's first superuser owns, whose OID is always 10.  That role
-- also gets their functions, since whoever can replace one runs code in everyone's commands.
DO $$
DECLARE
	event pg_catalog.text;
BEGIN
	FOREACH event IN ARRAY ARRAY['before_ddl', 'after_ddl', 'after_drop'] LOOP
		EXECUTE pg_catalog.format('ALTER EVENT TRIGGER dcsw_%1$s OWNER TO %2$I;'
			' ALTER FUNCTION dcsw_track_%1$s() OWNER TO %2$I', event, pg_catalog.pg_get_userbyid(10));
	END LOOP;
END $$;
