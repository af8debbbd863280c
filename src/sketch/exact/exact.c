/*
 * The exact method: Zhong et al.'s AHDV table, from each key to its latest tick.
 *
 *	payload:  key list
 */
#include "sketch/base/keytable.h"
#include "sketch/value/listed.h"

/* The table outgrows the cache, so slots are requested this many rows ahead. */
#define PREFETCH_DISTANCE 16

static size_t
exact_exact_keys(const Settings *settings)
{
	(void) settings;
	return MAX_LISTED_KEYS;
}

static void *
exact_create(const Settings *settings)
{
	KeyTable *const table = mem_alloc(sizeof(KeyTable));

	(void) settings;
	*table = keytable_create(0);
	return table;
}

static void
exact_destroy(void *state)
{
	keytable_free(state);
	mem_free(state);
}

static void
exact_add_entries(void *state, const Entry *entries, size_t count)
{
	KeyTable *const table = state;

	if (table->count == 0)
		keytable_resize(table, count);
	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = entries[i];

		if (i + PREFETCH_DISTANCE < count)
			__builtin_prefetch(
				&table->slots[keytable_home(table, entries[i + PREFETCH_DISTANCE].hash)]);
		if (table->count == MAX_LISTED_KEYS && keytable_find(table, entry.hash)->hash == 0)
			keylist_check_count(table->count + 1);

		KeySlot *const slot = keytable_enter(table, entry.hash, entry.tick);

		slot->value = entry.tick > slot->value ? entry.tick : slot->value;
		allow_cancel_at(i);
	}
}

static void
exact_round(void *state, Bins bins)
{
	const KeyTable *const table = state;

	for (size_t i = 0; i < table->capacity; i++)
	{
		if (table->slots[i].hash != 0)
			table->slots[i].value = bins_round(bins, table->slots[i].value);
		allow_cancel_at(i);
	}
}

static void
exact_encode(void *state, const Header *header, Writer *out)
{
	const Tick cutoff = header_cutoff(header);
	const KeyTable *const table = state;
	Entry *const entries = mem_alloc((table->count + 1) * sizeof(Entry));
	size_t count = 0;

	for (size_t i = 0; i < table->capacity; i++)
	{
		const KeySlot slot = table->slots[i];

		entries[count] = (Entry){.hash = slot.hash, .tick = slot.value};
		count += (size_t) ((slot.hash != 0) & (slot.value >= cutoff));
		allow_cancel_at(i);
	}
	keylist_write(out, entries, count);
	mem_free(entries);
}

static Sample
exact_sample(const View *view, Tick since)
{
	const KeyList list = keylist_of(view);

	return keylist_sample(&list, since, UINT64_MAX);
}

/* The list is always whole, so there is nothing else to absorb or to count from. */
const Method exact_method = {
	.name = "exact",
	.id = 4,
	.defaults = {.method = &exact_method, COMMON_DEFAULTS},
	.accepts = COMMON_SETTINGS,
	.create = exact_create,
	.destroy = exact_destroy,
	.add_entries = exact_add_entries,
	.exact_keys = exact_exact_keys,
	.round = exact_round,
	.encode = exact_encode,
	.verify = listed_verify,
	.newest = listed_newest,
	.newest_before = listed_newest_before,
	.oldest = listed_oldest,
	.sample = exact_sample,
};
