#include "sketch/base/keytable.h"

KeyTable
keytable_create(size_t expected)
{
	const unsigned bits = expected <= 4 ? 3 : bit_length(expected - 1) + 1;
	KeyTable table = {.capacity = (size_t) 1 << bits, .shift = 64 - bits};

	table.slots = mem_zalloc(table.capacity * sizeof(KeySlot));

	/* Key hashes are public, so where they collide in a table must not be. */
	table.multiplier = mix64((uintptr_t) table.slots + bits) | 1;
	return table;
}

void
keytable_free(KeyTable *table)
{
	mem_free(table->slots);
	table->slots = NULL;
}

void
keytable_resize(KeyTable *table, size_t expected)
{
	KeyTable resized = keytable_create(expected);

	for (size_t i = 0; i < table->capacity; i++)
	{
		if (table->slots[i].hash != 0)
			*keytable_find(&resized, table->slots[i].hash) = table->slots[i];
		allow_cancel_at(i);
	}
	resized.count = table->count;
	keytable_free(table);
	*table = resized;
}

/* Closes the hole with later slots that may live there, so no tombstones pile up. */
void
keytable_remove(KeyTable *table, KeySlot *slot)
{
	const size_t mask = table->capacity - 1;
	size_t hole = (size_t) (slot - table->slots);

	for (size_t at = (hole + 1) & mask; table->slots[at].hash != 0; at = (at + 1) & mask)
	{
		const size_t home = keytable_home(table, table->slots[at].hash);

		if (((at - home) & mask) >= ((at - hole) & mask))
		{
			table->slots[hole] = table->slots[at];
			hole = at;
		}
	}
	table->slots[hole].hash = 0;
	table->count--;
}
