#include "batch.h"

#define FIRST_ROWS 8

void
batch_free(Batch *batch)
{
	mem_free(batch->rows);
	spans_free(&batch->large);
	*batch = (Batch){0};
}

void
batch_grow(Batch *batch)
{
	batch->capacity = batch->capacity == 0 ? FIRST_ROWS : 2 * batch->capacity;
	batch->rows = mem_resize(batch->rows, batch->capacity * sizeof(SortItem));
}

void
batch_sort(Batch *batch, Tick horizon)
{
	size_t forgotten = 0;

	sort_items(batch->rows, batch->count);
	while (forgotten < batch->count && batch->rows[forgotten].key < tick_to_ordinal(horizon))
		forgotten++;
	batch->count -= forgotten;
	if (forgotten > 0)
		memmove(batch->rows, batch->rows + forgotten, batch->count * sizeof(SortItem));
}
