/*
 * The keys of a sliding frame, each with its number of rows: the incremental idea of Zhong
 * et al.'s AHDV, for frames that the caller moves.  Each step takes constant time, and the
 * memory follows the keys that are in the frame.
 */
#ifndef DCSW_MULTISET_H
#define DCSW_MULTISET_H

#include "sketch/base/keytable.h"

#define MAX_MULTISET_KEYS ((size_t) 1 << 26)

static inline void
multiset_add(KeyTable *rows_of, uint64_t hash)
{
	if (rows_of->count == MAX_MULTISET_KEYS && keytable_find(rows_of, hash)->hash == 0)
		raise_fault(FAULT_LIMIT, "too many distinct keys to count exactly",
					formatted("A frame or group can have at most %zu.", MAX_MULTISET_KEYS),
					"Use count(DISTINCT), which spills to disk, or an approximate sketch.");
	keytable_enter(rows_of, hash, 0)->value++;
}

/* Returns false if the key is not there. */
static inline bool
multiset_remove(KeyTable *rows_of, uint64_t hash)
{
	KeySlot *const slot = keytable_find(rows_of, hash);

	if (slot->hash == 0)
		return false;
	if (--slot->value > 0)
		return true;
	keytable_remove(rows_of, slot);
	if (rows_of->capacity > 64 && rows_of->count < rows_of->capacity / 16)
		keytable_resize(rows_of, 2 * rows_of->count);
	return true;
}

#endif
