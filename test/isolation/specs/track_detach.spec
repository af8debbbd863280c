# A partition that is being detached still has its triggers, and they go on working.

setup
{
	CREATE TABLE events (visitor serial, tick integer DEFAULT 1) PARTITION BY LIST (tick);
	CREATE TABLE part PARTITION OF events FOR VALUES IN (1);
	DO $$ BEGIN PERFORM dcsw_track('events', 'visitors', 'visitor', 'tick'); END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE events, part, visitors_pieces CASCADE;
}

session writer
step w_begin { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step w_parent { INSERT INTO events SELECT FROM generate_series(1, 50); }
step w_part { INSERT INTO part SELECT FROM generate_series(1, 50); }
step w_commit { COMMIT; }

session owner
step detach { ALTER TABLE events DETACH PARTITION part CONCURRENTLY; }
step counts { SELECT (SELECT count(*) FROM part) AS stored, dcsw_count(sketch) AS seen FROM visitors; }

permutation w_begin w_parent detach w_parent w_part w_commit counts
