# A back-fill waits for writers and makes them wait, so it misses no row and counts none twice.

setup
{
	CREATE TABLE events (visitor serial, tick integer DEFAULT 1) PARTITION BY LIST (tick);
	CREATE TABLE part PARTITION OF events DEFAULT;
	INSERT INTO events SELECT FROM generate_series(1, 100);
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS events, hits_pieces CASCADE;
}

session owner
step begin { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step track { DO $$ BEGIN PERFORM dcsw_track('events', 'hits', 'visitor', 'tick', settings => 'frequency'); END $$; }
step refresh { DO $$ BEGIN PERFORM dcsw_refresh('hits'); END $$; }
step untrack { DO $$ BEGIN PERFORM dcsw_untrack('hits'); END $$; }
step commit { COMMIT; }

session writer
step w_begin { BEGIN; }
step w_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step w_insert { INSERT INTO part SELECT FROM generate_series(1, 10); }
step w_compact { DO $$ BEGIN PERFORM dcsw_compact('hits'); END $$; }
step w_commit { COMMIT; }

session reader
step counts { SELECT (SELECT count(*) FROM events) AS stored, dcsw_rows(sketch) AS hits FROM hits; }

# The writer comes first, even if the owner's snapshot is older than its commit.
permutation w_begin w_insert track w_commit counts
permutation snapshot w_begin w_insert track w_commit commit counts

# The owner comes first, even if the writer's snapshot is older than the tracker.
permutation w_snapshot begin track w_insert commit w_commit counts

# A refresh waits for no writer, nor they for it.  Readers see the old sketches meanwhile.
permutation track w_begin w_insert refresh w_commit counts
permutation track begin refresh counts w_insert commit counts
permutation track w_snapshot refresh w_insert w_compact w_commit counts

# A refresh cannot replace pieces that were folded after its snapshot, and says so.
permutation track w_insert snapshot w_insert w_compact refresh commit counts

# A writer that knew one tracker, or waited for its removal, feeds the next.
permutation track w_insert begin untrack w_insert commit track w_insert counts
