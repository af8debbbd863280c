# A forgotten group stays forgotten, even if a writer was folding its pieces.  Writers never wait
# for whoever forgets.  The old events have the key 'old'.

setup
{
	CREATE TABLE events (site integer, visitor text, tick serial);
	CREATE VIEW live AS SELECT site, dcsw_agg(visitor, tick, 'frequency') AS hits FROM events GROUP BY 1;
	SELECT FROM dcsw_track('live');
	INSERT INTO events VALUES (1, 'old'), (2, 'old');
}

teardown
{
	SET client_min_messages = warning;
	DROP VIEW live CASCADE;
	DROP TABLE events;
}

session a
step a_begin { BEGIN; }
step a_write { INSERT INTO events VALUES (1, 'new'); }
step a_compact { INSERT INTO events SELECT 1, 'new' FROM generate_series(1, 300); DO 'BEGIN PERFORM dcsw_compact(''live''); END'; }
step a_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session owner
step begin { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step forget { DELETE FROM live WHERE site = 1; }
step forget_other { DELETE FROM live WHERE site = 2; }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step keys { SELECT site, key, estimate FROM live, dcsw_top(hits, 5) ORDER BY 1, 2; }

# The writer has folded the old piece, in place or into a new one.
permutation a_begin a_write forget a_commit keys
permutation a_begin a_compact forget a_commit keys
permutation a_begin a_write forget a_rollback keys

# Another group is not held up by that.
permutation a_begin a_write forget_other a_commit keys

# The writer comes second, even with a snapshot that still sees the old piece.
permutation begin forget a_write commit keys
permutation begin forget a_write rollback keys
permutation a_snapshot forget a_write a_compact a_commit keys

# Above READ COMMITTED, forgetting fails as any DELETE of a changed row does.
permutation snapshot a_write forget commit keys
