#include "zhang_recent.h"

static void
forget(Latest *latest, int64_t object, uint64_t time)
{
	table_remove(&latest->times, object);
	latest->by_time = tree_remove(latest->by_time, time);
}

void
latest_release(Latest *latest)
{
	table_clear(&latest->times);
	tree_destroy(latest->by_time);
}

void
latest_add(Latest *latest, int64_t object, int64_t time)
{
	const Slot *const known = table_find(&latest->times, object);

	if (known != NULL)
		forget(latest, object, (uint64_t) known->number);
	else if (latest->times.count == latest->capacity)
	{
		const Tree *const oldest = tree_select(latest->by_time, 0);

		forget(latest, oldest->t_min, oldest->key_min);
	}
	table_insert(&latest->times, object)->number = time;
	latest->by_time = tree_insert(latest->by_time, (uint64_t) time, object);
}

bool
latest_count(const Latest *latest, int64_t since, double *count)
{
	const size_t keys = latest->times.count - tree_rank(latest->by_time, (uint64_t) since);

	*count = (double) keys;
	return keys < latest->capacity;
}
