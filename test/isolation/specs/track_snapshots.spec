# Beside other writers, a transaction reads from a tracked view what it would from the plain one.

setup
{
	CREATE TABLE orders (id serial, shop integer);
	CREATE INDEX ON orders (shop);
	CREATE VIEW live AS SELECT shop, count(*) FROM orders GROUP BY 1;
	SELECT FROM dcsw_track('live');
	INSERT INTO orders (shop) VALUES (1), (1), (2);
	CREATE TABLE seen (tracked bigint, plain bigint);
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE seen CASCADE;
	DROP VIEW live CASCADE;
	DROP TABLE orders;
}

session a
setup { SET enable_seqscan = off; }
step a_begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_read { SELECT count FROM live WHERE shop = 1; }
step a_read_new { SELECT count FROM live WHERE shop = 3; }
step a_write { INSERT INTO orders (shop) VALUES (1); }
step a_write_new { INSERT INTO orders (shop) VALUES (3); }
step a_commit { COMMIT; }
step a_rule
{
	CREATE RULE note AS ON INSERT TO orders DO ALSO
	INSERT INTO seen SELECT count, (SELECT count(*) FROM orders WHERE shop = 1) FROM live WHERE shop = 1;
}
step a_write_slowly { INSERT INTO orders (shop) SELECT 1 FROM pg_advisory_xact_lock(1); }
step a_seen { TABLE seen; }
step a_cursor { BEGIN; DECLARE early CURSOR FOR SELECT count FROM live WHERE shop = 1; }
step a_fetch { FETCH early; }

session b
setup { SET enable_seqscan = off; }
step b_begin { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_read { SELECT count FROM live WHERE shop = 1; }
step b_read_new { SELECT count FROM live WHERE shop = 3; }
step b_write { INSERT INTO orders (shop) VALUES (1); }
step b_write_new { INSERT INTO orders (shop) VALUES (3); }
step b_move { UPDATE orders SET shop = 1 WHERE shop = 2; }
step b_commit { COMMIT; }

session c
step c_write { INSERT INTO orders (shop) VALUES (1); }
step c_compact { DO $$ BEGIN PERFORM dcsw_refresh('live'), dcsw_compact('live'); END $$; }
step hold { DO 'BEGIN PERFORM pg_advisory_lock(1); END'; }
step release { DO 'BEGIN PERFORM pg_advisory_unlock(1); END'; }

# Write skew: each checks a quota and then writes, so one must fail.  That holds for a group that is
# not there yet, and when a third session has replaced the piece that the first one read.
permutation a_begin b_begin a_read b_read a_write b_write a_commit b_commit
permutation a_begin b_begin a_read b_read a_write b_move a_commit b_commit
permutation a_begin b_begin a_read_new b_read_new a_write_new b_write_new a_commit b_commit
permutation a_begin a_read c_write b_begin b_read b_write b_commit a_write a_commit
permutation a_begin a_read c_compact b_begin b_read b_write b_commit a_write a_commit

# Writers that do not read never fail.
permutation a_begin b_begin a_write b_write c_write a_write b_write a_commit b_commit a_read

# A rule's query has the statement's snapshot, and a cursor its own.
permutation a_rule hold a_write_slowly c_write release a_seen
permutation a_cursor c_write a_write c_write a_fetch a_read a_commit
