#include "zhong.h"

#include "table.h"

const char *const zhong_names[ZHONG_COUNT] = {"LDV", "HDV", "AHDV"};

typedef struct Link
{
	struct Link *next;
	int64_t value;
} Link;

typedef struct Basic
{
	Link *list;  /* LDV's */
	Table table; /* the others' */
	size_t size;
} Basic;

struct Compound
{
	Zhong algorithm;
	size_t length;
	size_t now; /* the number of the basic window being filled, its values' timestamp */
	Basic filling;
	Basic *queue;   /* basic window n is at n % length */
	Table estimate; /* AHDV's: the timestamp of each value */
};

static void
list_push(Link **list, int64_t value)
{
	Link *const link = zeroed(1, sizeof(Link));

	*link = (Link){.next = *list, .value = value};
	*list = link;
}

static void
list_free(Link *list)
{
	for (Link *next; list != NULL; list = next)
	{
		next = list->next;
		free(list);
	}
}

static void
basic_release(Basic *basic)
{
	list_free(basic->list);
	table_clear(&basic->table);
}

Compound *
compound_create(Zhong algorithm, size_t basic_windows)
{
	Compound *const compound = zeroed(1, sizeof(Compound));

	compound->algorithm = algorithm;
	compound->length = basic_windows;
	compound->queue = zeroed(basic_windows, sizeof(Basic));
	return compound;
}

void
compound_destroy(Compound *compound)
{
	for (size_t i = 0; i < compound->length; i++)
		basic_release(&compound->queue[i]);
	basic_release(&compound->filling);
	table_clear(&compound->estimate);
	free(compound->queue);
	free(compound);
}

void
compound_add(Compound *compound, int64_t value)
{
	Basic *const basic = &compound->filling;

	if (compound->algorithm == ZHONG_LDV)
	{
		list_push(&basic->list, value);
		basic->size++;
		return;
	}
	table_insert(&basic->table, value);
	basic->size = basic->table.count;
}

static size_t
count_ldv(const Compound *compound)
{
	Link *estimate = NULL;
	size_t count = 0;

	for (size_t i = 0; i < compound->length; i++)
		for (const Link *link = compound->queue[i].list; link != NULL; link = link->next)
		{
			const Link *seen = estimate;

			while (seen != NULL && seen->value != link->value)
				seen = seen->next;
			if (seen == NULL)
			{
				list_push(&estimate, link->value);
				count++;
			}
		}
	list_free(estimate);
	return count;
}

static size_t
count_hdv(const Compound *compound)
{
	Table estimate = {0};

	for (size_t i = 0; i < compound->length; i++)
		TABLE_FOR_EACH(slot, &compound->queue[i].table)
	table_insert(&estimate, slot->key);

	const size_t count = estimate.count;

	table_clear(&estimate);
	return count;
}

static bool
is_current(Slot *slot, void *context)
{
	const Compound *const compound = context;

	return compound->now - (size_t) slot->number < compound->length;
}

/* Lines 7 to 18.  The table keeps the paper's m. */
static size_t
count_ahdv(Compound *compound, const Basic *newest)
{
	TABLE_FOR_EACH(slot, &newest->table)
	table_insert(&compound->estimate, slot->key)->number = (int64_t) compound->now;
	table_filter(&compound->estimate, is_current, compound);
	return compound->estimate.count;
}

size_t
compound_slide(Compound *compound)
{
	Basic *const place = &compound->queue[compound->now % compound->length];

	basic_release(place);
	*place = compound->filling;
	compound->filling = (Basic){0};

	const size_t count = compound->algorithm == ZHONG_LDV   ? count_ldv(compound)
						 : compound->algorithm == ZHONG_HDV ? count_hdv(compound)
															: count_ahdv(compound, place);

	compound->now++;
	return count;
}

size_t
compound_bytes(const Compound *compound)
{
	size_t words = 2 * compound->estimate.count + compound->filling.size;

	for (size_t i = 0; i < compound->length; i++)
		words += 1 + compound->queue[i].size;
	return 8 * words;
}
