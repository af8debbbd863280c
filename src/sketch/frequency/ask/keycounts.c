#include "sketch/frequency/ask/keycounts.h"

#include "sketch/frequency/ask/evictedbyage.h"
#include "sketch/value/method.h"
#include "sketch/value/window.h"

/* A share such as 0.1 is a little off as a double.  This keeps 3 rows of 30 at that share. */
#define SHARE_SLACK (1 - 0x1p-50)

/* The most that any key has lost. */
typedef struct Evicted
{
	uint64_t in_window;
	uint64_t in_all;
} Evicted;

static RowCounter *
open_frequency(Window window)
{
	if (window.view != NULL && window.view->header.settings.method != &frequency_method)
		raise_fault(FAULT_UNSUPPORTED,
					formatted("method %s does not count rows",
							  window.view->header.settings.method->name),
					"It remembers only when each key was last seen.",
					"Build the sketch with dcsw_agg(key, ts, 'frequency').");
	return rowcounter_open(window);
}

static Evicted
read_evicted(RowCounter *counter)
{
	const uint64_t in_all =
		stored_digest(&counter->stored, counter->stored.evicted, &counter->digest);

	return (Evicted){.in_window = rowcounter_tally(counter).high, .in_all = in_all};
}

/* The rows that the summary holds for the cursor's key, and how many more it may have lost. */
static ListedKey
read_stored_key(RowCounter *counter, const KeyCursor *cursor, Evicted evicted)
{
	const uint64_t lost = evicted.in_all - smaller(cursor->not_evicted, evicted.in_all);

	return (ListedKey){.tally = rowcounter_tally_part(counter, cursor->digest),
					   .max_evicted = smaller(lost, evicted.in_window)};
}

/*
 * Adds to a key's tally the rows that it may have lost.  A key with many rows has probably lost
 * most of `max_evicted`, while one with few is probably just rare.
 */
static RowTally
with_evicted_rows(ListedKey listed)
{
	const RowTally held = listed.tally;
	const uint64_t likely = smaller(listed.max_evicted - listed.max_evicted / 8,
									max_plausible_evicted(held.estimate));

	return (RowTally){.estimate = weight_sum(held.estimate, likely),
					  .low = held.low,
					  .high = weight_sum(held.high, listed.max_evicted)};
}

/*
 * For a window that starts inside a bin: the tally without that bin, but with the high bound of
 * the tally with it.
 */
static RowTally
tally_between(RowTally narrow, RowTally wide)
{
	narrow.high = larger(narrow.high, wide.high);
	return narrow;
}

static RowTally
rows_as_stored(Window window)
{
	RowCounter *const counter = open_frequency(window);
	const RowTally rows = rowcounter_rows(counter);

	rowcounter_close(counter);
	return rows;
}

RowTally
frequency_rows(Window window)
{
	const RowTally narrow = rows_as_stored(window_narrow(window));

	if (!window_starts_in_bin(window))
		return narrow;
	return tally_between(narrow, rows_as_stored(window_wide(window)));
}

static RowTally
key_as_stored(Window window, const Key *key)
{
	RowCounter *const counter = open_frequency(window);
	const Evicted evicted = read_evicted(counter);
	KeyCursor cursor = stored_keys(&counter->stored);
	ListedKey listed = {.max_evicted = evicted.in_window};

	for (int order = -1; order < 0 && key_cursor_next(&cursor);)
	{
		order = key_compare(&cursor.key, key);
		if (order == 0)
			listed = read_stored_key(counter, &cursor, evicted);
	}
	for (size_t i = 0; i < counter->tail.count; i++)
		if (key_compare(&counter->tail.rows[i].key, key) == 0)
			listed.tally = tally_plus(listed.tally, counter->tail.rows[i].weight);
	key_cursor_free(&cursor);
	rowcounter_close(counter);
	return with_evicted_rows(listed);
}

RowTally
frequency_of_key(Window window, const Key *key)
{
	const RowTally narrow = key_as_stored(window_narrow(window), key);

	if (!window_starts_in_bin(window))
		return narrow;
	return tally_between(narrow, key_as_stored(window_wide(window), key));
}

