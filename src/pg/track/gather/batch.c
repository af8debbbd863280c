#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/convert/clocks.h"
#include "pg/convert/keys.h"
#include "pg/convert/value.h"
#include "pg/track/gather/batch.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/merge.h"
#include "pg/track/storage/sweep.h"
#include "sketch/frequency/ask/capacity.h"
#include "utils/memutils.h"

/* In this much memory, no method reaches the limit of what it can store. */
#define MOST_BATCH_BYTES ((Size) 256 << 20)

/* One measure of one group. */
typedef struct Counter
{
	Sketch *sketch; /* NULL until a row passes the measure's FILTER */
	uint64 load;    /* the weight that it has taken, if it counts rows */
} Counter;

typedef struct Tally
{
	const GroupValue *group;
	Counter *counters;
	uint32 hash;
	char status;
} Tally;

struct Batch
{
	const Tracker *tracker;
	Timing timing;
	MemoryContext home;           /* of the batch itself */
	MemoryContext memory;         /* of the tallies, and all that they point to */
	struct tallies_hash *tallies; /* NULL while there are none */
	const Tally *last;            /* the last row's, which is often the next one's; or NULL */
	uint64 greatest_load;         /* of any counter */
	bool is_unsound;              /* an error came while a sketch was being changed */
	KeyReader *keys[];            /* for each measure, once it has had a key */
};

#define SH_PREFIX tallies
#define SH_ELEMENT_TYPE Tally
#define SH_KEY_TYPE const GroupValue *
#define SH_KEY group
#define SH_HASH_KEY(table, key)                                                                \
	group_hash(((const Batch *) (table)->private_data)->tracker, key)
#define SH_EQUAL(table, a, b) group_same(((const Batch *) (table)->private_data)->tracker, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, tally) ((tally)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Batch *
batch_create(const Tracker *tracker)
{
	Batch *const batch =
		palloc0(offsetof(Batch, keys) + tracker->measure_count * sizeof(KeyReader *));

	batch->tracker = tracker;
	batch->timing = timing_of(tracker);
	batch->home = CurrentMemoryContext;
	batch->memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw tallies", ALLOCSET_DEFAULT_SIZES);
	return batch;
}

static pg_noinline const Tally *
tally_of_group(Batch *batch, const GroupValue *group)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	bool found = false;

	if (batch->tallies == NULL)
		batch->tallies = tallies_create(batch->memory, 4, batch);

	Tally *const tally = tallies_insert(batch->tallies, group, &found);

	if (!found)
	{
		tally->group = group_copy(batch->tracker, group);
		tally->counters = palloc0(batch->tracker->measure_count * sizeof(Counter));
	}
	MemoryContextSwitchTo(caller);
	return tally;
}

static inline Counter *
counters_of(Batch *batch, const GroupValue *group)
{
	if (batch->last == NULL || !group_same(batch->tracker, group, batch->last->group))
		batch->last = tally_of_group(batch, group);
	return batch->last->counters;
}

static pg_noinline void
start_counter(const Batch *batch, const Measure *measure, Counter *counter)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);

	counter->sketch = sketch_create(&measure->settings);
	timing_apply(&batch->timing, measure, counter->sketch);
	MemoryContextSwitchTo(caller);
}

static pg_noinline void
start_reading_keys(Batch *batch, int measure)
{
	const Term *const key = &batch->tracker->measures[measure].key;
	MemoryContext caller = MemoryContextSwitchTo(batch->home);

	batch->keys[measure] = key_reader_create(key->type, key->collation);
	MemoryContextSwitchTo(caller);
}

/* As in dcsw_agg(), a NULL weighs nothing. */
static inline int64
weight_of(const Measure *measure, NullableDatum weight)
{
	if (weight.isnull)
		return 0;
	if (measure->weight.type == INT2OID)
		return DatumGetInt16(weight.value);
	return measure->weight.type == INT4OID ? DatumGetInt32(weight.value)
										   : DatumGetInt64(weight.value);
}

static inline void
add_load(Batch *batch, Counter *counter, uint64 load)
{
	counter->load += load;
	batch->greatest_load = Max(batch->greatest_load, counter->load);
}

/* Returns why the event cannot be taken, or NULL once it is. */
static inline const char *
add_event(Batch *batch, int index, Counter *counter, const Event *event)
{
	const Measure *const measure = &batch->tracker->measures[index];
	const int64 weight = weight_of(measure, event->weight);
	Clock clock = measure->clock;
	Key key;

	if (weight < 0)
		return "weight is negative";
	if (!event_time_fits(event->time.value, measure->time.type))
		return "date is beyond the range of timestamp";
	if (batch->keys[index] == NULL)
		start_reading_keys(batch, index);

	const char *const flaw = key_try_read(batch->keys[index], event->key.value, &key);

	if (flaw != NULL)
		return flaw;
	if (measure_counts_rows(measure))
	{
		if (!frequency_holds_key(&key))
			return "key is too large for method frequency";
		if (!load_has_room(counter->load, (uint64) weight))
			return "weight would overflow the total";
		add_load(batch, counter, (uint64) weight);
	}

	const Tick tick = event_tick(event->time.value, measure->time.type, &clock);
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);

	sketch_add(counter->sketch, &key, tick, weight);
	MemoryContextSwitchTo(caller);
	return NULL;
}

/* As with GROUP BY, a row without a key or a time still makes its group and its sketch exist.
 */
