#include "sketch/value/listed.h"

bool
list_is_whole(const Settings *settings, size_t listed)
{
	return listed <= settings->method->exact_keys(settings);
}

/*
 * A list holds at least the newest exact_keys() + 1 keys.  A window that takes in fewer has
 * therefore stopped short of a listed key, and of every key that is not listed.
 */
bool
list_covers(const View *view, Tick since, size_t *keys)
{
	const KeyList list = keylist_of(view);

	*keys = timeline_count_since(&list.times, since);
	return list_is_whole(&view->header.settings, *keys);
}

void
listed_add_keys(void *state, const View *view)
{
	const KeyList list = keylist_of(view);
	Entries entries = keylist_read(&list);

	view->header.settings.method->add_entries(state, entries.items, entries.count);
	entries_free(&entries);
}

/* The tick of the last of the `recent` + 1 newest entries, of which there are that many. */
static Tick
edge_of(const Entries *entries, const Settings *settings)
{
	Entries copy = {0};

	entries_append(&copy, entries->items, entries->count);
	entries_select(copy.items, copy.count, (size_t) settings->recent);

	const Tick edge = copy.items[settings->recent].tick;

	entries_free(&copy);
	return edge;
}

static bool
has_stand_ins(const Header *header, size_t listed, size_t sampled)
{
	return is_rounded(&header->rounding) && sampled <= header->settings.recent &&
		   !list_is_whole(&header->settings, listed);
}

bool
list_has_stand_ins(const View *view, Tick *edge)
{
	const KeyList list = keylist_of(view);

	if (!has_stand_ins(&view->header, list.times.count, (size_t) view->header.settings.k))
		return false;

	Entries entries = keylist_read(&list);

	*edge = edge_of(&entries, &view->header.settings);
	entries_free(&entries);
	return true;
}

void
listed_add_real_keys(void *state, const View *view)
{
	const KeyList list = keylist_of(view);
	Tick edge = TICK_MIN;

	if (!list_has_stand_ins(view, &edge))
		listed_add_keys(state, view);
	else if (edge < TICK_MAX)
	{
		Entries entries = keylist_read(&list);

		entries_keep_since(&entries, edge + 1);
		if (entries.count > 0)
			view->header.settings.method->add_entries(state, entries.items, entries.count);
		entries_free(&entries);
	}
}

/* Appends entries at `tick` until there are `count`, with the largest hashes that are free. */
static void
add_stand_ins(Entries *entries, size_t count, Tick tick)
{
	bool *const taken = mem_zalloc(count * sizeof(bool));

	for (size_t i = 0; i < entries->count; i++)
		if (~entries->items[i].hash < count)
			taken[~entries->items[i].hash] = true;
	for (uint64_t n = 0; entries->count < count; n++)
		if (!taken[n])
			entries->items[entries->count++] = (Entry){.hash = ~n, .tick = tick};
	mem_free(taken);
}

void
listed_write(Writer *out, const Header *header, const Entries *entries, size_t sampled)
{
	if (!has_stand_ins(header, entries->count, sampled))
	{
		keylist_write(out, entries->items, entries->count);
		return;
	}

	const Tick edge = edge_of(entries, &header->settings);
	Entries kept = {0};

	entries_reserve(&kept, entries->count);
	for (size_t i = 0, smaller_hashes = 0; i < entries->count; i++)
	{
		if (entries->items[i].tick != edge || smaller_hashes < sampled)
			kept.items[kept.count++] = entries->items[i];
		smaller_hashes += entries->items[i].tick >= edge;
	}
	add_stand_ins(&kept, entries->count, edge);
	keylist_write(out, kept.items, kept.count);
	entries_free(&kept);
}

void
listed_absorb(void *state, const View *view)
{
	if (list_is_whole(&view->header.settings, keylist_of(view).times.count))
		listed_add_keys(state, view);
	else
		view->header.settings.method->absorb(state, view);
}

void
listed_check_encoding(void *state, const View *view)
{
	const Method *const method = view->header.settings.method;
	Writer again = {0};

	method->encode(state, &view->header, &again);
	method->destroy(state);
	if (again.size != reader_left(&view->payload) ||
		memcmp(again.data, view->payload.at, again.size) != 0)
		damaged("Its parts disagree, or are not in their standard form.");
	writer_free(&again);
}

/* Adding the listed keys again changes nothing, if the rest already accounts for them. */
void
listed_verify(const View *view)
{
	const Settings *const settings = &view->header.settings;
	void *const state = settings->method->create(settings);

	listed_add_real_keys(state, view);
	if (!list_is_whole(settings, keylist_of(view).times.count))
		settings->method->absorb(state, view);
	listed_check_encoding(state, view);
}

Tick
listed_newest(const View *view)
{
	const KeyList list = keylist_of(view);

	return timeline_newest(&list.times);
}

Tick
listed_newest_before(const View *view, Tick bound)
{
	Tick newest = TICK_MIN;

	for (Reader in = view->payload; reader_left(&in) > 0;)
	{
		const KeyList list = keylist_open(&in);

		newest = timeline_newest_before(&list.times, bound, newest);
	}
	return newest;
}

Tick
listed_oldest(const View *view)
{
	Tick oldest = TICK_MAX;

	for (Reader in = view->payload; reader_left(&in) > 0;)
	{
		const KeyList list = keylist_open(&in);
		const Tick tick = timeline_oldest(&list.times);

		oldest = tick < oldest ? tick : oldest;
	}
	return oldest;
}
