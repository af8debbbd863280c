#include "pg/host/dcsw.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/namespace.h"
#include "catalog/pg_subscription.h"
#include "commands/extension.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/replicated.h"
#include "pg/track/write/origin.h"
#include "replication/logicalworker.h"
#include "replication/worker_internal.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

bool
session_restores(void)
{
	return !check_function_bodies && !row_security && namespace_search_path[0] == '\0' &&
		   !IsLogicalWorker();
}

bool
table_holds_rows(Oid relation)
{
	Relation table = table_open(relation, AccessShareLock);
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	TableScanDesc scan = begin_table_scan(table, snapshot);
	TupleTableSlot *const slot = table_slot_create(table, NULL);
	const bool holds = table_scan_getnextslot(scan, ForwardScanDirection, slot);

	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	UnregisterSnapshot(snapshot);
	table_close(table, NoLock);
	return holds;
}

/*
 * TimescaleDB makes a hypertable of a table by locking it, inserting its rows into chunks and
 * emptying it.  At no other time does a hypertable hold rows of its own.
 */
static bool
is_moving_to_chunks(const Tracker *tracker)
{
	Relation table = RelationIdGetRelation(tracker->source);

	if (!RelationIsValid(table))
		return false;

	const bool is_moving =
		table->rd_rel->relkind == RELKIND_RELATION && table->rd_rel->relhassubclass &&
		CheckRelationLockedByMe(table, AccessExclusiveLock, false) &&
		OidIsValid(get_extension_oid("timescaledb", true)) && table_holds_rows(tracker->source);

	RelationClose(table);
	return is_moving;
}

/* Whether this is an apply worker whose publisher also sends the pieces that count its rows. */
static bool
rows_come_with_pieces(const Tracker *tracker)
{
	return OidIsValid(tracker->subscription) && IsLogicalWorker() && MySubscription != NULL &&
		   publisher_sends(MySubscription->oid, tracker->pieces);
}

/*
 * A parallel pg_restore may create a partitioned table's triggers before it has loaded every
 * partition, and before the pieces have their constraint back.  Any other table is loaded
 * before its triggers are made, unless the data is restored apart.
 *
 * TimescaleDB copies a trigger to a new chunk as enabled, whatever it is on the hypertable.
 */
Origin
origin_of_rows(const CachedTracker *cached, bool is_on_partition, bool is_on_child)
{
	const Tracker *const tracker = &cached->tracker;

	if (!cached->may_write && is_on_partition && session_restores())
		return ORIGIN_IGNORED;
	if (!cached->may_write)
		tracker_check_writes(tracker);
	if (is_on_child && (cached->is_paused || is_moving_to_chunks(tracker)))
		return ORIGIN_IGNORED;
	if (rows_come_with_pieces(tracker))
		return ORIGIN_IGNORED;
	if (!session_restores() || !tracker_counts_rows(tracker))
		return ORIGIN_NEW;
	return is_on_partition ? ORIGIN_DUMP_UNCOUNTED : ORIGIN_DUMP_COUNTED;
}

bool
origin_is_surely_new(const CachedTracker *cached)
{
	return cached->may_write && !cached->is_paused &&
		   !rows_come_with_pieces(&cached->tracker) &&
		   (!session_restores() || !tracker_counts_rows(&cached->tracker)) &&
		   !is_moving_to_chunks(&cached->tracker);
}

void
origin_report(Origin origin, const Tracker *tracker)
{
	if (origin == ORIGIN_DUMP_UNCOUNTED)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("tracker \"%s\" left the rows of a dump out of its totals and frequencies",
				   get_rel_name(tracker->view)),
			errdetail("That is right if the dump also holds \"%s\", which counts them already.",
					  get_rel_name(tracker->pieces)),
			errhint("If the rows are new, call dcsw_refresh(), or load them with row_security "
					"on."));
	if (origin == ORIGIN_DUMP_COUNTED)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("tracker \"%s\" may count the rows of a dump twice",
				   get_rel_name(tracker->view)),
			errdetail("It has counted them, and \"%s\" does again if the dump holds it too.",
					  get_rel_name(tracker->pieces)),
			errhint("In that case restore with --disable-triggers, or call dcsw_refresh()."));
}
