#include "pg/host/dcsw.h"

#include "pg/track/write/moves.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

typedef struct Departure
{
	uint64 hash;
	int64 rows;
} Departure;

/* NULL while there are none.  It goes with the subtransaction that made it, if that fails. */
static HTAB *departures = NULL;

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
}

static void
start_departures(void)
{
	const HASHCTL layout = {.keysize = sizeof(uint64),
							.entrysize = sizeof(Departure),
							.hcxt = CurTransactionContext};
	MemoryContextCallback *const on_free =
		MemoryContextAllocZero(CurTransactionContext, sizeof(MemoryContextCallback));

	on_free->func = forget_departures;
	MemoryContextRegisterResetCallback(CurTransactionContext, on_free);
	departures =
		hash_create("dcsw moved rows", 256, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

void
moves_note_departure(const KnownTracker *known, const NullableDatum *row)
{
	const uint64 hash = row_hash(known, row);
	bool found = false;

	if (departures == NULL)
		start_departures();

	Departure *const departure = hash_search(departures, &hash, HASH_ENTER, &found);

	departure->rows = found ? departure->rows + 1 : 1;
}

bool
moves_note_arrival(const KnownTracker *known, const NullableDatum *row)
{
	if (departures == NULL)
		return false;

	const uint64 hash = row_hash(known, row);
	Departure *const departure = hash_search(departures, &hash, HASH_FIND, NULL);

	if (departure != NULL && --departure->rows == 0)
		hash_search(departures, &hash, HASH_REMOVE, NULL);
	return departure != NULL;
}
