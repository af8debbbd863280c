#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "pg/track/storage/merge.h"
#include "utils/rel.h"

void *
merge_start(const Store *store)
{
	return palloc0(store->tracker->state_size);
}

static bool
is_varlena(const Store *store, const NullableDatum *values, int column)
{
	return !values[column].isnull &&
		   TupleDescAttr(RelationGetDescr(store->table), column)->attlen == -1;
}

/* A `piece` is claimed once it is known that its values can join. */
static bool
merge_if_possible(Store *store, void *state, const NullableDatum *values, Piece *piece)
{
	const Tracker *const tracker = store->tracker;
	void *prepared[MAX_MEASURES];

	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		prepared[i] = measure->kind->prepare_merge(measure, measure_state(state, measure),
												   &values[measure->first_column]);
		if (prepared[i] == NULL)
			return false;
	}
	if (piece != NULL && !store_claim(store, piece))
		return false;
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		measure->kind->merge(measure, measure_state(state, measure), prepared[i],
							 &store->timing);
	}
	return true;
}

bool
merge_values(Store *store, void *state, const NullableDatum *values)
{
	return merge_if_possible(store, state, values, NULL);
}

/* One group can have many large pieces, so what is detoasted here is freed at once. */
bool
merge_claimed(Store *store, void *state, Piece *piece)
{
	const int count = store->tracker->piece_column_count;
	NullableDatum *const values = palloc(count * sizeof(NullableDatum));

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
	{
		values[i] = piece->values[i];
		if (is_varlena(store, values, i))
			values[i].value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[i].value));
	}

	const bool is_merged = merge_if_possible(store, state, values, piece);

	for (int i = 0; i < count; i++)
		if (values[i].value != piece->values[i].value)
			pfree(DatumGetPointer(values[i].value));
	return is_merged;
}

NullableDatum *
merge_finish(const Store *store, void *state)
{
	const Tracker *const tracker = store->tracker;
	NullableDatum *const values = palloc(tracker->piece_column_count * sizeof(NullableDatum));

	for (int i = 0; i < tracker->piece_column_count; i++)
		values[i] = (NullableDatum){.isnull = true};
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		measure->kind->finish(measure, measure_state(state, measure),
							  &values[measure->first_column], &store->timing);
	}
	return values;
}

/* Without a row counter, even a piece of nothing but NULLs shows that its group exists. */
static bool
is_cancelled(const Tracker *tracker, const NullableDatum *values)
{
	for (int i = tracker->piece_column_count; tracker->row_counter != NULL && i-- > 0;)
		if (!values[i].isnull)
			return false;
	return tracker->row_counter != NULL;
}

static bool
all_measures_expired(const Store *store, const NullableDatum *values)
{
	for (int i = 0; store->timing.retention != 0 && i < store->tracker->measure_count; i++)
	{
		const Measure *const measure = &store->tracker->measures[i];

		if (!measure_has_times(measure) ||
			!measure->kind->is_expired(&values[measure->first_column], &store->timing))
			return false;
	}
	return store->timing.retention != 0;
}

bool
piece_is_void(const Store *store, const GroupKey *key, const NullableDatum *values)
{
	return is_cancelled(store->tracker, values) ||
		   group_has_expired(store->tracker, key->group) || all_measures_expired(store, values);
}

bool
piece_is_outdated(const Store *store, const NullableDatum *values)
{
	if (store->timing.retention == 0 && store->timing.resolution == 0)
		return false;
	for (int i = 0; i < store->tracker->measure_count; i++)
	{
		const Measure *const measure = &store->tracker->measures[i];

		if (measure_has_times(measure) &&
			measure->kind->is_outdated(measure, &values[measure->first_column], &store->timing))
			return true;
	}
	return false;
}

static Size
value_size(const Store *store, const NullableDatum *values, int column)
{
	return is_varlena(store, values, column) ? toast_raw_datum_size(values[column].value) : 0;
}

Size
piece_size(const Store *store, const NullableDatum *values)
{
	Size size = 0;

	for (int i = 0; i < store->tracker->piece_column_count; i++)
		size += value_size(store, values, i);
	return size;
}

Size
piece_largest_value(const Store *store, const NullableDatum *values)
{
	Size largest = 0;

	for (int i = 0; i < store->tracker->piece_column_count; i++)
	{
		const Size size = value_size(store, values, i);

		largest = Max(largest, size);
	}
	return largest;
}
