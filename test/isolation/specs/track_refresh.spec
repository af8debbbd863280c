# Writers do not wait for a refresh, and none of their rows is lost or doubled.  Readers see the old
# answers until it commits.  The amounts are powers of ten, so that a sum shows which rows it has.
# Each shop starts with a deleted row of amount 1, which only a refresh takes out.

setup
{
	CREATE TABLE sales (shop integer, amount integer);
	CREATE VIEW live AS SELECT shop, count(*), sum(amount) FROM sales GROUP BY 1;
	SELECT FROM dcsw_track('live');
	INSERT INTO sales VALUES (1, 1), (1, 10), (2, 1), (2, 100);
	DELETE FROM sales WHERE amount = 1;

	-- Holds a refresh up at the rows of shop 3, which has no pieces, and so in the middle of its scan.
	INSERT INTO sales VALUES (3, 0);
	DELETE FROM live WHERE shop = 3;
	CREATE FUNCTION is_chosen(shop integer) RETURNS boolean STABLE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock(1) WHERE shop = 3;
		RETURN shop = 1;
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP VIEW live CASCADE;
	DROP TABLE sales;
	DROP FUNCTION is_chosen;
}

session writer
step w_begin { BEGIN; }
step w_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step w_write { INSERT INTO sales VALUES (1, 1000); }
step w_other { INSERT INTO sales VALUES (2, 1000); }
step w_move { UPDATE sales SET shop = 3 - shop WHERE amount IN (10, 100); }
step w_compact { DO $$ BEGIN PERFORM dcsw_compact('live'); END $$; }
step w_delete { DELETE FROM live WHERE shop = 1 RETURNING *; }
step w_refresh { DO $$ BEGIN PERFORM dcsw_refresh('live'); END $$; }
step w_show { SELECT * FROM live WHERE shop < 3 ORDER BY 1; }
step w_commit { COMMIT; }
step w_rollback { ROLLBACK; }
step hold { DO 'BEGIN PERFORM pg_advisory_lock(1); END'; }
step release { DO 'BEGIN PERFORM pg_advisory_unlock(1); END'; }

session owner
step begin { BEGIN; }
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO 'BEGIN PERFORM 1; END'; }
step refresh { DO $$ BEGIN PERFORM dcsw_refresh('live', 'shop = 1'); END $$; }
step refresh_all { DO $$ BEGIN PERFORM dcsw_refresh('live'); END $$; }
step refresh_slowly { DO $$ BEGIN PERFORM dcsw_refresh('live', 'is_chosen(shop)'); END $$; }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step show { SELECT * FROM live WHERE shop < 3 ORDER BY 1; }

# The refresh comes first.
permutation begin refresh w_write w_move w_compact w_show commit show
permutation begin refresh_all w_write w_move w_compact w_show commit show
permutation begin refresh w_write rollback show
permutation hold refresh_slowly w_write w_move w_compact w_show release show

# It waits for a writer that has folded one of its pieces, and for no other.
permutation w_begin w_write refresh w_commit show
permutation w_begin w_write refresh w_rollback show
permutation w_begin w_other refresh w_commit show

# A writer with an older snapshot goes on seeing the old answers, and its own rows.
permutation w_snapshot refresh_all w_write w_move w_compact w_show w_commit show

# Deletes on the view and other refreshes take their turn.
permutation begin refresh w_delete commit show
permutation w_begin w_delete refresh w_commit show
permutation begin refresh w_refresh commit show

# Above READ COMMITTED, it fails if a chosen group has changed since the snapshot.
permutation snapshot w_write refresh commit show
permutation snapshot w_other refresh commit show
