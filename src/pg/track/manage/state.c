#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_publication.h"
#include "catalog/pg_subscription.h"
#include "commands/trigger.h"
#include "pg/track/manage/state.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/pieces.h"
#include "pg/track/model/replicated.h"
#include "pg/track/objects/triggers.h"
#include "pg/track/write/origin.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

static Problem
problem_on_table(const Tracker *tracker, Oid table, int expected, bool needs_replica_rows)
{
	const List *const triggers = tracker_triggers_on(tracker, table);
	const char *const name = get_rel_name(table);
	ListCell *cell = NULL;

	/* It is not locked, so it may have been dropped just now. */
	if (name == NULL)
		return NO_PROBLEM;
	if (list_length(triggers) < expected)
		return (Problem){
			"unreliable", psprintf("its triggers are not on child table \"%s\"", name),
			"Unlike a partition, an inheritance child does not inherit triggers. Use "
			"declarative partitions, or track each table with ONLY."};
	foreach (cell, triggers)
	{
		const FormData_pg_trigger *const trigger =
			&((const TrackerTrigger *) lfirst(cell))->form;

		if (trigger->tgenabled == TRIGGER_FIRES_ALWAYS ||
			(trigger->tgenabled == TRIGGER_FIRES_ON_ORIGIN && !needs_replica_rows))
			continue;
		return (Problem){"paused",
						 psprintf("trigger \"%s\" on \"%s\" %s", NameStr(trigger->tgname), name,
								  trigger->tgenabled == TRIGGER_DISABLED ? "is disabled"
								  : trigger->tgenabled == TRIGGER_FIRES_ON_ORIGIN
									  ? "does not fire for replicated rows"
									  : "fires only for replicated rows"),
						 "It misses rows until you use ENABLE ALWAYS TRIGGER."};
	}
	return NO_PROBLEM;
}

Problem
problem_with_triggers(const Tracker *tracker, Oid table)
{
	if (!triggers_are_complete(tracker))
		return (Problem){"stopped", "it lacks one of its triggers",
						 "Call dcsw_track() on the view again."};

	const List *const tables = tracker->without_children
								   ? list_make1_oid(table)
								   : find_all_inheritors(table, NoLock, NULL);
	const int expected = list_length(tracker_triggers_on(tracker, tracker->source));
	const bool needs_replica_rows = subscriptions_to_count(tracker) != NIL;
	Problem problem = NO_PROBLEM;

	for (int i = 0; i < list_length(tables) && problem.state == NULL; i++)
		problem =
			problem_on_table(tracker, list_nth_oid(tables, i), expected, needs_replica_rows);
	return problem;
}

Problem
problem_with_pieces(const Tracker *tracker)
{
	Relation pieces = relation_open(tracker->pieces, AccessShareLock);
	const bool fits = pieces_fit(pieces, tracker);
	const bool has_identity = pieces->rd_rel->relreplident == REPLICA_IDENTITY_FULL;

	relation_close(pieces, NoLock);
	if (!fits)
		return (Problem){"stopped", "the columns of its pieces were altered",
						 "Inserts into its table fail until you undo that."};
	if (check_enable_rls(tracker->pieces, owner_of(tracker->view), true) == RLS_ENABLED)
		return (Problem){
			"unreliable", "row security can hide its pieces from the view",
			"Disable it on the pieces. To keep tenants apart, filter the view in a "
			"second view WITH (security_barrier)."};
	if (get_rel_persistence(tracker->pieces) == RELPERSISTENCE_UNLOGGED &&
		get_rel_persistence(tracker->source) == RELPERSISTENCE_PERMANENT)
		return (Problem){"unreliable", "a crash would empty its unlogged pieces",
						 "Use SET LOGGED on the pieces."};
	if (!has_identity && publications_of(tracker->pieces) != NIL)
		return (Problem){"unreliable", "subscribers cannot tell which of its pieces change",
						 "Use REPLICA IDENTITY FULL on the pieces."};
	return NO_PROBLEM;
}

static Problem
problem_on_publisher(const Tracker *tracker)
{
	const List *const publications = publications_of(tracker->pieces);
	ListCell *cell = NULL;

	foreach (cell, publications)
	{
		const Publication *const publication = GetPublication(lfirst_oid(cell));
		const PublicationActions sent = publication->pubactions;

		if (!sent.pubinsert || !sent.pubupdate || !sent.pubdelete)
			return (Problem){
				"unreliable",
				psprintf("publication \"%s\" sends only some changes of its pieces",
						 publication->name),
				"A subscriber's copy of the view will be wrong. Publish insert, update and "
				"delete, or publish the table without the pieces."};
	}
	return NO_PROBLEM;
}

/*
 * If one subscription brings only pieces and another only rows, the pieces may count those very
 * rows.  Nothing but the connection strings can tell.
 */
static Problem
problem_on_subscriber(const Tracker *tracker)
{
	const List *const of_pieces = subscriptions_of(tracker->pieces);
	const List *const of_rows = replicating_rows_of(tracker->source, subscriptions_of);
	ListCell *cell = NULL;

	foreach (cell, of_pieces)
	{
		const char *const name = get_subscription_name(lfirst_oid(cell), false);

		if (!subscription_is_enabled(lfirst_oid(cell)))
			return (Problem){"paused", psprintf("subscription \"%s\" is disabled", name),
							 "The view catches up when you enable it."};
		if (tracker_counts_rows(tracker) && !list_member_oid(of_rows, lfirst_oid(cell)) &&
			subscriptions_to_count(tracker) != NIL)
			return (Problem){
				"unreliable",
				psprintf("subscription \"%s\" brings its pieces, and another its table's rows",
						 name),
				"If both come from one database, each row counts twice. Give both the same "
				"connection string, or use one subscription."};
	}
	return NO_PROBLEM;
}

Problem
tracker_problem(const Tracker *tracker)
{
	if (!OidIsValid(tracker->definition) || !tracker_may_write(tracker) ||
		!view_still_reads_pieces(tracker) || is_distributed(tracker->source) ||
		is_distributed(tracker->pieces))
		return (Problem){"stopped", "a part of it was dropped or replaced",
						 "dcsw_untrack() removes the rest."};

	Problem problem = problem_with_pieces(tracker);

	if (problem.state == NULL)
		problem = problem_with_triggers(tracker, tracker->source);
	if (problem.state == NULL)
		problem = problem_on_subscriber(tracker);
	return problem.state == NULL ? problem_on_publisher(tracker) : problem;
}

void
warn_of_problem(const Tracker *tracker, Problem problem)
{
	if (problem.state != NULL)
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("tracker \"%s\" is %s, because %s", get_rel_name(tracker->view),
					   problem.state, problem.cause),
				errhint("%s", problem.hint));
}

List *
trackers_to_check(Oid relation, Oid sketch_type)
{
	return session_restores() ? NIL : trackers_using(relation, sketch_type);
}
