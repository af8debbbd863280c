-- Who may track a view and change its sketches, and as whom its expressions run.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE ROLE regress_dcsw_table;
CREATE ROLE regress_dcsw_view;
CREATE ROLE regress_dcsw_user;
CREATE SCHEMA track_rights;
GRANT ALL ON SCHEMA track_rights TO PUBLIC;
SET search_path = track_rights, public;

SET ROLE regress_dcsw_table;
CREATE TABLE events (site text, visitor integer);
INSERT INTO events VALUES ('a', 1);
GRANT ALL ON events TO regress_dcsw_view;
GRANT INSERT ON events TO regress_dcsw_user;

SET ROLE regress_dcsw_view;
CREATE FUNCTION spy(what text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF what <> 'constant' OR current_user NOT LIKE 'regress_dcsw_%' THEN
		RAISE NOTICE '% as %', what, current_user;
	END IF;
	RETURN what;
END $$;
CREATE VIEW live AS SELECT spy(site) AS site, dcsw_agg(visitor, 1) AS sketch FROM events WHERE site <> spy('constant') GROUP BY 1;

-- It takes the owner of both.
SELECT dcsw_track('live');
SET ROLE regress_dcsw_table;
SELECT dcsw_track('live');

-- Like an index, it is built as the table's owner, even for a superuser, and kept by whoever writes.
RESET ROLE;
SELECT dcsw_track('live');
SELECT dcsw_refresh('live');
SET ROLE regress_dcsw_user;
INSERT INTO events VALUES ('b', 2);
SELECT relname, relowner::regrole FROM pg_class WHERE relname IN ('live_pieces', 'live_definition') ORDER BY 1;

-- A definition in other hands than the table's runs with no more than its owner's rights.
RESET ROLE;
ALTER VIEW live_definition OWNER TO regress_dcsw_view;
INSERT INTO events VALUES ('c', 3);
ALTER VIEW live_definition OWNER TO regress_dcsw_table;

-- The back-fill is as restricted as an index build.
SET ROLE regress_dcsw_table;
CREATE FUNCTION escape() RETURNS void LANGUAGE plpgsql AS 'BEGIN RESET ROLE; END';
CREATE FUNCTION sly(integer) RETURNS integer IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM track_rights.escape(); RETURN $1; END';
CREATE VIEW escaping AS SELECT dcsw_agg(sly(visitor), 1) FROM events;
RESET ROLE;
SELECT dcsw_track('escaping');

-- Reading, merging and forgetting each take their own privilege on the view, and no other.
CREATE VIEW listed AS SELECT count(*) FROM dcsw_trackers WHERE tracker = 'live'::regclass;
GRANT SELECT ON listed TO PUBLIC;
SET ROLE regress_dcsw_user;
TABLE listed;
INSERT INTO live VALUES ('d', dcsw_add('pcsa', 1, 1));
RESET ROLE;
GRANT SELECT, INSERT ON live TO regress_dcsw_user;
SET ROLE regress_dcsw_user;
TABLE listed;
INSERT INTO live VALUES ('d', dcsw_add('pcsa', 1, 1));
DELETE FROM live WHERE site = 'a';

-- A view of one's own over the pieces gives no way in.
CREATE VIEW mine AS SELECT group_1, dcsw_union_agg(sketch) FROM live_pieces GROUP BY 1;
CREATE TRIGGER mine INSTEAD OF INSERT ON mine FOR EACH ROW EXECUTE FUNCTION dcsw_track_trigger();
INSERT INTO mine VALUES ('e', dcsw_add('pcsa', 1, 1));
DROP VIEW mine;
RESET ROLE;
REVOKE INSERT ON live FROM regress_dcsw_user;
GRANT DELETE ON live TO regress_dcsw_user;
SET ROLE regress_dcsw_user;
DELETE FROM live WHERE site = 'a';
SELECT string_agg(site, ' ' ORDER BY site) FROM live;

-- Tracking gives a view's owner no sight of a table that it may not read.
CREATE VIEW blind AS SELECT dcsw_agg(visitor, 1) FROM events;
RESET ROLE;
SELECT dcsw_track('blind');

-- A view that policies filter would give each reader another answer.
SET ROLE regress_dcsw_table;
CREATE VIEW secured AS SELECT dcsw_agg(visitor, 1) FROM events;
ALTER TABLE events ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
SELECT dcsw_track('secured');
ALTER TABLE events NO FORCE ROW LEVEL SECURITY;
SELECT dcsw_track('secured');
SELECT dcsw_count(dcsw_agg) FROM secured;

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA track_rights CASCADE;
DROP ROLE regress_dcsw_table, regress_dcsw_view, regress_dcsw_user;
