# Tracking and untracking a view deadlock with no application, whichever it uses first.

setup
{
	CREATE TABLE events (visitor serial, tick integer DEFAULT 1);
	CREATE VIEW live AS SELECT dcsw_agg(visitor, tick) AS visitors FROM events;
}

teardown
{
	SET client_min_messages = warning;
	DROP VIEW live CASCADE;
	DROP TABLE events;
}

session app
step begin { BEGIN; }
step read { SELECT dcsw_count(visitors) FROM live; }
step write { INSERT INTO events DEFAULT VALUES; }
step commit { COMMIT; }

session owner
step track { DO $$ BEGIN PERFORM dcsw_track('live'); END $$; }
step untrack { DO $$ BEGIN PERFORM dcsw_untrack('live'); END $$; }

permutation begin read track write commit read
permutation begin write track read commit read
permutation track begin read untrack write commit read
permutation track begin write untrack read commit read
