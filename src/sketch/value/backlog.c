#include "sketch/value/backlog.h"

#include "sketch/base/sort.h"

#define CACHE_LINE 64
#define PREFETCHED_BYTES 8192

struct Waiting
{
	Waiting *previous;
	Tick newest;
	View view;
	uint8_t payload[];
};

void
backlog_add(Backlog *backlog, const View *view)
{
	const size_t size = reader_left(&view->payload);
	Waiting *const waiting = mem_alloc(sizeof(Waiting) + size);

	memcpy(waiting->payload, view->payload.at, size);
	waiting->view =
		(View){.header = view->header, .payload = reader_over(waiting->payload, size)};
	waiting->newest = view->header.settings.method->newest(view);
	waiting->previous = backlog->last;
	backlog->last = waiting;
	backlog->bytes += sizeof(Waiting) + size;
}

/* The views, newest first, in a new block. */
static View *
sorted_views(const Backlog *backlog, size_t count)
{
	SortItem *const order = mem_alloc(count * sizeof(SortItem));
	View *const views = mem_alloc(count * sizeof(View));
	SortItem *next = order;

	for (const Waiting *it = backlog->last; it != NULL; it = it->previous)
		*next++ = (SortItem){.key = tick_to_age(it->newest), .value = (uintptr_t) it};
	sort_items(order, count);
	for (size_t i = 0; i < count; i++)
		views[i] = ((const Waiting *) (uintptr_t) order[i].value)->view;
	mem_free(order);
	return views;
}

/* A backlog outgrows the cache, and each part of a payload is found only from the one before.
 */
static void
send_for(const View *view)
{
	const size_t size = reader_left(&view->payload);

	for (size_t back = 1; back <= size && back <= PREFETCHED_BYTES; back += CACHE_LINE)
		__builtin_prefetch(view->payload.end - back);
}

void
backlog_merge(Backlog *backlog, void *state)
{
	size_t count = 0;

	for (const Waiting *it = backlog->last; it != NULL; it = it->previous)
		count++;
	if (count == 0)
		return;

	const Method *const method = backlog->last->view.header.settings.method;
	View *const views = sorted_views(backlog, count);

	if (method->absorb_all != NULL)
		method->absorb_all(state, views, count);
	else
		for (size_t i = 0; i < count; i++)
		{
			if (i + 1 < count)
				send_for(&views[i + 1]);
			method->absorb(state, &views[i]);
		}
	mem_free(views);
	backlog_free(backlog);
}

void
backlog_free(Backlog *backlog)
{
	while (backlog->last != NULL)
	{
		Waiting *const waiting = backlog->last;

		backlog->last = waiting->previous;
		mem_free(waiting);
	}
	backlog->bytes = 0;
}
