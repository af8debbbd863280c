#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "pg/convert/fetch.h"
#include "pg/convert/value.h"
#include "pg/track/storage/merge.h"
#include "sketch/frequency/ask/capacity.h"

typedef struct MergedPart
{
	Sketch *sketch; /* NULL while every part was */
	uint64 load;
} MergedPart;

struct Admitted
{
	bool is_null;
	View view;
	uint64 load;
};

struct Merge
{
	const Tracker *tracker;
	const Timing *timing;
	MergedPart parts[];
};

Merge *
merge_create(const Tracker *tracker, const Timing *timing)
{
	Merge *const merge =
		palloc0(offsetof(Merge, parts) + tracker->measure_count * sizeof(MergedPart));

	merge->tracker = tracker;
	merge->timing = timing;
	return merge;
}

void
merge_adopt(Merge *merge, int measure, Sketch *sketch, uint64 load)
{
	merge->parts[measure] = (MergedPart){sketch, load};
}

static bool
fits_measure(const Measure *measure, const Header *header)
{
	const Settings *const ours = &measure->settings;
	const Settings *const theirs = &header->settings;

	if (ours->method != theirs->method || ours->seed != theirs->seed ||
		(header->clock != CLOCK_UNSET && header->clock != measure->clock))
		return false;
	for (Setting s = 0; s < SETTING_COUNT; s++)
		if ((ours->method->rigid & SETTING_BIT(s)) && ours->values[s] != theirs->values[s])
			return false;
	return true;
}

const Admitted *
merge_admit(const Merge *merge, const Part *parts)
{
	Admitted *const admitted = palloc(merge->tracker->measure_count * sizeof(Admitted));

	for (int i = 0; i < merge->tracker->measure_count; i++)
	{
		Admitted *const part = &admitted[i];

		part->is_null = parts[i].isnull;
		if (part->is_null)
			continue;
		part->view = value_open(parts[i].value);
		part->load = view_load(&part->view);
		if (!fits_measure(&merge->tracker->measures[i], &part->view.header) ||
			!load_has_room(merge->parts[i].load, part->load))
			return NULL;
	}
	return admitted;
}

/* Under a resolution, a piece that does not know its rounding is from version 0.1.0. */
void
merge_add(Merge *merge, const Admitted *parts)
{
	for (int i = 0; i < merge->tracker->measure_count; i++)
	{
		MergedPart *const merged = &merge->parts[i];

		if (parts[i].is_null)
			continue;
		if (merged->sketch == NULL)
			merged->sketch = sketch_create(&parts[i].view.header.settings);
		merged->load += parts[i].load;
		if (timing_resolution(merge->timing, &merge->tracker->measures[i]) != 0)
			sketch_absorb_binned(merged->sketch, &parts[i].view, merge->timing->resolution);
		else
			sketch_absorb(merged->sketch, &parts[i].view);
	}
}

/* One group can have many pieces, so their bytes do not stay. */
bool
merge_take(Merge *merge, Store *store, Piece *piece)
{
	const int count = merge->tracker->measure_count;
	Part *const parts = palloc(count * sizeof(Part));

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
	{
		parts[i] = piece->parts[i];
		if (!parts[i].isnull)
			parts[i].value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(parts[i].value));
	}

	const Admitted *const admitted = merge_admit(merge, parts);
	const bool is_taken = admitted != NULL && store_take(store, piece);

	if (is_taken)
		merge_add(merge, admitted);
	for (int i = 0; i < count; i++)
		if (parts[i].value != piece->parts[i].value)
			pfree(DatumGetPointer(parts[i].value));
	return is_taken;
}

Part *
merge_finish(Merge *merge)
{
	Part *const parts = palloc(merge->tracker->measure_count * sizeof(Part));

	for (int i = 0; i < merge->tracker->measure_count; i++)
	{
		Sketch *const sketch = merge->parts[i].sketch;

		parts[i] = (Part){.isnull = sketch == NULL};
		if (sketch == NULL)
			continue;
		timing_apply(merge->timing, &merge->tracker->measures[i], sketch);
		parts[i].value = value_from_sketch(sketch);
		sketch_destroy(sketch);
	}
	pfree(merge);
	return parts;
}

/* Fetches little more than the header of a large value. */
static const View *
glance_at(Datum sketch)
{
	return fetcher_open(palloc0(sizeof(Fetcher)), sketch, CurrentMemoryContext);
}

bool
parts_expire(const Tracker *tracker, const Timing *timing, const Part *parts)
{
	if (timing->retention == 0)
		return false;
	for (int i = 0; i < tracker->measure_count; i++)
		if (!parts[i].isnull && !timing_expires(timing, glance_at(parts[i].value)))
			return false;
	return true;
}

bool
parts_are_outdated(const Tracker *tracker, const Timing *timing, const Part *parts)
{
	if (timing->retention == 0 && timing->resolution == 0)
		return false;
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const View *const view = parts[i].isnull ? NULL : glance_at(parts[i].value);

		if (view != NULL && fits_measure(&tracker->measures[i], &view->header) &&
			timing_outdates(timing, &tracker->measures[i], view))
			return true;
	}
	return false;
}

static Size
part_size(Part part)
{
	return part.isnull ? 0 : toast_raw_datum_size(part.value);
}

Size
parts_size(const Tracker *tracker, const Part *parts)
{
	Size size = 0;

	for (int i = 0; i < tracker->measure_count; i++)
		size += part_size(parts[i]);
	return size;
}

Size
parts_largest(const Tracker *tracker, const Part *parts)
{
	Size size = 0;

	for (int i = 0; i < tracker->measure_count; i++)
		size = Max(size, part_size(parts[i]));
	return size;
}
