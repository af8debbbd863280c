#include "ting_scale.h"

#include <math.h>

/* Section 5: kappa(c) = 4c log log W / epsilon, where c grows by 1 for each Y / log W rows. */
static size_t
capacity(const Scale *scale, const Counter *counter)
{
	const int64_t c = 1 + counter->received * scale->log_d_max / scale->y;

	return (size_t) ceil(4 * (double) c * log2(scale->log_d_max) / scale->epsilon);
}

static void
start_period(Scale *scale)
{
	const int64_t d_max = INT64_C(1) << scale->log_d_max;

	scale->current.count = 1;
	scale->current.counters[0] = (Counter){.first = scale->period * d_max,
										   .last = (scale->period + 1) * d_max - 1,
										   .lambda = scale->settled.lambda};
}

static void
next_period(Scale *scale)
{
	counter_expire(&scale->settled, scale->start);
	while (scale->previous.count > 0)
		counter_consolidate(&scale->settled,
							&scale->previous.counters[--scale->previous.count]);
	counter_reduce(&scale->settled, (size_t) ceil(1 / scale->epsilon));
	scale->previous = scale->current;
	scale->period++;
	start_period(scale);
}

/* Trim() and LeftRefine() in one loop: only the leftmost counter is split or thrown away. */
static void
partition_trim(const Scale *scale, Partition *partition, int64_t p_max)
{
	while (partition->count > 0 && partition->counters[partition->count - 1].first <= p_max)
	{
		Counter *const leftmost = &partition->counters[partition->count - 1];

		if (leftmost->last <= p_max)
		{
			counter_release(leftmost);
			partition->count--;
			continue;
		}
		partition->counters[partition->count++] = counter_split(leftmost);
		counter_reduce(&leftmost[0], capacity(scale, &leftmost[0]));
		counter_reduce(&leftmost[1], capacity(scale, &leftmost[1]));
	}
}

void
scale_init(Scale *scale, double epsilon, int64_t y, unsigned log_d_max)
{
	*scale = (Scale){.epsilon = epsilon, .y = y, .log_d_max = log_d_max};
	scale->settled.lambda = (int64_t) fmax(1, epsilon * (double) y / log_d_max);
	start_period(scale);
}

void
scale_release(Scale *scale)
{
	scale_trim(scale, INT64_MAX - 1);
	counter_release(&scale->settled);
}

void
scale_add(Scale *scale, int64_t item, int64_t time)
{
	const int64_t period = time >> scale->log_d_max;

	while (scale->period < period)
		next_period(scale);

	Counter *counter =
		period < scale->period ? scale->previous.counters : scale->current.counters;

	while (counter->first > time)
		counter++;
	counter_process(counter, item, time, capacity(scale, counter));
}

void
scale_trim(Scale *scale, int64_t p_max)
{
	scale->start = p_max + 1;
	partition_trim(scale, &scale->previous, p_max);
	partition_trim(scale, &scale->current, p_max);
}

/* The scale's counters in turn, and then NULL. */
static const Counter *
counter_at(const Scale *scale, size_t i)
{
	if (i < scale->current.count)
		return &scale->current.counters[i];
	i -= scale->current.count;
	if (i < scale->previous.count)
		return &scale->previous.counters[i];
	return i == scale->previous.count ? &scale->settled : NULL;
}

int64_t
scale_estimate(const Scale *scale, int64_t item, int64_t since)
{
	int64_t estimate = 0;

	for (size_t i = 0; counter_at(scale, i) != NULL; i++)
		estimate += counter_estimate(counter_at(scale, i), item, since);
	return estimate;
}

void
scale_items(const Scale *scale, Table *items)
{
	for (size_t i = 0; counter_at(scale, i) != NULL; i++)
		TABLE_FOR_EACH(slot, &counter_at(scale, i)->queues)
	table_insert(items, slot->key);
}

size_t
scale_bytes(const Scale *scale)
{
	size_t bytes = 0;

	for (size_t i = 0; counter_at(scale, i) != NULL; i++)
		bytes += counter_bytes(counter_at(scale, i));
	return bytes;
}
