#include "sketch/value/backlog.h"

#define CACHE_LINE 64
#define PREFETCHED_BYTES 8192

typedef struct BacklogItem
{
	size_t size;
	void *(*fetch)(const void *data, Reader *bytes); /* NULL if `bytes` is the sketch itself */
	uint8_t bytes[];
} BacklogItem;

static void
append(Backlog *backlog, DeferredFetch deferred, Tick newest)
{
	BacklogItem *const item = mem_alloc(sizeof(BacklogItem) + deferred.size);
	const size_t count = backlog->count++;

	*item = (BacklogItem){.size = deferred.size, .fetch = deferred.fetch};
	memcpy(item->bytes, deferred.data, deferred.size);
	if ((count & (count - 1)) == 0)
		backlog->items = mem_resize(backlog->items, (2 * count + 1) * sizeof(SortItem));
	backlog->items[count] = (SortItem){.key = tick_to_age(newest), .value = (uintptr_t) item};
	backlog->bytes += (uint32_t) (sizeof(SortItem) + sizeof(BacklogItem) + deferred.size);
}

void
backlog_add(Backlog *backlog, const View *view, Tick newest)
{
	append(backlog, (DeferredFetch){.data = view->whole.at, .size = reader_left(&view->whole)},
		   newest);
}

void
backlog_add_deferred(Backlog *backlog, DeferredFetch deferred, Tick newest)
{
	append(backlog, deferred, newest);
}

static BacklogItem *
item_at(const Backlog *backlog, size_t index)
{
	return (BacklogItem *) (uintptr_t) backlog->items[index].value;
}

void
backlog_add_all(Backlog *backlog, const Backlog *other)
{
	for (size_t i = 0; i < other->count; i++)
	{
		const BacklogItem *const item = item_at(other, i);

		append(backlog,
			   (DeferredFetch){.fetch = item->fetch, .data = item->bytes, .size = item->size},
			   tick_from_age(other->items[i].key));
	}
}

/* A backlog outgrows the cache, and each part of a sketch is found only from the one before. */
static inline __attribute__((always_inline)) void
prefetch(const BacklogItem *item)
{
	for (size_t at = 0; at < item->size && at < PREFETCHED_BYTES; at += CACHE_LINE)
		__builtin_prefetch(item->bytes + at);
}

void
backlog_visit(Backlog *backlog, Tick since, BacklogVisitor visit, void *context)
{
	const SortItem *const items = backlog->items;

	sort_items(backlog->items, backlog->count);
	for (size_t i = 0; i < backlog->count && tick_from_age(items[i].key) >= since; i++)
	{
		const BacklogItem *const item = item_at(backlog, i);
		const bool is_last = i + 1 == backlog->count;
		const Tick next = is_last ? TICK_MIN : tick_from_age(items[i + 1].key);
		Reader bytes = reader_over(item->bytes, item->size);
		void *const block = item->fetch == NULL ? NULL : item->fetch(bytes.at, &bytes);
		const View view = block == NULL ? view_open(bytes) : view_open_whole(bytes);

		if (!is_last)
			prefetch(item_at(backlog, i + 1));
		visit(context, &view, is_last ? NULL : &next);
		mem_free(block);
		allow_cancel();
	}
}

void
backlog_free(Backlog *backlog)
{
	for (size_t i = 0; i < backlog->count; i++)
		mem_free(item_at(backlog, i));
	mem_free(backlog->items);
	*backlog = (Backlog){0};
}
