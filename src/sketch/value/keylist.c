/*
 *	key list:  timeline | hashes series | each hash's group, in bit_length(groups - 1) bits
 */
#include "sketch/value/keylist.h"

#include "sketch/base/bitstream.h"

static unsigned
group_width(size_t groups)
{
	return bit_length(groups - 1);
}

void
keylist_check_count(size_t count)
{
	if (count > MAX_LISTED_KEYS)
		raise_fault(FAULT_LIMIT, "sketch has too many keys",
					formatted("A sketch can list at most %zu keys.", MAX_LISTED_KEYS),
					"Use an approximate method such as pcsa, or trim the sketch.");
}

void
keylist_write(Writer *out, const Entry *entries, size_t count)
{
	if (count == 0)
		return;
	keylist_check_count(count);

	SortItem *const items = mem_alloc(count * sizeof(SortItem));
	uint64_t *const column = mem_alloc(count * sizeof(uint64_t));

	for (size_t i = 0; i < count; i++)
		items[i] = (SortItem){.key = entries[i].hash, .value = tick_to_age(entries[i].tick)};
	sort_items(items, count);
	for (size_t i = 0; i < count; i++)
	{
		column[i] = items[i].key;
		items[i] = (SortItem){.key = items[i].value, .value = i};
	}

	const unsigned width = group_width(timeline_write(out, items, count));

	series_write_hashes(out, column, count);
	for (size_t i = 0; i < count; i++)
	{
		column[items[i].value] = items[i].key;
		allow_cancel_at(i);
	}

	BitWriter bits = bits_begin(out, (uint64_t) count * width);

	for (size_t i = 0; i < count; i++)
		bits_put(&bits, column[i], width);
	bits_end(&bits, out);
	mem_free(column);
	mem_free(items);
}

KeyList
keylist_open(Reader *in)
{
	KeyList list;

	list.times = timeline_open(in, MAX_LISTED_KEYS);
	list.hashes = series_open(in, list.times.count);
	if (list.hashes.first == 0)
		damaged("A key's hash is zero.");
	list.groups = read_part(in, (list.times.count * group_width(list.times.groups) + 7) / 8);
	return list;
}

KeyList
keylist_of(const View *view)
{
	Reader in = view->payload;

	return keylist_open(&in);
}

size_t
keylist_peek(const View *view, Tick *newest)
{
	return timeline_peek(view->payload, MAX_LISTED_KEYS, newest);
}

static BitReader
open_groups(const KeyList *list)
{
	Reader in = list->groups;

	return bits_open(&in, reader_left(&in));
}

Entries
keylist_read(const KeyList *list)
{
	return keylist_read_to(list, UINT64_MAX);
}

Entries
keylist_read_to(const KeyList *list, uint64_t limit)
{
	const size_t count = series_rank(&list->hashes, limit);
	const unsigned width = group_width(list->times.groups);
	uint64_t *const hashes = mem_alloc(count * sizeof(uint64_t));
	Tick *const ticks = timeline_ticks(&list->times);
	BitReader groups = open_groups(list);
	Entries entries = {0};

	series_read(&list->hashes, hashes, count);
	entries_reserve(&entries, count);
	for (size_t i = 0; i < count; i++)
	{
		const uint64_t group = bits_get(&groups, width);

		if (group >= list->times.groups)
			damaged("A key refers to a time that is not listed.");
		entries.items[i] = (Entry){.hash = hashes[i], .tick = ticks[group]};
		allow_cancel_at(i);
	}
	entries.count = count;
	mem_free(ticks);
	mem_free(hashes);
	return entries;
}

Sample
keylist_sample(const KeyList *list, Tick since, uint64_t limit)
{
	const size_t under = series_rank(&list->hashes, limit);
	const size_t live_groups = timeline_groups_since(&list->times, since);
	const unsigned width = group_width(list->times.groups);
	BitReader groups = open_groups(list);
	Sample sample = {.hashes = mem_alloc(under * sizeof(uint64_t)), .limit = limit};

	series_read(&list->hashes, sample.hashes, under);
	if (live_groups == list->times.groups)
		sample.count = under;
	for (size_t i = sample.count; i < under; i++)
	{
		sample.hashes[sample.count] = sample.hashes[i];
		sample.count += bits_get(&groups, width) < live_groups;
	}
	return sample;
}
