#include "sketch/frequency/ask/shedsteps.h"

static bool
starts_in_window(const RowCounter *counter, const Span *span)
{
	return span->level == 0 ? span->start < counter->points : span->start <= counter->edge;
}

ShedSteps
shed_steps_read(RowCounter *counter)
{
	const Spans *const digest = &counter->digest;
	ShedSteps shed = {.points = mem_alloc(counter->points * sizeof(Age))};
	uint64_t total = 0;

	if (counter->points > 0)
		series_read(&counter->stored.ticks, shed.points, counter->points);
	stored_digest(&counter->stored, counter->stored.shed, &counter->digest);

	SortItem *const order = mem_alloc(digest->count * sizeof(SortItem));

	for (size_t i = 0; i < digest->count; i++)
	{
		const Span *const span = &digest->items[i];

		if (starts_in_window(counter, span))
			order[shed.count++] =
				(SortItem){.key = span->level == 0 ? shed.points[span->start] : span->start,
						   .value = span->weight};
	}
	sort_items(order, shed.count);
	shed.steps = mem_alloc(shed.count * sizeof(Mark));
	for (size_t i = 0; i < shed.count; i++)
	{
		total = weight_sum(total, order[i].value);
		shed.steps[i] = (Mark){.age = order[i].key, .rows = total};
	}
	mem_free(order);
	return shed;
}

uint64_t
shed_steps_over_digest(const ShedSteps *shed, const RowCounter *counter)
{
	Age oldest = 0;
	size_t reached = 0;

	for (size_t i = 0; i < counter->digest.count; i++)
	{
		const Span *const span = &counter->digest.items[i];

		if (starts_in_window(counter, span))
			oldest =
				larger(oldest, span->level == 0 ? shed->points[span->start] : span_end(span));
	}
	for (size_t end = shed->count; reached < end;)
	{
		const size_t middle = reached + (end - reached) / 2;

		if (shed->steps[middle].age <= oldest)
			reached = middle + 1;
		else
			end = middle;
	}
	return reached == 0 ? 0 : shed->steps[reached - 1].rows;
}

void
shed_steps_free(ShedSteps *shed)
{
	mem_free(shed->points);
	mem_free(shed->steps);
}