/*
 * Finds or adds the key.  A new one has no rows, and may have lost as many as any unlisted key.
 */
static ListedKey *
listing_enter(Listing *listing, const Key *key, uint64_t seed)
{
	const size_t capacity = listing->names.capacity;
	const uint32_t key_id = keymap_enter(&listing->names, key, key_hash(key, seed));

	if (listing->names.capacity > capacity)
		listing->keys = mem_resize(listing->keys, listing->names.capacity * sizeof(ListedKey));
	if (key_id == listing->count)
		listing->keys[listing->count++] =
			(ListedKey){.max_evicted = listing->unlisted, .key_id = key_id};
	return &listing->keys[key_id];
}

/*
 * A key whose rows came close together cannot have lost anything at the times when it had none.
 * So only `evicted_nearby`, the weight evicted as far back as its stored rows go, is likely to
 * be its own.  Some of `not_evicted` may fall in that range.  Since it is unknown how much,
 * this takes the mean of none and all.
 */
static uint64_t
likely_evicted_rows(uint64_t evicted_nearby, uint64_t not_evicted, uint64_t max_evicted)
{
	return (smaller(evicted_nearby, max_evicted) +
			smaller(excess(evicted_nearby, not_evicted), max_evicted) + 1) /
		   2;
}

/* Lists the stored rows of each key.  `likely_evicted` is set only if `steps` is given. */
static Listing
list_held(RowCounter *counter, const EvictedByAge *steps)
{
	const Evicted evicted = read_evicted(counter);
	Listing listing = {.rows = rowcounter_rows(counter), .unlisted = evicted.in_window};
	KeyCursor cursor = stored_keys(&counter->stored);
	size_t kept = 0;

	while (key_cursor_next(&cursor))
	{
		const ListedKey entry = read_stored_key(counter, &cursor, evicted);
		ListedKey *const listed = listing_enter(&listing, &cursor.key, counter->seed);

		listed->tally = entry.tally;
		listed->max_evicted = entry.max_evicted;
		if (steps != NULL)
			listed->likely_evicted = likely_evicted_rows(evicted_during_digest(steps, counter),
														 cursor.not_evicted, entry.max_evicted);
	}
	for (size_t i = 0; i < counter->tail.count; i++)
	{
		const TailRow *const row = &counter->tail.rows[i];
		ListedKey *const listed = listing_enter(&listing, &row->key, counter->seed);

		listed->tally = tally_plus(listed->tally, row->weight);
	}
	for (size_t i = 0; i < listing.count; i++)
		if (listing.keys[i].tally.high > 0)
			listing.keys[kept++] = listing.keys[i];
	listing.count = kept;
	key_cursor_free(&cursor);
	return listing;
}

Listing
frequency_list_stored(Window window)
{
	RowCounter *const counter = open_frequency(window);
	EvictedByAge steps = evicted_by_age_read(counter);
	const Listing listing = list_held(counter, &steps);

	evicted_by_age_free(&steps);
	rowcounter_close(counter);
	return listing;
}

Listing
frequency_list(Window window)
{
	RowCounter *const counter = open_frequency(window);
	const Listing listing = list_held(counter, NULL);

	for (size_t i = 0; i < listing.count; i++)
		listing.keys[i].tally = with_evicted_rows(listing.keys[i]);
	rowcounter_close(counter);
	return listing;
}

