#include "sketch/base/entry.h"

#include "sketch/base/keytable.h"

/* A batch may be mostly repeats, so its table starts no larger than this. */
#define FIRST_TABLE_KEYS 16384

void
entries_reserve(Entries *entries, size_t extra)
{
	const size_t needed = entries->count + extra;

	if (needed <= entries->capacity)
		return;
	entries->capacity = needed > 2 * entries->capacity ? needed : 2 * entries->capacity;
	entries->items = mem_resize(entries->items, entries->capacity * sizeof(Entry));
}

void
entries_append(Entries *entries, const Entry *items, size_t count)
{
	if (count == 0)
		return;
	entries_reserve(entries, count);
	memcpy(entries->items + entries->count, items, count * sizeof(Entry));
	entries->count += count;
}

void
entries_free(Entries *entries)
{
	mem_free(entries->items);
	*entries = (Entries){0};
}

void
entries_keep_latest(Entries *entries)
{
	const size_t count = entries->count;
	Entry *const items = entries->items;

	if (count < 2)
		return;

	KeyTable places = keytable_create(count < FIRST_TABLE_KEYS ? count : FIRST_TABLE_KEYS);
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = items[i];
		const size_t place =
			(size_t) keytable_enter(&places, entry.hash, (int64_t) kept)->value;

		if (place == kept)
			items[kept++] = entry;
		else
			items[place].tick = entry.tick > items[place].tick ? entry.tick : items[place].tick;
		allow_cancel_at(i);
	}
	entries->count = kept;
	keytable_free(&places);
}

void
entries_keep_since(Entries *entries, Tick since)
{
	size_t kept = 0;

	for (size_t i = 0; i < entries->count; i++)
	{
		const Entry entry = entries->items[i];

		entries->items[kept] = entry;
		kept += entry.tick >= since;
	}
	entries->count = kept;
}

/* Swaps on every step, which is cheaper than a branch that cannot be predicted. */
size_t
entries_partition(Entry *items, size_t count, Entry pivot)
{
	size_t front = 0;

	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = items[i];

		items[i] = items[front];
		items[front] = entry;
		front += entry_precedes(entry, pivot);
	}
	return front;
}

/* No hash is 0, so just the entries with a later tick precede this pivot. */
size_t
entries_partition_since(Entries *entries, Tick since)
{
	if (since == TICK_MIN)
		return entries->count;
	return entries_partition(entries->items, entries->count, (Entry){.tick = since - 1});
}

static Entry
median_of_three(Entry a, Entry b, Entry c)
{
	if (entry_precedes(a, b) == entry_precedes(b, c))
		return b;
	return entry_precedes(b, a) == entry_precedes(a, c) ? a : c;
}

/* Samples at scattered places, so that no regular order of the rows defeats it. */
Entry
entries_pivot(const Entry *items, size_t count)
{
	Entry sample[9];

	for (uint64_t i = 0; i < 9; i++)
		sample[i] =
			items[multiply_high(mix64(items[0].hash + count + i * GOLDEN_GAMMA), count)];
	return median_of_three(median_of_three(sample[0], sample[1], sample[2]),
						   median_of_three(sample[3], sample[4], sample[5]),
						   median_of_three(sample[6], sample[7], sample[8]));
}

/* Moves the first entry in sweep order to the front. */
static void
bring_first_forward(Entry *items, size_t count)
{
	size_t best = 0;

	for (size_t i = 1; i < count; i++)
		if (entry_precedes(items[i], items[best]))
			best = i;

	const Entry first = items[best];

	items[best] = items[0];
	items[0] = first;
}

void
entries_select(Entry *items, size_t count, size_t rank)
{
	while (rank > 0)
	{
		size_t front = entries_partition(items, count, entries_pivot(items, count));

		if (front == 0)
		{
			bring_first_forward(items, count);
			front = 1;
		}
		if (rank < front)
			count = front;
		else
		{
			items += front;
			count -= front;
			rank -= front;
		}
		allow_cancel();
	}
	bring_first_forward(items, count);
}
