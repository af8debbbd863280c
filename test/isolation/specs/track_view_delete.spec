# DELETE on a tracked view acts as on a table beside writers.  What it returns and what is left add
# up to what was written, and its WHERE is tested again on a group that has changed.  The amounts
# are powers of ten, so that a sum shows which rows it has.

setup
{
	CREATE TABLE sales (id serial, shop integer, amount integer);
	CREATE VIEW live AS SELECT shop, count(*), sum(amount) FROM sales GROUP BY 1;
	CREATE VIEW doubled AS SELECT shop, 2 * sum(amount) AS twice FROM sales GROUP BY 1;
	SELECT FROM dcsw_track('live');
	SELECT FROM dcsw_track('doubled');
	INSERT INTO sales (shop, amount) VALUES (1, 1), (2, 10);
}

teardown
{
	SET client_min_messages = warning;
	DROP VIEW IF EXISTS live, doubled, long CASCADE;
	DROP TABLE sales;
}

session writer
step w_begin { BEGIN; }
step w_write { INSERT INTO sales (shop, amount) VALUES (1, 100); }
step w_move { UPDATE sales SET shop = 2 WHERE id = 1; }
step w_merge { INSERT INTO live VALUES (1, 1, 1000); }
step w_commit { COMMIT; }
step w_rollback { ROLLBACK; }

session other
step o_begin { BEGIN; }
step o_take { DELETE FROM live WHERE shop = 1 RETURNING *; }
step o_lock { DO 'BEGIN PERFORM FROM live_pieces FOR SHARE; END'; }
step o_commit { COMMIT; }
step o_rollback { ROLLBACK; }

session owner
step take { DELETE FROM live WHERE shop = 1 RETURNING *; }
step take_small { WITH gone AS (DELETE FROM live WHERE count < 2 RETURNING *) SELECT * FROM gone ORDER BY 1; }
step rename { WITH gone AS (DELETE FROM live RETURNING *) INSERT INTO live SELECT 1, count, sum FROM gone; }
step take_joined { DELETE FROM live USING (VALUES (1, 'a'), (2, 'b')) AS v (n, label) WHERE shop = n AND sum > 0 RETURNING live.*, label; }
step take_listed
{
	WITH listed AS MATERIALIZED (SELECT DISTINCT shop FROM sales), added AS (INSERT INTO live VALUES (1, 1, 10000) RETURNING shop)
	DELETE FROM live WHERE shop IN (TABLE listed) AND shop = (TABLE added) AND EXISTS (SELECT FROM sales WHERE amount <= live.sum)
	RETURNING *;
}
step take_prepared { SET plan_cache_mode = force_generic_plan; PREPARE take AS DELETE FROM live WHERE shop = $1 RETURNING *; EXECUTE take(1); }
step take_through { CREATE TEMP VIEW first WITH (security_barrier) AS SELECT sum AS total FROM live WHERE shop = 1; DELETE FROM first RETURNING *; }
step take_doubled
{
	CREATE TEMP VIEW first_doubled WITH (security_barrier) AS SELECT twice FROM doubled WHERE shop = 1;
	DELETE FROM first_doubled RETURNING *;
}
step track_long
{
	CREATE VIEW long AS SELECT repeat('x', 3000) || shop AS name, sum(amount) FROM sales GROUP BY 1;
	SELECT FROM dcsw_track('long');
}
step take_long { DELETE FROM long RETURNING right(name, 1) AS shop, sum; }
step show_long { SELECT count(*) FROM long_pieces; }
step show_doubled { TABLE doubled; }
step show { SELECT * FROM live ORDER BY 1; }

permutation w_begin w_write take w_commit show
permutation w_begin w_merge take w_commit show
permutation w_begin w_write take w_rollback show

# Shop 1 is no longer small, and then no longer there.
permutation w_begin w_write take_small w_commit show
permutation w_begin w_move take w_commit show

# Other shapes of statement.
permutation w_begin w_write rename w_commit show
permutation w_begin w_write take_joined w_commit show
permutation w_begin w_write take_listed w_commit show
permutation w_begin w_write take_prepared w_commit show
permutation w_begin w_write take_through w_commit show
permutation w_begin w_write take_doubled w_commit show_doubled

# Of two deletes, one gets the group.  A writer waits for neither.
permutation o_begin o_take take o_commit show
permutation o_begin o_take take o_rollback show
permutation o_begin o_take take_small w_write o_commit show

# Groups that are too long for a B-tree are found again under the newer snapshot.
permutation track_long w_begin w_write take_long w_commit show_long

# A lock that was taken on the pieces by hand is waited for.
permutation o_begin o_lock take o_commit show
