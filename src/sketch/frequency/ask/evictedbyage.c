#include "sketch/frequency/ask/evictedbyage.h"

static bool
starts_in_window(const RowCounter *counter, const Span *span)
{
	return span->level == 0 ? span->start < counter->points : span->start <= counter->edge;
}

EvictedByAge
evicted_by_age_read(RowCounter *counter)
{
	const Spans *const digest = &counter->digest;
	EvictedByAge evicted = {.points = mem_alloc(counter->points * sizeof(Age))};
	uint64_t total = 0;

	if (counter->points > 0)
		series_read(&counter->stored.ticks, evicted.points, counter->points);
	stored_digest(&counter->stored, counter->stored.evicted, &counter->digest);

	SortItem *const order = mem_alloc(digest->count * sizeof(SortItem));

	for (size_t i = 0; i < digest->count; i++)
	{
		const Span *const span = &digest->items[i];

		if (starts_in_window(counter, span))
			order[evicted.count++] =
				(SortItem){.key = span->level == 0 ? evicted.points[span->start] : span->start,
						   .value = span->weight};
	}
	sort_items(order, evicted.count);
	evicted.steps = mem_alloc(evicted.count * sizeof(AgeStep));
	for (size_t i = 0; i < evicted.count; i++)
	{
		total = weight_sum(total, order[i].value);
		evicted.steps[i] = (AgeStep){.age = order[i].key, .rows = total};
	}
	mem_free(order);
	return evicted;
}

uint64_t
evicted_during_digest(const EvictedByAge *evicted, const RowCounter *counter)
{
	Age oldest = 0;
	size_t reached = 0;

	for (size_t i = 0; i < counter->digest.count; i++)
	{
		const Span *const span = &counter->digest.items[i];

		if (starts_in_window(counter, span))
			oldest = larger(oldest,
							span->level == 0 ? evicted->points[span->start] : span_end(span));
	}
	for (size_t end = evicted->count; reached < end;)
	{
		const size_t middle = reached + (end - reached) / 2;

		if (evicted->steps[middle].age <= oldest)
			reached = middle + 1;
		else
			end = middle;
	}
	return reached == 0 ? 0 : evicted->steps[reached - 1].rows;
}

void
evicted_by_age_free(EvictedByAge *evicted)
{
	mem_free(evicted->points);
	mem_free(evicted->steps);
}
