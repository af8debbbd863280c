/*
 * A key map has an entry for each key, and the spans that record when each key had rows.  A
 * key's id is the position of its entry: ids are given out in order.
 *
 * Keys are compared by their bytes, so two that share a hash never share a count.
 *
 * In a long stream, most keys are evicted soon after they arrive, and putting them into the
 * hash index would be most of the work.  So once the map is large, a row of an unknown key just
 * gets an "unindexed" entry.  One key can have many of those, until keymap_index_entries()
 * merges the ones that survive.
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

	/* the part of the summary's evicted weight that was not taken from this key */
	uint64_t not_evicted;

	uint64_t value;  /* an integer key, or the offset of any other key in `names` */
	uint32_t length; /* of the key's bytes in `names` */
	KeyKind kind;
} KeyEntry;

/* All zeroes is an empty map. */
typedef struct KeyMap
{
	KeyEntry *entries;
	size_t count;
	size_t capacity;
	size_t unindexed; /* this many entries at the end are not in `index` */
	KeyTable index;
	Writer names;
	Spans spans;
} KeyMap;

/* The spans of key `key_id` are those from starts[key_id] up to starts[key_id + 1]. */
typedef struct SpansByKey
{
	Span *spans;
	size_t *starts;
} SpansByKey;

extern void keymap_free(KeyMap *map);

/*
 * Returns the key's id, adding a copy of the key if it is new.  The map must have no unindexed
 * entries.
 */
extern uint32_t keymap_enter(KeyMap *map, const Key *key, uint64_t hash);

/* The slow path of keymap_enter_row().  Do not call it directly. */
extern uint32_t keymap_enter_row_slow(KeyMap *map, const Key *key, uint64_t hash,
									  size_t max_indexed);

/*
 * Indexes or drops every unindexed entry.  `key_ids` has an item for each entry of the map.  If
 * an unindexed entry's item is NO_KEY_ID, the entry is dropped.  Otherwise the item is set to
 * the id that its key has from now on.
 */
extern void keymap_index_entries(KeyMap *map, uint32_t *key_ids);

/*
 * Adds an entry without looking for the key or indexing it.  This is for the sample, which
 * tells keys apart by their hashes alone.  An integer key is kept, and any other is held as the
 * empty text.
 */
extern uint32_t keymap_add_hash(KeyMap *map, const Key *key, uint64_t hash);

/* The result points into the map, and is valid until that changes. */
extern Key keymap_key(const KeyMap *map, size_t key_id);

/*
 * Copies the map's spans, and then the batch's rows unless `batch` is NULL, and sorts the copy
 * stably by key id.  The copy is in `room`; the caller frees `starts`.
 */
extern SpansByKey keymap_group_spans(const KeyMap *map, const Batch *batch, Scratch *room);

/* Appends spans to those of a key. */
extern void keymap_put_spans(KeyMap *map, uint32_t key_id, const Span *spans, size_t count);

/*
 * Removes the keys that have no spans, and renumbers the others.  The spans must be sorted by
 * key id.
 */
extern void keymap_remove_empty(KeyMap *map);

/*
 * batch_row() for a loop that reads each row's entry.  It prefetches the entry of a later row.
 */
static inline Span
keymap_prefetching_row(const KeyMap *map, const Batch *batch, size_t n)
{
	const size_t later = smaller(n + 32, batch->count - 1);

	__builtin_prefetch(&map->entries[batch_row(batch, later).key_id]);
	return batch_row(batch, n);
}

/*
 * Looks at two slots of the index, without branching.  Returns the id of the key with this hash
 * if it is in one of them, as it nearly always is, and otherwise 0.  So the caller must check
 * the entry.
 */
static inline size_t
keymap_probe(const KeyMap *map, uint64_t hash)
{
	const KeyTable *const index = &map->index;
	const size_t home = keytable_home(index, hash);
	const size_t at = (home + (index->slots[home].hash != hash)) & (index->capacity - 1);

	return (size_t) index->slots[at].value & (0 - (size_t) (index->slots[at].hash == hash));
}

/*
 * The key id for a new row.  This is keymap_enter() until the map has `max_indexed` entries.
 * From then on, a key that keymap_probe() does not find gets an unindexed entry.
 *
 * The processor cannot predict which keys those are.  So for an integer the entry is always
 * written, and the count moves past it only if it is needed.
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
