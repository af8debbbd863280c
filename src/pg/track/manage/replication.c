#include "pg/host/dcsw.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_publication.h"
#include "catalog/pg_subscription.h"
#include "executor/spi.h"
#include "pg/track/manage/replication.h"
#include "pg/track/manage/state.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/depends.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/replicated.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/write/origin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

/* `sends_rows_alone` says that rows are replicated, to or from here, without the pieces. */
static void
warn_of_moved_rows(const Tracker *tracker, bool sends_rows_alone)
{
	if (sends_rows_alone && tracker_counts_rows(tracker) &&
		get_rel_relkind(tracker->source) == RELKIND_PARTITIONED_TABLE)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("on a subscriber, tracker \"%s\" counts a row again if an UPDATE moves it "
				   "between partitions",
				   get_rel_name(tracker->view)),
			errdetail("Logical replication applies such an UPDATE as a DELETE and an INSERT."),
			errhint("If rows of \"%s\" ever move, publish the tracker's pieces too.",
					get_rel_name(tracker->source)));
}

void
warn_if_replicated(const Tracker *tracker)
{
	const List *const of_pieces = publications_of(tracker->pieces);
	const List *const of_rows = replicating_rows_of(tracker->source, publications_of);

	if (of_pieces != NIL)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("publication \"%s\" takes in the new table \"%s\"",
				   get_publication_name(linitial_oid(of_pieces), false),
				   get_rel_name(tracker->pieces)),
			errdetail("A subscriber that lacks the table stops at its first change."),
			errhint("On each subscriber, make the same view, track it with backfill => false, "
					"and refresh the subscription. Or publish only the tables that it needs."));
	warn_of_problem(tracker, tracker_problem(tracker));
	warn_of_moved_rows(tracker, list_difference_oid(of_rows, of_pieces) != NIL ||
									subscriptions_to_count(tracker) != NIL);
}

/* The trackers whose source or pieces a publication or subscription replicates.  Locks no
 * other. */
static List *
trackers_replicated_by(Oid object, ListedBy listed_by, Oid sketch_type)
{
	const uint64 count =
		session_restores() ? 0 : sql_select("SELECT oid FROM pg_class WHERE relkind = 'v'");
	const SPITupleTable *const views = SPI_tuptable;
	List *trackers = NIL;

	for (uint64 row = 0; row < count; row++)
	{
		bool is_null = false;
		const Oid view =
			DatumGetObjectId(SPI_getbinval(views->vals[row], views->tupdesc, 1, &is_null));
		const List *const parts =
			looks_like_definition(view, sketch_type) ? relations_under(view) : NIL;
		bool is_replicated = false;
		ListCell *cell = NULL;

		foreach (cell, parts)
			is_replicated |=
				list_member_oid(replicating_rows_of(lfirst_oid(cell), listed_by), object);

		Tracker *const tracker = is_replicated ? tracker_try_read(view, sketch_type) : NULL;

		if (tracker != NULL && tracker_may_write(tracker))
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

void
on_publication_change(const char *name, Oid sketch_type)
{
	const int begun = sql_begin();
	const Oid publication = get_publication_oid(name, true);
	const List *const trackers =
		trackers_replicated_by(publication, publications_of, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
	{
		const Tracker *const tracker = lfirst(cell);

		warn_of_problem(tracker, tracker_problem(tracker));
		warn_of_moved_rows(
			tracker, list_member_oid(replicating_rows_of(tracker->source, publications_of),
									 publication) &&
						 !list_member_oid(publications_of(tracker->pieces), publication));
	}
	sql_end(begun);
}

/* Whether the subscription's publisher sent rows of the source before the present command. */
static bool
has_received_rows(const Tracker *tracker, Oid subscription)
{
	const List *const relatives = table_and_relatives(tracker->source);
	ListCell *cell = NULL;

	foreach (cell, relatives)
		if (publisher_sends(subscription, lfirst_oid(cell)) &&
			!subscription_starts_copying(subscription, lfirst_oid(cell)))
			return true;
	return false;
}

/*
 * PostgreSQL adds the publisher's pieces to those that are here.  If these count rows that came
 * from that publisher, the rows would count twice.  We do not delete them, since they may also
 * hold history that the publisher lacks.  If several publishers send pieces, those here may all
 * be another publisher's, so we can only warn.
 */
static void
check_first_copy(const Tracker *tracker, Oid subscription, bool is_new)
{
	if (!tracker_counts_rows(tracker) ||
		!subscription_starts_copying(subscription, tracker->pieces) ||
		!has_received_rows(tracker, subscription))
		return;

	/* Waits for an apply worker that is counting rows right now. */
	LockRelationOid(tracker->source, ShareLock);
	find_all_inheritors(tracker->source, ShareLock, NULL);
	if (!table_holds_rows(tracker->pieces))
		return;

	const bool is_only = list_length(subscriptions_of(tracker->pieces)) == 1;

	ereport(
		is_only ? ERROR : WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("tracker \"%s\" may already count the rows that the publisher's pieces count",
			   get_rel_name(tracker->view)),
		is_only && is_new
			? errdetail("If this command made a replication slot, drop it on the publisher.")
			: 0,
		is_only
			? errhint(
				  "To make the view a copy of the publisher's, disable the tracker's triggers, "
				  "TRUNCATE %s, repeat this command, and enable the triggers. To keep its own "
				  "history, publish the table without the pieces.",
				  sql_relation(tracker->pieces))
			: 0);
}

void
on_subscription_change(const char *name, bool is_new, Oid sketch_type)
{
	const int begun = sql_begin();
	const Oid subscription = get_subscription_oid(name, true);
	const List *const trackers =
		trackers_replicated_by(subscription, subscriptions_of, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
	{
		const Tracker *const tracker = lfirst(cell);

		check_first_copy(tracker, subscription, is_new);
		warn_of_problem(tracker, tracker_problem(tracker));
		warn_of_moved_rows(tracker,
						   list_member_oid(subscriptions_to_count(tracker), subscription));
	}
	sql_end(begun);
}
