# Writers of one group never wait for each other or for dcsw_compact(), and never fail, at any
# isolation level.  Each visit here is long enough to fold the pieces before it.  A frequency
# tracker shows any piece that is lost or counted twice.

setup
{
	CREATE TABLE events (site integer, visitor serial, tick integer DEFAULT 1);
	CREATE FUNCTION visit(site integer, statements integer) RETURNS void LANGUAGE plpgsql AS $$
	BEGIN
		FOR i IN 1 .. statements LOOP
			INSERT INTO events SELECT site FROM generate_series(1, 20);
		END LOOP;
	END $$;
	SELECT FROM dcsw_track('events', 'visitors', 'visitor', 'tick', ARRAY['site'], 'exact');
	SELECT FROM dcsw_track('events', 'hits', 'visitor', 'tick', ARRAY['site'], 'frequency');
	SELECT FROM visit(1, 7), visit(2, 7) AS second;
	CREATE VIEW counts AS SELECT (SELECT count(*) FROM events) AS stored,
		(SELECT sum(dcsw_count(sketch)) FROM visitors) AS visitors,
		(SELECT sum(dcsw_rows(sketch)) FROM hits) AS hits;
}

teardown
{
	DROP VIEW counts;
	SELECT FROM dcsw_untrack('visitors'), dcsw_untrack('hits') AS second;
	DROP FUNCTION visit;
	DROP TABLE events;
}

session a
step a_committed { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step a_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; DO 'BEGIN PERFORM 1; END'; }
step a_site1 { DO 'BEGIN PERFORM visit(1, 10); END'; }
step a_site2 { DO 'BEGIN PERFORM visit(2, 10); END'; }
step a_one { INSERT INTO events VALUES (3); }
step a_counts { TABLE counts; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_committed { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; DO 'BEGIN PERFORM 1; END'; }
step b_site1 { DO 'BEGIN PERFORM visit(1, 10); END'; }
step b_site2 { DO 'BEGIN PERFORM visit(2, 10); END'; }
step b_one { INSERT INTO events VALUES (3); }
step b_compact { DO $$ BEGIN PERFORM dcsw_compact('visitors'), dcsw_compact('hits'); END $$; }
step b_counts { TABLE counts; }
step b_commit { COMMIT; }

# Groups in opposite orders, which would deadlock on shared rows.  Each sees only its own.
permutation a_committed b_committed a_site1 b_site2 a_site2 a_counts b_counts b_site1 a_commit b_commit b_counts
permutation a_serializable b_serializable a_site1 b_site2 a_site2 b_site1 a_commit b_commit b_counts

# The pieces that a rolled-back writer had folded come back.
permutation a_committed a_site1 b_site1 b_compact a_rollback b_counts

# A snapshot from before another's folding sees the old pieces, and leaves them alone.
permutation a_repeatable b_site1 b_compact a_site1 a_counts a_commit b_counts
permutation a_serializable b_serializable b_site1 b_compact b_commit a_site1 a_counts a_commit b_counts

# A compaction in progress holds nobody up, and one with an old snapshot loses nothing.
permutation b_committed b_compact a_site1 a_counts b_commit b_counts
permutation b_serializable a_site1 b_compact b_counts b_commit b_counts

# Single rows are added to a piece in place, unless another transaction holds it or has changed it.
permutation a_one a_one b_committed b_one a_one b_counts b_commit b_counts
permutation a_one a_one a_repeatable b_one a_one a_counts a_commit b_counts
