#include "pg/host/dcsw.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "pg/track/write/backfill.h"
#include "pg/track/write/batch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* A statement of our own that is still running has rows that its triggers have yet to see. */
static void
check_readable(Oid relation)
{
	Relation table = table_open(relation, NoLock);

	if (table->rd_rel->relkind == RELKIND_FOREIGN_TABLE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot track foreign table \"%s\"", RelationGetRelationName(table)),
				errhint("Track the table on its own server, and merge the sketches here."));
	CheckTableNotInUse(table, "back-fill from");
	table_close(table, NoLock);
}

List *
lock_out_writers(Oid source)
{
	List *tables = NIL;
	ListCell *cell = NULL;

	lock_as_owner(source, ShareRowExclusiveLock);

	const List *const family = get_rel_relkind(source) == RELKIND_PARTITIONED_TABLE
								   ? find_all_inheritors(source, ShareRowExclusiveLock, NULL)
								   : list_make1_oid(source);

	foreach (cell, family)
	{
		check_readable(lfirst_oid(cell));
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_RELATION)
			tables = lappend_oid(tables, lfirst_oid(cell));
	}
	return tables;
}

/* Like the triggers, this sees each row whatever the table's security policies say. */
static void
read_table(Batch *batch, const Tracker *tracker, Oid relation, Snapshot snapshot)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw row", ALLOCSET_DEFAULT_SIZES);
	Relation table = table_open(relation, NoLock);
	const Layout layout = layout_of(tracker, table);
	TupleTableSlot *const row = table_slot_create(table, NULL);
	TableScanDesc scan = table_beginscan(table, snapshot, 0, NULL);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		CHECK_FOR_INTERRUPTS();
		batch_add_row(batch, &layout, row);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	table_close(table, NoLock);
	MemoryContextDelete(scratch);
}

/* The transaction's own snapshot may be older than the lock, and would miss rows. */
void
backfill(const Tracker *tracker, const List *tables)
{
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
	Batch *const batch = batch_create(tracker);
	ListCell *cell = NULL;

	foreach (cell, tables)
		read_table(batch, tracker, lfirst_oid(cell), snapshot);
	batch_store(batch);
	UnregisterSnapshot(snapshot);
}
