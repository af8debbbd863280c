#include "pg/host/dcsw.h"

#include "miscadmin.h"
#include "pg/track/gather/batch.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/sweep.h"
#include "utils/memutils.h"

/* In this much memory, no method reaches the limit of what it can store. */
#define MOST_BATCH_BYTES ((Size) 256 << 20)

/* What will become one piece. */
typedef struct BatchGroup
{
	const GroupValue *group;
	int64 state[]; /* see merge.h; the type only aligns it */
} BatchGroup;

typedef struct GroupEntry
{
	const GroupValue *group;
	BatchGroup *state;
	uint32 hash;
	char status;
} GroupEntry;

struct Batch
{
	const Tracker *tracker;
	Timing timing;
	MemoryContext memory;      /* of the groups, and all that they point to */
	struct groups_hash *table; /* NULL while there are none */
	List *groups;              /* in the order to store them in */
	BatchGroup *current;       /* the last row's, which is often the next one's; or NULL */
	MeasureContext contexts[];
};

#define SH_PREFIX groups
#define SH_ELEMENT_TYPE GroupEntry
#define SH_KEY_TYPE const GroupValue *
#define SH_KEY group
#define SH_HASH_KEY(table, key)                                                                \
	group_hash(((const Batch *) (table)->private_data)->tracker, key)
#define SH_EQUAL(table, a, b) group_same(((const Batch *) (table)->private_data)->tracker, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Batch *
batch_create(const Tracker *tracker)
{
	Batch *const batch =
		palloc0(offsetof(Batch, contexts) + tracker->measure_count * sizeof(MeasureContext));

	batch->tracker = tracker;
	batch->timing = timing_of(tracker);
	batch->memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw groups", ALLOCSET_DEFAULT_SIZES);
	for (int i = 0; i < tracker->measure_count; i++)
		batch->contexts[i] = (MeasureContext){.timing = &batch->timing,
											  .state_memory = batch->memory,
											  .cache_memory = CurrentMemoryContext};
	return batch;
}

/* Makes a group's state the current one.  With `afresh`, it is a new one in any case. */
static pg_noinline void
find_state(Batch *batch, const GroupValue *group, bool afresh)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	bool found = false;

	if (batch->table == NULL)
		batch->table = groups_create(batch->memory, 4, batch);

	GroupEntry *const entry = groups_insert(batch->table, group, &found);

	if (!found)
		entry->group = group_copy(batch->tracker, group);
	if (!found || afresh)
	{
		entry->state = palloc0(offsetof(BatchGroup, state) + batch->tracker->state_size);
		entry->state->group = entry->group;
		batch->groups = lappend(batch->groups, entry->state);
	}
	batch->current = entry->state;
	MemoryContextSwitchTo(caller);
}

static inline void
enter_group(Batch *batch, const GroupValue *group)
{
	if (batch->current == NULL || !group_same(batch->tracker, group, batch->current->group))
		find_state(batch, group, false);
}

/* Gives a row to one measure of the current group.  Returns why it was skipped, or NULL. */
static inline const char *
add_to_measure(Batch *batch, const EvaluatedRow *row, int index, int sign)
{
	const Measure *const measure = &batch->tracker->measures[index];

	for (;;)
	{
		const char *const flaw =
			measure->kind->add_row(measure, measure_state(batch->current->state, measure),
								   &row->inputs[index], sign, &batch->contexts[index]);

		if (flaw != state_is_full)
			return flaw;
		find_state(batch, row->group, true);
	}
}

/* As with GROUP BY, a new row makes its group exist even if no measure takes it. */
void
batch_add(Batch *batch, const EvaluatedRow *row, const AlreadyCounted *counted, Skips *skips)
{
	const Tracker *const tracker = batch->tracker;
	const bool is_new =
		counted == NULL ||
		(!counted->in_any_group && counted->group_hash != group_long_hash(tracker, row->group));

	if (is_new)
		enter_group(batch, row->group);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		if (!row->inputs[i].passes || (!is_new && counted->by_measure[i]))
			continue;
		if (!is_new)
			enter_group(batch, row->group);

		const char *const flaw = add_to_measure(batch, row, i, 1);

		if (flaw != NULL)
			skips_add(skips, tracker->view, flaw, 1);
	}
}

void
batch_subtract(Batch *batch, const EvaluatedRow *row, AlreadyCounted *counted)
{
	const Tracker *const tracker = batch->tracker;

	counted->group_hash = group_long_hash(tracker, row->group);
	if (tracker->row_counter != NULL)
		enter_group(batch, row->group);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];
		const MeasureInput *const input = &row->inputs[i];

		counted->by_measure[i] = input->passes && measure->on_update == UPDATE_ADDS_ONCE &&
								 measure->kind->counts_row(measure, input, &batch->contexts[i]);
		if (input->passes && measure->on_update == UPDATE_CORRECTS)
			add_to_measure(batch, row, i, -1);
	}
}

const GroupValue *
batch_group(const Batch *batch, int index)
{
	return ((const BatchGroup *) list_nth(batch->groups, index))->group;
}

void *
batch_state(const Batch *batch, int index)
{
	return ((BatchGroup *) list_nth(batch->groups, index))->state;
}

int
batch_group_count(const Batch *batch)
{
	return list_length(batch->groups);
}

bool
batch_is_full(const Batch *batch)
{
	return MemoryContextMemAllocated(batch->memory, false) >
		   Min((Size) maintenance_work_mem * 1024, MOST_BATCH_BYTES);
}

void
batch_clear(Batch *batch)
{
	MemoryContextReset(batch->memory);
	batch->table = NULL;
	batch->groups = NIL;
	batch->current = NULL;
}

/*
 * A state grows into the scratch context as it is merged, but is used up before that is reset.
 */
static void
store_groups(const Batch *batch, Store *store)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw fold", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	GroupKey key = {0};
	Size bytes = 0;
	ListCell *cell = NULL;

	foreach (cell, batch->groups)
	{
		BatchGroup *const group = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		key = store_key(store, group->group);
		bytes += fold_new_events(store, &key, group->state);
		MemoryContextReset(scratch);
	}
	if (store->is_folding)
		sweep(store, batch_group_count(batch), bytes, key.hash);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

void
batch_store(Batch *batch, bool may_fold)
{
	if (batch->groups == NIL)
		return;

	MemoryContext caller = MemoryContextSwitchTo(batch->memory);
	Store *const store = store_open(batch->tracker);

	if (may_fold)
		store_begin_folding(store, false);
	store_groups(batch, store);
	store_close(store);
	MemoryContextSwitchTo(caller);
	batch_clear(batch);
}
