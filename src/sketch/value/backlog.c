#include "sketch/value/backlog.h"

#define CACHE_LINE 64
#define PREFETCHED_BYTES 8192

typedef struct Waiting
{
	size_t size;
	void *(*fetch)(const void *data, Reader *bytes); /* NULL if `bytes` is the sketch itself */
	uint8_t bytes[];
} Waiting;

static void
append(Backlog *backlog, Ticket ticket, Tick newest)
{
	Waiting *const waiting = mem_alloc(sizeof(Waiting) + ticket.size);
	const size_t count = backlog->count++;

	*waiting = (Waiting){.size = ticket.size, .fetch = ticket.fetch};
	memcpy(waiting->bytes, ticket.data, ticket.size);
	if ((count & (count - 1)) == 0)
		backlog->items = mem_resize(backlog->items, (2 * count + 1) * sizeof(SortItem));
	backlog->items[count] =
		(SortItem){.key = tick_to_age(newest), .value = (uintptr_t) waiting};
	backlog->bytes += (uint32_t) (sizeof(SortItem) + sizeof(Waiting) + ticket.size);
}

void
backlog_add(Backlog *backlog, const View *view, Tick newest)
{
	append(backlog, (Ticket){.data = view->whole.at, .size = reader_left(&view->whole)},
		   newest);
}

void
backlog_add_ticket(Backlog *backlog, Ticket ticket, Tick newest)
{
	append(backlog, ticket, newest);
}

static Waiting *
waiting_at(const Backlog *backlog, size_t index)
{
	return (Waiting *) (uintptr_t) backlog->items[index].value;
}

static void
merge_one(const Waiting *waiting, const Settings *settings, void *state, const Tick *next)
{
	Reader bytes = reader_over(waiting->bytes, waiting->size);
	void *const block = waiting->fetch == NULL ? NULL : waiting->fetch(waiting->bytes, &bytes);
	const View view = block == NULL ? view_open(bytes) : view_open_whole(bytes);

	if (settings->method->absorb_in_turn != NULL)
		settings->method->absorb_in_turn(state, &view, next);
	else
		settings->method->absorb(state, &view);
	mem_free(block);
}

void
backlog_merge(Backlog *backlog, const Settings *settings, void *state)
{
	sort_items(backlog->items, backlog->count);
	for (size_t i = 0; i + 1 < backlog->count; i++)
	{
		const Waiting *const following = waiting_at(backlog, i + 1);
		const Tick next = tick_from_age(backlog->items[i + 1].key);

		/* A backlog outgrows the cache, and each part of a sketch is found from the one before.
		 */
		for (size_t at = 0; at < following->size && at < PREFETCHED_BYTES; at += CACHE_LINE)
			__builtin_prefetch(following->bytes + at);
		merge_one(waiting_at(backlog, i), settings, state, &next);
		allow_cancel();
	}
	if (backlog->count > 0)
		merge_one(waiting_at(backlog, backlog->count - 1), settings, state, NULL);
	backlog_free(backlog);
}

void
backlog_free(Backlog *backlog)
{
	for (size_t i = 0; i < backlog->count; i++)
		mem_free(waiting_at(backlog, i));
	mem_free(backlog->items);
	*backlog = (Backlog){0};
}
