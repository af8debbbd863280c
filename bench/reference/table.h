/*
 * A chained hash table from integer keys to a number or a pointer.
 */
#ifndef DCSW_REFERENCE_TABLE_H
#define DCSW_REFERENCE_TABLE_H

#include "memory.h"

typedef struct Slot
{
	struct Slot *next;
	int64_t key;
	union
	{
		int64_t number;
		void *pointer;
	};
} Slot;

/* All zeroes is an empty one. */
typedef struct Table
{
	Slot **buckets;
	size_t width;
	size_t count;
} Table;

/* Leaves the table empty. */
extern void table_clear(Table *table);

/* NULL if the key is not there. */
extern Slot *table_find(const Table *table, int64_t key);

/* The key's slot.  A new one holds zero. */
extern Slot *table_insert(Table *table, int64_t key);

/* The key must be there. */
extern void table_remove(Table *table, int64_t key);

/* Calls `keep` on every slot, and removes those for which it returns false. */
extern void table_filter(Table *table, bool (*keep)(Slot *slot, void *context), void *context);

#define TABLE_FOR_EACH(slot, table)                                                            \
	for (size_t bucket = 0; bucket < (table)->width; bucket++)                                 \
		for (const Slot *(slot) = (table)->buckets[bucket]; (slot) != NULL;                    \
			 (slot) = (slot)->next)

#endif
