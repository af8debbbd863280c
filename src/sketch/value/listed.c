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

	method->encode(state, view->header.horizon, &again);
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

	listed_add_keys(state, view);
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
