#include "pg/dcsw.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/clocks.h"
#include "pg/keys.h"
#include "pg/track/batch.h"
#include "pg/track/fold.h"
#include "pg/track/timing.h"
#include "pg/value.h"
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
	const Tracker *tracker;
	Timing timing;
	KeyReader *keys;
	MemoryContext memory;  /* of the tallies, and all that they point to */
	tallies_hash *tallies; /* NULL while there are none */
};

static int
position_in(Relation table, const Tracker *tracker, const Column *column, int *width)
{
	AttrNumber number = column->number;

	if (number != InvalidAttrNumber && RelationGetRelid(table) != tracker->source)
		number =
			get_attnum(RelationGetRelid(table), get_attname(tracker->source, number, false));
	*width = Max(*width, number);
	return number - 1;
}

Layout
layout_of(const Tracker *tracker, Relation table)
{
	Layout layout = {0};

	layout.key = position_in(table, tracker, &tracker->key, &layout.width);
	layout.time = position_in(table, tracker, &tracker->time, &layout.width);
	layout.weight = position_in(table, tracker, &tracker->weight, &layout.width);
	for (int i = 0; i < tracker->group_count; i++)
		layout.groups[i] = position_in(table, tracker, &tracker->groups[i], &layout.width);
	return layout;
}

Batch *
batch_create(const Tracker *tracker)
{
	Batch *const batch = palloc0(sizeof(Batch));

	batch->tracker = tracker;
	batch->timing = timing_of(tracker);
	batch->keys = key_reader_create(tracker->key.type, tracker->key.collation);
	batch->memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw tallies", ALLOCSET_DEFAULT_SIZES);
	return batch;
}

/* As in dcsw_agg(), a NULL weighs nothing. */
static int64
weight_of(const Batch *batch, const Layout *layout, const TupleTableSlot *row)
{
	if (layout->weight < 0)
		return 1;
	if (row->tts_isnull[layout->weight])
		return 0;

	const Datum weight = row->tts_values[layout->weight];

	switch (batch->tracker->weight.type)
	{
		case INT2OID:
			return DatumGetInt16(weight);
		case INT4OID:
			return DatumGetInt32(weight);
		default:
			return DatumGetInt64(weight);
	}
}

static Sketch *
sketch_of_group(Batch *batch, const GroupValue *group)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	bool found = false;

	if (batch->tallies == NULL)
		batch->tallies =
			tallies_create(batch->memory, 4, unconstify(Tracker *, batch->tracker));

	Tally *const tally = tallies_insert(batch->tallies, group, &found);

	if (!found)
	{
		tally->group = group_copy(batch->tracker, group);
		tally->sketch = sketch_create(&batch->tracker->settings);
		sketch_use_clock(tally->sketch, batch->timing.clock);
		sketch_trim(tally->sketch, batch->timing.horizon);
	}
	MemoryContextSwitchTo(caller);
	return tally->sketch;
}

static void
add_event(const Batch *batch, Sketch *sketch, const Layout *layout, const TupleTableSlot *row)
{
	Clock clock = batch->timing.clock;
	const Tick tick =
		event_tick(row->tts_values[layout->time], batch->tracker->time.type, &clock);
	const Key key = key_read(batch->keys, row->tts_values[layout->key]);
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);

	sketch_add(sketch, &key, timing_bin(&batch->timing, tick), weight_of(batch, layout, row));
	MemoryContextSwitchTo(caller);
}

/* As with GROUP BY, a row without a key or a time still makes its group exist. */
void
batch_add(Batch *batch, const Layout *layout, TupleTableSlot *row)
{
	const Tracker *const tracker = batch->tracker;
	GroupValue group[MAX_GROUP_COLUMNS];

	slot_getsomeattrs(row, layout->width);
	for (int i = 0; i < tracker->group_count; i++)
		group[i] = group_value(&tracker->groups[i], row->tts_values[layout->groups[i]],
							   row->tts_isnull[layout->groups[i]]);

	Sketch *const sketch = sketch_of_group(batch, group);

	if (!row->tts_isnull[layout->key] && !row->tts_isnull[layout->time])
		add_event(batch, sketch, layout, row);
	if (MemoryContextMemAllocated(batch->memory, false) / 1024 > (Size) maintenance_work_mem)
		batch_finish(batch);
}

void
batch_finish(Batch *batch)
{
	if (batch->tallies == NULL)
		return;

	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	MemoryContext scratch =
		AllocSetContextCreate(batch->memory, "dcsw fold", ALLOCSET_DEFAULT_SIZES);
	Store *const store = store_open(batch->tracker);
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
}