void
batch_add(Batch *batch, const Sighting *sighting, Skips *skips)
{
	const Tracker *const tracker = batch->tracker;
	Counter *const counters = counters_of(batch, sighting->group);

	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Event *const event = &sighting->events[i];

		if (!(sighting->verdict.measures & measure_bit(i)))
			continue;
		if (counters[i].sketch == NULL)
			start_counter(batch, &tracker->measures[i], &counters[i]);
		if (event->key.isnull || event->time.isnull)
			continue;

		const char *const flaw = add_event(batch, i, &counters[i], event);

		if (flaw != NULL)
			skips_add(skips, tracker->view, flaw, 1);
	}
}

void
batch_add_parts(Batch *batch, const GroupValue *group, const Part *parts)
{
	Counter *const counters = counters_of(batch, group);

	for (int i = 0; i < batch->tracker->measure_count; i++)
	{
		if (parts[i].isnull)
			continue;
		if (counters[i].sketch == NULL)
			start_counter(batch, &batch->tracker->measures[i], &counters[i]);

		const View view = value_open(parts[i].value);
		MemoryContext caller = MemoryContextSwitchTo(batch->memory);

		sketch_absorb(counters[i].sketch, &view);
		MemoryContextSwitchTo(caller);
		add_load(batch, &counters[i], view_load(&view));
	}
}

/* A batch may be needed after an error, which a savepoint caught.  So none may cut in here. */
static void
begin_change(Batch *batch)
{
	if (batch->is_unsound)
		ereport(ERROR, errcode(ERRCODE_TRANSACTION_ROLLBACK),
				errmsg("could not store the events of earlier statements in a tracker"),
				errdetail("They were lost in an error that was rolled back to a savepoint."));
	HOLD_INTERRUPTS();
	batch->is_unsound = true;
}

static void
end_change(Batch *batch)
{
	batch->is_unsound = false;
	RESUME_INTERRUPTS();
}

static Part *
encode_tally(const Batch *batch, const Tally *tally, bool keeps)
{
	Part *const parts = palloc(batch->tracker->measure_count * sizeof(Part));

	for (int i = 0; i < batch->tracker->measure_count; i++)
	{
		Sketch *const sketch = tally->counters[i].sketch;

		parts[i] = (Part){.isnull = sketch == NULL};
		if (sketch == NULL)
			continue;
		parts[i].value = value_from_sketch_in(sketch, batch->memory);
		if (!keeps)
			sketch_destroy(sketch);
	}
	return parts;
}

bool
batch_merge(Batch *batch, Batch *other)
{
	tallies_iterator position;
	const Tally *tally = NULL;

	if (!load_has_room(batch->greatest_load, other->greatest_load))
		return false;
	if (batch_is_empty(other))
		return true;
	begin_change(other);
	begin_change(batch);

	MemoryContext caller = MemoryContextSwitchTo(other->memory);

	tallies_start_iterate(other->tallies, &position);
	while ((tally = tallies_iterate(other->tallies, &position)) != NULL)
		batch_add_parts(batch, tally->group, encode_tally(other, tally, false));
	MemoryContextSwitchTo(caller);
	end_change(batch);
	end_change(other);
	return true;
}

bool
batch_is_empty(const Batch *batch)
{
	return batch->tallies == NULL;
}

Size
batch_size(const Batch *batch)
{
	return MemoryContextMemAllocated(batch->memory, false);
}

bool
batch_is_full(const Batch *batch)
{
	return batch_size(batch) > Min((Size) maintenance_work_mem * 1024, MOST_BATCH_BYTES);
}

static const Part *
copy_tally(Batch *batch, const Tally *tally)
{
	begin_change(batch);

	const Part *const parts = encode_tally(batch, tally, true);

	end_change(batch);
	return parts;
}

static Merge *
merge_of_tally(const Store *store, const Tally *tally)
{
	Merge *const merge = merge_create(store->tracker, &store->timing);

	for (int i = 0; i < store->tracker->measure_count; i++)
		merge_adopt(merge, i, tally->counters[i].sketch, tally->counters[i].load);
	return merge;
}

static void
store_tallies(Batch *batch, Store *store, bool may_fold, bool keeps)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw fold", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	tallies_iterator position;
	const Tally *tally = NULL;
	Shelf shelf = {0};
	Size bytes = 0;

	tallies_start_iterate(batch->tallies, &position);
	while ((tally = tallies_iterate(batch->tallies, &position)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		shelf = store_shelf(store, tally->group);

		const Part *parts = NULL;

		if (keeps)
			parts = copy_tally(batch, tally);
		else if (may_fold)
			parts = fold_into_last(store, &shelf, merge_of_tally(store, tally));
		else
			parts = encode_tally(batch, tally, false);
		if (parts != NULL)
		{
			bytes += parts_size(batch->tracker, parts);
			fold_in(store, &shelf, parts, may_fold);
		}
		MemoryContextReset(scratch);
	}
	if (may_fold)
		sweep(store, batch->tallies->members, bytes, shelf.hash);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static void
store_batch(Batch *batch, CommandId earlier, bool keeps)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	const bool is_timely = earlier == InvalidCommandId;
	Store *const store =
		is_timely ? store_open(batch->tracker) : store_open_earlier(batch->tracker, earlier);

	store_tallies(batch, store, is_timely && store_may_fold(store, false), keeps);
	store_close(store);
	MemoryContextSwitchTo(caller);
}

void
batch_store(Batch *batch)
{
	if (batch_is_empty(batch))
		return;
	store_batch(batch, InvalidCommandId, false);
	MemoryContextReset(batch->memory);
	batch->tallies = NULL;
	batch->last = NULL;
	batch->greatest_load = 0;
}

void
batch_store_copy(Batch *batch, CommandId earlier)
{
	if (!batch_is_empty(batch))
		store_batch(batch, earlier, true);
}
