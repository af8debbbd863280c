/*
 * A ledger keeps an account for each key, and the spans that belong to the accounts.
 *
 * Keys are told apart by their bytes, so two that share a hash never share a count.
 * Accounts are numbered in the order in which they were opened.
 *
 * Most keys of a long stream are soon shed, and indexing them would be most of the work.  So
 * a row may get a "guest" account, which is not indexed.  A key can have many of those.
 */
#ifndef DCSW_FREQUENCY_KEYMAP_H
#define DCSW_FREQUENCY_KEYMAP_H

#include "sketch/base/bytes.h"
#include "sketch/base/key.h"
#include "sketch/base/keytable.h"
#include "sketch/frequency/build/rowbatch.h"

typedef struct KeyEntry
{
	uint64_t hash;
	uint64_t not_evicted; /* how much of all the shed weight is known not to be this key's */
	uint64_t value;       /* an integer key, or where any other begins in the ledger's names */
	uint32_t length;      /* of the name */
	KeyKind kind;
} KeyEntry;

/* All zeroes is an empty ledger. */
typedef struct KeyMap
{
	KeyEntry *entries;
	size_t count;
	size_t capacity;
	size_t unindexed; /* the last so many accounts */
	KeyTable index;
	Writer names;
	Spans spans;
} KeyMap;

/* The spans of account `key_id` are those from starts[owner] up to starts[owner + 1]. */
typedef struct SpansByKey
{
	Span *spans;
	size_t *starts;
} SpansByKey;

extern void keymap_free(KeyMap *map);

/* The number of the key's account, opened if need be.  Copies the key.  There are no guests. */
extern uint32_t keymap_enter(KeyMap *map, const Key *key, uint64_t hash);

/* For keymap_enter_row() alone. */
extern uint32_t keymap_enter_row_slow(KeyMap *map, const Key *key, uint64_t hash,
									  size_t max_indexed);

/*
 * Closes all guests' accounts.  `key_ids` has an item for each account.  A guest whose item is
 * not NO_KEY_ID gets its key's own account, and the item becomes the number of that.
 */
extern void keymap_index_entries(KeyMap *map, uint32_t *key_ids);

/*
 * Opens an account that is not indexed, in a ledger that tells keys apart by their hashes
 * alone. Of the key it keeps only an integer: any other is held as the empty text.
 */
extern uint32_t keymap_add_hash(KeyMap *map, const Key *key, uint64_t hash);

/* Valid until the ledger changes. */
extern Key keymap_key(const KeyMap *map, size_t key_id);

/*
 * A copy of the spans, and then of the batch's rows unless that is NULL, sorted by account but
 * otherwise in their order.  The copy is in `room`; the caller frees `starts`.
 */
extern SpansByKey keymap_group_spans(const KeyMap *map, const Batch *batch, Scratch *room);

/* Gives these spans to an account. */
extern void keymap_put_spans(KeyMap *map, uint32_t key_id, const Span *spans, size_t count);

/* Closes the accounts that have no spans.  The spans must be sorted by account. */
extern void keymap_remove_empty(KeyMap *map);

/* batch_row(), in a loop that reads each row's account: it sends for a later one. */
static inline Span
keymap_prefetching_row(const KeyMap *map, const Batch *batch, size_t n)
{
	const size_t later = smaller(n + 32, batch->count - 1);

	__builtin_prefetch(&map->entries[batch_row(batch, later).key_id]);
	return batch_row(batch, n);
}

/* Some account, which is nearly always that of this hash if it has one.  Does not branch. */
static inline size_t
keymap_probe(const KeyMap *map, uint64_t hash)
{
	const KeyTable *const index = &map->index;
	const size_t home = keytable_home(index, hash);
	const size_t at = (home + (index->slots[home].hash != hash)) & (index->capacity - 1);

	return (size_t) index->slots[at].value & (0 - (size_t) (index->slots[at].hash == hash));
}

/*
 * keymap_enter(), until `max_indexed` accounts are open.  From then on, a key that
 * keymap_probe() misses gets a guest's account.  Nothing can predict which keys those are, so
 * for an integer one is made ready in any case.
 */
static inline uint32_t
keymap_enter_row(KeyMap *map, const Key *key, uint64_t hash, size_t max_indexed)
{
	const size_t next = map->count;

	if (key->kind != KEY_INTEGER || next < max_indexed || next == map->capacity)
		return keymap_enter_row_slow(map, key, hash, max_indexed);

	const size_t key_id = keymap_probe(map, hash);
	const KeyEntry *const guess = &map->entries[key_id];
	const size_t is_new =
		(guess->kind != KEY_INTEGER) | (guess->value != (uint64_t) key->integer);

	map->entries[next] =
		(KeyEntry){.hash = hash, .value = (uint64_t) key->integer, .kind = KEY_INTEGER};
	map->count += is_new;
	map->unindexed += is_new;
	return (uint32_t) (key_id + is_new * (next - key_id));
}

#endif
