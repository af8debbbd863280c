#include "table.h"

#include "sketch/base/bits.h"

static Slot **
bucket_of(const Table *table, int64_t key)
{
	return &table->buckets[mix64((uint64_t) key) & (table->width - 1)];
}

static void
attach(Table *table, Slot *slot)
{
	Slot **const bucket = bucket_of(table, slot->key);

	slot->next = *bucket;
	*bucket = slot;
}

static void
detach(Table *table, Slot **link)
{
	Slot *const slot = *link;

	*link = slot->next;
	free(slot);
	table->count--;
}

static void
widen(Table *table)
{
	const Table old = *table;

	table->width = old.width == 0 ? 8 : 2 * old.width;
	table->buckets = zeroed(table->width, sizeof(Slot *));
	for (size_t i = 0; i < old.width; i++)
		for (Slot *slot = old.buckets[i], *next; slot != NULL; slot = next)
		{
			next = slot->next;
			attach(table, slot);
		}
	free(old.buckets);
}

void
table_clear(Table *table)
{
	for (size_t i = 0; i < table->width; i++)
		while (table->buckets[i] != NULL)
			detach(table, &table->buckets[i]);
	free(table->buckets);
	*table = (Table){0};
}

Slot *
table_find(const Table *table, int64_t key)
{
	Slot *slot = table->width == 0 ? NULL : *bucket_of(table, key);

	while (slot != NULL && slot->key != key)
		slot = slot->next;
	return slot;
}

Slot *
table_insert(Table *table, int64_t key)
{
	Slot *slot = table_find(table, key);

	if (slot != NULL)
		return slot;
	if (table->count >= table->width)
		widen(table);
	slot = zeroed(1, sizeof(Slot));
	slot->key = key;
	attach(table, slot);
	table->count++;
	return slot;
}

void
table_remove(Table *table, int64_t key)
{
	Slot **link = bucket_of(table, key);

	while ((*link)->key != key)
		link = &(*link)->next;
	detach(table, link);
}

void
table_filter(Table *table, bool (*keep)(Slot *slot, void *context), void *context)
{
	for (size_t i = 0; i < table->width; i++)
		for (Slot **link = &table->buckets[i]; *link != NULL;)
		{
			if (keep(*link, context))
				link = &(*link)->next;
			else
				detach(table, link);
		}
}