/* The keys that may be in the window, with bounds that allow for its first bin. */
static Listing
list_with_bin(Window window)
{
	Listing narrow = frequency_list(window_narrow(window));

	if (!window_starts_in_bin(window))
		return narrow;

	const uint64_t seed = window.view->header.settings.seed;
	Listing wide = frequency_list(window_wide(window));
	RowTally *const sure = mem_zalloc(wide.names.count * sizeof(RowTally));

	/* The wide window has every name that the narrow one has. */
	for (size_t i = 0, names = wide.names.count; i < narrow.count; i++)
	{
		const Key key = keymap_key(&narrow.names, narrow.keys[i].key_id);
		const size_t key_id = keymap_enter(&wide.names, &key, key_hash(&key, seed));

		if (key_id >= names)
			damaged("A window has a key that a longer one lacks.");
		sure[key_id] = narrow.keys[i].tally;
		allow_cancel_at(i);
	}
	for (size_t i = 0; i < wide.count; i++)
		wide.keys[i].tally = tally_between(sure[wide.keys[i].key_id], wide.keys[i].tally);
	wide.rows = tally_between(narrow.rows, wide.rows);
	mem_free(sure);
	listing_free(&narrow);
	return wide;
}

/* Largest first, and in key order among equals. */
static void
rank(Listing *listing)
{
	uint32_t *const by_key = key_ids_in_key_order(&listing->names);
	size_t *const lines = mem_zalloc(listing->names.count * sizeof(size_t));
	SortItem *const order = mem_alloc(listing->count * sizeof(SortItem));
	ListedKey *const ranked = mem_alloc(listing->count * sizeof(ListedKey));
	size_t count = 0;

	for (size_t i = 0; i < listing->count; i++)
		lines[listing->keys[i].key_id] = i + 1;
	for (size_t i = 0; i < listing->names.count; i++)
		if (lines[by_key[i]] > 0)
			order[count++] =
				(SortItem){.key = ~listing->keys[lines[by_key[i]] - 1].tally.estimate,
						   .value = lines[by_key[i]] - 1};
	sort_items(order, count);
	for (size_t i = 0; i < count; i++)
		ranked[i] = listing->keys[order[i].value];
	mem_free(listing->keys);
	listing->keys = ranked;
	listing->count = count;
	mem_free(order);
	mem_free(lines);
	mem_free(by_key);
}

Listing
frequency_top(Window window, int64_t n)
{
	if (n < 0)
		raise_fault(FAULT_PARAMETER,
					formatted("n must not be negative, but is %lld", (long long) n), NULL,
					NULL);

	Listing listing = list_with_bin(window);

	rank(&listing);
	listing.count = (size_t) smaller(listing.count, (uint64_t) n);
	while (listing.count > 0 && listing.keys[listing.count - 1].tally.estimate == 0)
		listing.count--;
	return listing;
}

static _Noreturn void
share_too_small(Window window, double share)
{
	const Settings *const settings = &window.view->header.settings;

	raise_fault(FAULT_PARAMETER, formatted("share %g is too small for this sketch", share),
				"Keys with that share of the window may have been forgotten.",
				window_starts_in_bin(window) && share >= settings_epsilon(settings)
					? "Start the window on a boundary of the sketch's resolution."
					: formatted("Ask for a share of %s or more, or build the sketch with a "
								"smaller epsilon.",
								setting_print(SETTING_EPSILON, settings->epsilon)));
}

/*
 * A key is listed if its upper bound reaches the share of the rows' lower bound, so none is
 * missed.  In the terms of errorbudget.h, with c = 30/64, the first is at most h (1 - c e) + e
 * N and the second at least share (1 - c e) N.  So a listed key has h >= (share - epsilon) N.
 */
Listing
frequency_frequent(Window window, double share)
{
	if (!(share >= 0 && share <= 1))
		raise_fault(FAULT_PARAMETER, formatted("share must be between 0 and 1, not %g", share),
					NULL, NULL);

	Listing listing = list_with_bin(window);
	const double least = share * (double) listing.rows.low * SHARE_SLACK;
	size_t kept = 0;

	if (listing.unlisted > 0 && (double) listing.unlisted >= least)
		share_too_small(window, share);
	for (size_t i = 0; i < listing.count; i++)
		if ((double) listing.keys[i].tally.high >= least)
			listing.keys[kept++] = listing.keys[i];
	listing.count = kept;
	rank(&listing);
	return listing;
}

void
listing_free(Listing *listing)
{
	mem_free(listing->keys);
	keymap_free(&listing->names);
}
