#include "pg/host/dcsw.h"

#include "executor/tuptable.h"
#include "pg/convert/value.h"
#include "pg/track/gather/held.h"
#include "pg/track/model/lookup.h"
#include "pg/track/storage/forget.h"
#include "pg/track/write/viewrows.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static bool
has_column(TupleDesc columns, int position, Oid type)
{
	return position < columns->natts &&
		   getBaseType(TupleDescAttr(columns, position)->atttypid) == type;
}

static const Tracker *
read_tracker(Relation view, Oid function)
{
	const Tracker *const tracker =
		tracker_behind(RelationGetRelid(view), sketch_type_beside(function));
	TupleDesc columns = RelationGetDescr(view);
	bool fits = true;

	if (tracker == NULL)
		trigger_misused("dcsw_track_trigger");
	tracker_check_running(tracker);
	for (int i = 0; i < tracker->group_count; i++)
		fits &= has_column(columns, tracker->groups[i].position, tracker->groups[i].value.type);
	for (int i = 0; i < tracker->measure_count; i++)
		fits &= has_column(columns, tracker->measures[i].position, tracker->sketch_type);
	if (!fits)
		tracker_damaged(tracker->view, "Its columns do not match the tracker's definition.");
	return tracker;
}

static const Tracker *
tracker_of(FmgrInfo *function, Relation view)
{
	if (function->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);

		function->fn_extra = unconstify(Tracker *, read_tracker(view, function->fn_oid));
		MemoryContextSwitchTo(caller);
	}
	return function->fn_extra;
}

static Datum
empty_sketch(const Settings *settings)
{
	Writer out = value_writer();

	empty_sketch_write(&out, settings);
	return value_from_writer(&out);
}

/* The pieces of a tracker of columns cannot be NULL. */
static void
merge_row(const Tracker *tracker, const GroupValue *group, TupleTableSlot *row)
{
	Batch *const batch = batch_create(tracker);
	Part parts[MAX_MEASURES];

	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		parts[i].value = slot_getattr(row, measure->position + 1, &parts[i].isnull);
		if (parts[i].isnull && tracker->query == NULL)
			parts[i] = (Part){.value = empty_sketch(&measure->settings)};
	}
	batch_add_parts(batch, group, parts);
	batch_store(batch);
}

HeapTuple
on_view_row(FmgrInfo *function, const TriggerData *call)
{
	const Tracker *const tracker = tracker_of(function, call->tg_relation);
	GroupValue group[MAX_GROUP_COLUMNS];

	for (int i = 0; i < tracker->group_count; i++)
	{
		bool is_null = false;
		const Datum value =
			slot_getattr(call->tg_trigslot, tracker->groups[i].position + 1, &is_null);

		group[i] = group_value(&tracker->groups[i].value, value, is_null);
	}
	if (TRIGGER_FIRED_BY_INSERT(call->tg_event))
		merge_row(tracker, group, call->tg_trigslot);
	else if (TRIGGER_FIRED_BY_DELETE(call->tg_event))
	{
		held_store();
		forget_group(tracker, group);
	}
	else
		trigger_misused("dcsw_track_trigger");
	return call->tg_trigtuple;
}
