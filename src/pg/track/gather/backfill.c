#include "pg/host/dcsw.h"

#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "pg/track/gather/backfill.h"
#include "pg/track/gather/batch.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/owner.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

typedef struct Filling
{
	DestReceiver receiver; /* first, so that it leads back to the filling */
	Observer *observer;
	Batch *batch;
	Skips skips;
	MemoryContext scratch;
} Filling;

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

void
lock_out_writers(const Tracker *tracker)
{
	ListCell *cell = NULL;

	lock_as_owner(tracker->source, ShareRowExclusiveLock);

	const List *const family =
		tracker->without_children
			? list_make1_oid(tracker->source)
			: find_all_inheritors(tracker->source, ShareRowExclusiveLock, NULL);

	foreach (cell, family)
		check_readable(lfirst_oid(cell));
}

/* Like the triggers, the query sees each row whatever the table's security policies say. */
static void
pass_over_policies(bool passes)
{
	Oid user = InvalidOid;
	int security = 0;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(user, passes ? security | SECURITY_NOFORCE_RLS
										: security & ~SECURITY_NOFORCE_RLS);
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Filling *const filling = (Filling *) receiver;
	MemoryContext caller = MemoryContextSwitchTo(filling->scratch);
	NullableDatum row[MAX_INPUTS];

	slot_getallattrs(slot);
	for (int i = 0; i < slot->tts_nvalid; i++)
		row[i] = (NullableDatum){slot->tts_values[i], slot->tts_isnull[i]};
	pass_over_policies(false);

	const Sighting *const sighting = observer_see(filling->observer, row, ALL_MEASURES);

	if (sighting->verdict.passes)
		batch_add(filling->batch, sighting, &filling->skips);
	if (batch_is_full(filling->batch))
		batch_store(filling->batch);
	pass_over_policies(true);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(filling->scratch);
	return true;
}

static void
start_receiving(DestReceiver *receiver pg_attribute_unused(), int command pg_attribute_unused(),
				TupleDesc columns pg_attribute_unused())
{
}

static void
stop_receiving(DestReceiver *receiver pg_attribute_unused())
{
}

/* Only a query reaches the rows that another extension keeps in a form of its own. */
static const char *
query_of_inputs(const Tracker *tracker)
{
	const Oid source = tracker->source;
	StringInfo query = makeStringInfo();
	ListCell *cell = NULL;

	appendStringInfoString(query, "SELECT");
	foreach (cell, tracker->inputs)
		appendStringInfo(
			query, "%s %s", foreach_current_index(cell) > 0 ? "," : "",
			quote_identifier(get_attname(source, lfirst_node(Var, cell)->varattno, false)));
	appendStringInfo(query, " FROM %s%s", tracker->without_children ? "ONLY " : "",
					 quote_qualified_identifier(get_namespace_name(get_rel_namespace(source)),
												get_rel_name(source)));
	return query->data;
}

/* The transaction's own snapshot may be older than the lock, and would miss rows. */
static void
read_source(const Tracker *tracker, Filling *filling)
{
	const SPIExecuteOptions options = {.read_only = true, .dest = &filling->receiver};

	SPI_connect();
	PushActiveSnapshot(GetLatestSnapshot());
	pass_over_policies(true);

	/* Pieces are stored as the rows come, which a parallel plan would not allow. */
	SPIPlanPtr plan = SPI_prepare_cursor(query_of_inputs(tracker), 0, NULL, 0);
	const int result = SPI_execute_plan_extended(plan, &options);

	if (result < 0)
		elog(ERROR, "could not read a tracker's source: %s", SPI_result_code_string(result));
	pass_over_policies(false);
	PopActiveSnapshot();
	SPI_finish();
}

void
backfill(Oid definition, Oid sketch_type)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw back-fill", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	const Identity before = become(owner_of(tracker_read(definition, sketch_type)->source));

	restrict_search_path();

	const KnownTracker *const known = known_tracker_read(definition, sketch_type);
	Filling filling = {
		.receiver = {receive_row, start_receiving, stop_receiving, stop_receiving, DestNone},
		.observer = observer_create(known),
		.batch = batch_create(&known->tracker),
		.skips.memory = memory,
		.scratch = AllocSetContextCreate(memory, "dcsw row", ALLOCSET_DEFAULT_SIZES)};

	tracker_check_writes(&known->tracker);
	read_source(&known->tracker, &filling);
	batch_store(filling.batch);
	resume(before);
	skips_report(&filling.skips);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}
