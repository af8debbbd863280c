/*
 * A hash table from a key's hash to one 64-bit value, with linear probing.
 *
 * The order of the slots differs from table to table, and must never reach stored bytes.
 */
#ifndef DCSW_KEYTABLE_H
#define DCSW_KEYTABLE_H

#include "sketch/base/bits.h"
#include "sketch/base/runtime.h"

typedef struct KeySlot
{
	uint64_t hash; /* 0 in a free slot */
	int64_t value;
} KeySlot;

typedef struct KeyTable
{
	KeySlot *slots;
	size_t capacity; /* a power of two, at least twice `count` */
	size_t count;
	uint64_t multiplier;
	unsigned shift;
} KeyTable;

/* A table that takes `expected` keys without growing. */
extern KeyTable keytable_create(size_t expected);
extern void keytable_free(KeyTable *table);

/* Rebuilds the table with room for `expected` keys, which is no fewer than it has. */
extern void keytable_resize(KeyTable *table, size_t expected);

/* Empties a slot that is in use.  Other slots may move. */
extern void keytable_remove(KeyTable *table, KeySlot *slot);

static inline size_t
keytable_home(const KeyTable *table, uint64_t hash)
{
	return (size_t) ((hash * table->multiplier) >> table->shift);
}

/* The slot that holds `hash`, or else the free one where it would go. */
static inline KeySlot *
keytable_find(const KeyTable *table, uint64_t hash)
{
	size_t at = keytable_home(table, hash);

	while (table->slots[at].hash != hash && table->slots[at].hash != 0)
		at = (at + 1) & (table->capacity - 1);
	return &table->slots[at];
}

/* The slot for `hash`, which starts at `initial` if it is new.  Other slots may move. */
static inline KeySlot *
keytable_enter(KeyTable *table, uint64_t hash, int64_t initial)
{
	KeySlot *slot = keytable_find(table, hash);

	if (slot->hash != 0)
		return slot;
	if (table->count * 2 == table->capacity)
	{
		keytable_resize(table, table->count + 1);
		slot = keytable_find(table, hash);
	}
	table->count++;
	*slot = (KeySlot){.hash = hash, .value = initial};
	return slot;
}

#endif
