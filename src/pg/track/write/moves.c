#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/track/write/moves.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

typedef struct Departure
{
	uint64 hash;
	int64 rows;
} Departure;

/* A change to a departure that was made under a savepoint. */
typedef struct Change
{
	Departure *departure;
	SubTransactionId subtransaction;
	int rows;
} Change;

/* These go with the transaction.  The changes are oldest first. */
static HTAB *departures = NULL;
static List *changes = NIL;

static uint64
row_hash(const KnownTracker *known, const NullableDatum *row)
{
	uint64 hash = known->tracker.definition;

	for (int i = 0; i < known->inputs->natts; i++)
	{
		const FormData_pg_attribute *const input = TupleDescAttr(known->inputs, i);

		hash = mix64(hash + 1);
		if (!row[i].isnull)
			hash += input->attbyval ? (uint64) row[i].value
									: datum_image_hash(row[i].value, false, input->attlen);
	}
	return hash;
}

static void
forget_departures(void *argument pg_attribute_unused())
{
	departures = NULL;
	changes = NIL;
}

/* All subtransactions that began since the one that fails are part of it. */
static void
undo_changes(SubXactEvent event, SubTransactionId failed,
			 SubTransactionId parent pg_attribute_unused(),
			 void *argument pg_attribute_unused())
{
	while (event == SUBXACT_EVENT_ABORT_SUB && changes != NIL &&
		   ((const Change *) llast(changes))->subtransaction >= failed)
	{
		Change *const change = llast(changes);

		change->departure->rows -= change->rows;
		changes = list_delete_last(changes);
		pfree(change);
	}
}

static void
start_departures(void)
{
	static bool watches_savepoints = false;
	const HASHCTL layout = {.keysize = sizeof(uint64),
							.entrysize = sizeof(Departure),
							.hcxt = TopTransactionContext};
	MemoryContextCallback *const on_free =
		MemoryContextAllocZero(TopTransactionContext, sizeof(MemoryContextCallback));

	if (!watches_savepoints)
		RegisterSubXactCallback(undo_changes, NULL);
	watches_savepoints = true;
	on_free->func = forget_departures;
	MemoryContextRegisterResetCallback(TopTransactionContext, on_free);
	departures =
		hash_create("dcsw moved rows", 256, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

static void
add_rows(Departure *departure, int rows)
{
	if (IsSubTransaction())
	{
		MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
		Change *const change = palloc(sizeof(Change));

		*change = (Change){departure, GetCurrentSubTransactionId(), rows};
		changes = lappend(changes, change);
		MemoryContextSwitchTo(caller);
	}
	departure->rows += rows;
}

void
moves_note_departure(const KnownTracker *known, const NullableDatum *row)
{
	const uint64 hash = row_hash(known, row);
	bool found = false;

	if (departures == NULL)
		start_departures();

	Departure *const departure = hash_search(departures, &hash, HASH_ENTER, &found);

	if (!found)
		departure->rows = 0;
	add_rows(departure, 1);
}

bool
moves_note_arrival(const KnownTracker *known, const NullableDatum *row)
{
	if (departures == NULL)
		return false;

	const uint64 hash = row_hash(known, row);
	Departure *const departure = hash_search(departures, &hash, HASH_FIND, NULL);

	if (departure == NULL || departure->rows == 0)
		return false;
	add_rows(departure, -1);
	return true;
}
