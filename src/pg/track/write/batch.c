#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/convert/clocks.h"
#include "pg/convert/keys.h"
#include "pg/convert/value.h"
#include "pg/track/model/timing.h"
#include "pg/track/storage/fold.h"
#include "pg/track/write/batch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

typedef struct Tally
{
	const GroupValue *group;
	Sketch *sketch;
	uint32 hash;
	char status;
} Tally;

#define SH_PREFIX tallies
#define SH_ELEMENT_TYPE Tally
#define SH_KEY_TYPE const GroupValue *
#define SH_KEY group
#define SH_HASH_KEY(table, key) group_hash((table)->private_data, key)
#define SH_EQUAL(table, a, b) group_same((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, tally) ((tally)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct Batch
{
	Tracker tracker;
	Timing timing;
	KeyReader *keys;
	MemoryContext memory;  /* of the tallies, and all that they point to */
	tallies_hash *tallies; /* NULL while there are none */
	const Tally *last;     /* the last row's, which is often the next one's; or NULL */
	GroupValue group[MAX_GROUP_COLUMNS]; /* of the row that is being added */
};

Layout
layout_of(const Tracker *tracker, Relation table)
{
	Layout layout = {0};

	for (int i = 0; i < observed_count(tracker); i++)
		layout.numbers[i] = get_attnum(
			RelationGetRelid(table),
			get_attname(tracker->source, observed_column(tracker, i)->number, false));
	return layout;
}

Batch *
batch_create(const Tracker *tracker)
{
	Batch *const batch = palloc0(sizeof(Batch));

	batch->tracker = *tracker;
	batch->timing = timing_of(tracker);
	batch->keys = key_reader_create(tracker->key.type, tracker->key.collation);
	batch->memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw tallies", ALLOCSET_DEFAULT_SIZES);
	return batch;
}

/* CREATE OR REPLACE VIEW can change the type of no column. */
void
batch_check_tracker(const Batch *batch, const Tracker *tracker)
{
	if (batch->tracker.group_count != tracker->group_count ||
		tracker_is_weighted(&batch->tracker) != tracker_is_weighted(tracker))
		tracker_damaged(tracker->definition, "It was replaced in the middle of a statement.");
}

/* As in dcsw_agg(), a NULL weighs nothing. */
static int64
weight_of(const Tracker *tracker, const NullableDatum *observed)
{
	if (!tracker_is_weighted(tracker))
		return 1;
	if (observed[observed_count(tracker) - 1].isnull)
		return 0;

	const Datum weight = observed[observed_count(tracker) - 1].value;

	switch (tracker->weight.type)
	{
		case INT2OID:
			return DatumGetInt16(weight);
		case INT4OID:
			return DatumGetInt32(weight);
		default:
			return DatumGetInt64(weight);
	}
}

static pg_noinline const Tally *
tally_of_group(Batch *batch, const GroupValue *group)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	bool found = false;

	if (batch->tallies == NULL)
		batch->tallies = tallies_create(batch->memory, 4, &batch->tracker);

	Tally *const tally = tallies_insert(batch->tallies, group, &found);

	if (!found)
	{
		tally->group = group_copy(&batch->tracker, group);
		tally->sketch = sketch_create(&batch->tracker.settings);
		sketch_use_clock(tally->sketch, batch->timing.clock);
		sketch_trim(tally->sketch, batch->timing.horizon);
	}
	MemoryContextSwitchTo(caller);
	return tally;
}

static void
add_event(const Batch *batch, Sketch *sketch, const NullableDatum *observed)
{
	Clock clock = batch->timing.clock;
	const Tick tick =
		event_tick(observed[OBSERVED_TIME].value, batch->tracker.time.type, &clock);
	const Key key = key_read(batch->keys, observed[OBSERVED_KEY].value);
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);

	sketch_add(sketch, &key, timing_bin(&batch->timing, tick),
			   weight_of(&batch->tracker, observed));
	MemoryContextSwitchTo(caller);
}

/* As with GROUP BY, a row without a key or a time still makes its group exist. */
void
batch_add(Batch *batch, const NullableDatum *observed)
{
	const Tracker *const tracker = &batch->tracker;
	GroupValue *const group = batch->group;

	for (int i = 0; i < tracker->group_count; i++)
		group[i] = group_value(&tracker->groups[i], observed[OBSERVED_GROUPS + i].value,
							   observed[OBSERVED_GROUPS + i].isnull);
	if (batch->last == NULL || !group_same(tracker, group, batch->last->group))
		batch->last = tally_of_group(batch, group);
	if (!observed[OBSERVED_KEY].isnull && !observed[OBSERVED_TIME].isnull)
		add_event(batch, batch->last->sketch, observed);
}

bool
batch_is_full(const Batch *batch)
{
	return MemoryContextMemAllocated(batch->memory, false) / 1024 > (Size) maintenance_work_mem;
}

void
batch_add_row(Batch *batch, const Layout *layout, TupleTableSlot *row)
{
	NullableDatum observed[MAX_OBSERVED] = {0};

	for (int i = 0; i < observed_count(&batch->tracker); i++)
		observed[i].value = slot_getattr(row, layout->numbers[i], &observed[i].isnull);
	batch_add(batch, observed);
	if (batch_is_full(batch))
		batch_store(batch);
}

void
batch_store(Batch *batch)
{
	if (batch->tallies == NULL)
		return;

	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	MemoryContext scratch =
		AllocSetContextCreate(batch->memory, "dcsw fold", ALLOCSET_DEFAULT_SIZES);
	Store *const store = store_open(&batch->tracker);
	tallies_iterator position;
	const Tally *tally = NULL;

	MemoryContextSwitchTo(scratch);
	tallies_start_iterate(batch->tallies, &position);
	while ((tally = tallies_iterate(batch->tallies, &position)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();

		const Datum sketch = value_from_sketch_in(tally->sketch, batch->memory);

		sketch_destroy(tally->sketch);
		fold_in(store, tally->group, sketch);
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	store_close(store);
	MemoryContextReset(batch->memory);
	batch->tallies = NULL;
	batch->last = NULL;
}
