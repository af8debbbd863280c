#include "ting.h"

#include "ting_scale.h"

#include <math.h>

typedef struct Arrival
{
	int64_t item;
	int64_t time;
} Arrival;

struct Ting
{
	TingOptions options;
	uint32_t *rows_at; /* each time */

	/* The brute-force structure: a min-heap of the latest rows, from 1. */
	Arrival *latest;
	size_t latest_count;
	size_t latest_room;

	Scale *scales; /* Y doubles from each to the next */
	int64_t *rows_covered;
	size_t scale_count;
};

Ting *
ting_create(TingOptions options)
{
	Ting *const ting = zeroed(1, sizeof(Ting));
	const double brute_force = ceil(options.log_d_max / options.epsilon);
	const int64_t first_y = INT64_C(2) << ilogb(brute_force);

	ting->options = options;
	ting->rows_at = zeroed((size_t) 1 << options.log_w, sizeof(uint32_t));
	ting->latest_room = (size_t) brute_force + 1;
	ting->latest = zeroed(ting->latest_room + 1, sizeof(Arrival));
	ting->scale_count = 1;
	while (first_y << (ting->scale_count - 1) < options.most_rows)
		ting->scale_count++;
	ting->scales = zeroed(ting->scale_count, sizeof(Scale));
	ting->rows_covered = zeroed(ting->scale_count, sizeof(int64_t));
	for (size_t i = 0; i < ting->scale_count; i++)
		scale_init(&ting->scales[i], options.epsilon / 4, first_y << i, options.log_d_max);
	return ting;
}

void
ting_destroy(Ting *ting)
{
	for (size_t i = 0; i < ting->scale_count; i++)
		scale_release(&ting->scales[i]);
	free(ting->scales);
	free(ting->rows_covered);
	free(ting->latest);
	free(ting->rows_at);
	free(ting);
}

static void
keep_if_latest(Ting *ting, Arrival arrival)
{
	Arrival *const heap = ting->latest;
	size_t at = 1;

	if (ting->latest_count < ting->latest_room)
	{
		for (at = ++ting->latest_count; at > 1 && heap[at / 2].time > arrival.time; at /= 2)
			heap[at] = heap[at / 2];
		heap[at] = arrival;
		return;
	}
	if (arrival.time <= heap[1].time)
		return;
	for (size_t child = 2; child <= ting->latest_count; at = child, child *= 2)
	{
		child += child < ting->latest_count && heap[child + 1].time < heap[child].time;
		if (heap[child].time >= arrival.time)
			break;
		heap[at] = heap[child];
	}
	heap[at] = arrival;
}

void
ting_add(Ting *ting, int64_t item, int64_t time)
{
	ting->rows_at[time]++;
	keep_if_latest(ting, (Arrival){.item = item, .time = time});
	for (size_t i = 0; i < ting->scale_count; i++)
	{
		Scale *const scale = &ting->scales[i];
		int64_t start = scale->start;

		if (time < start)
			continue;
		scale_add(scale, item, time);
		ting->rows_covered[i]++;
		while ((double) ting->rows_covered[i] > (1 + scale->epsilon) * (double) scale->y)
			ting->rows_covered[i] -= ting->rows_at[start++];
		if (start > scale->start)
			scale_trim(scale, start - 1);
	}
}

/* The smallest scale that covers the window, or NULL if the latest rows are all of it. */
static const Scale *
scale_for(const Ting *ting, int64_t since)
{
	const Scale *scale = ting->scales;

	if (ting->latest_count < ting->latest_room || ting->latest[1].time < since)
		return NULL;
	while (scale->start > since)
		scale++;
	return scale;
}

int64_t
ting_estimate(const Ting *ting, int64_t item, int64_t since)
{
	const Scale *const scale = scale_for(ting, since);
	int64_t count = 0;

	if (scale != NULL)
		return scale_estimate(scale, item, since);
	for (size_t i = 1; i <= ting->latest_count; i++)
		count += ting->latest[i].item == item && ting->latest[i].time >= since;
	return count;
}

Table
ting_frequent(const Ting *ting, double phi, int64_t since)
{
	const Scale *const scale = scale_for(ting, since);
	Table items = {0};
	Table frequent = {0};
	double rows = 0;

	for (int64_t time = since; time < INT64_C(1) << ting->options.log_w; time++)
		rows += ting->rows_at[time];
	if (scale != NULL)
		scale_items(scale, &items);
	for (size_t i = 1; scale == NULL && i <= ting->latest_count; i++)
		if (ting->latest[i].time >= since)
			table_insert(&items, ting->latest[i].item)->number++;
	TABLE_FOR_EACH(slot, &items)
	{
		const int64_t estimate =
			scale == NULL ? slot->number : scale_estimate(scale, slot->key, since);

		if ((double) estimate >= (phi - 2 * ting->options.epsilon) * rows)
			table_insert(&frequent, slot->key)->number = estimate;
	}
	table_clear(&items);
	return frequent;
}

size_t
ting_bytes(const Ting *ting)
{
	size_t bytes = 12 * ting->latest_count;

	for (size_t i = 0; i < ting->scale_count; i++)
		bytes += scale_bytes(&ting->scales[i]);
	return bytes;
}
