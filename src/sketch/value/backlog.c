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

void
backlog_add_all(Backlog *backlog, const Backlog *other)
{
	for (size_t i = 0; i < other->count; i++)
	{
		const Waiting *const waiting = waiting_at(other, i);

		append(backlog,
			   (Ticket){.fetch = waiting->fetch, .data = waiting->bytes, .size = waiting->size},
			   tick_from_age(other->items[i].key));
	}
}

/* A backlog outgrows the cache, and each part of a sketch is found only from the one before. */
static inline __attribute__((always_inline)) void
prefetch(const Waiting *waiting)
{
	for (size_t at = 0; at < waiting->size && at < PREFETCHED_BYTES; at += CACHE_LINE)
		__builtin_prefetch(waiting->bytes + at);
}

void
backlog_visit(Backlog *backlog, Tick since, BacklogVisitor visit, void *context)
{
	const SortItem *const items = backlog->items;

	sort_items(backlog->items, backlog->count);
	for (size_t i = 0; i < backlog->count && tick_from_age(items[i].key) >= since; i++)
	{
		const Waiting *const waiting = waiting_at(backlog, i);
		const bool is_last = i + 1 == backlog->count;
		const Tick next = is_last ? TICK_MIN : tick_from_age(items[i + 1].key);
		Reader bytes = reader_over(waiting->bytes, waiting->size);
		void *const block = waiting->fetch == NULL ? NULL : waiting->fetch(bytes.at, &bytes);
		const View view = block == NULL ? view_open(bytes) : view_open_whole(bytes);

		if (!is_last)
			prefetch(waiting_at(backlog, i + 1));
		visit(context, &view, is_last ? NULL : &next);
		mem_free(block);
		allow_cancel();
	}
}

void
backlog_free(Backlog *backlog)
{
	for (size_t i = 0; i < backlog->count; i++)
		mem_free(waiting_at(backlog, i));
	mem_free(backlog->items);
	*backlog = (Backlog){0};
}
