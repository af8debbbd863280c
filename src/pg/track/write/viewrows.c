#include "pg/host/dcsw.h"

#include "executor/tuptable.h"
#include "pg/convert/value.h"
#include "pg/track/gather/held.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/lookup.h"
#include "pg/track/storage/forget.h"
#include "pg/track/write/viewrows.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

/* What one statement knows of the view.  It is kept in fn_extra. */
typedef struct Edit
{
	const Tracker *tracker;
	MeasureSet warned;
} Edit;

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
	check_not_distributed(tracker);
	for (int i = 0; i < tracker->group_count; i++)
		fits &= has_column(columns, tracker->groups[i].position, tracker->groups[i].value.type);
	for (int i = 0; i < tracker->measure_count; i++)
		fits &= has_column(columns, tracker->measures[i].position, tracker->sketch_type);
	if (!fits)
		tracker_damaged(tracker->view, "Its columns do not match the tracker's definition.");
	return tracker;
}

static Edit *
edit_of(FmgrInfo *function, Relation view)
{
	if (function->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
		Edit *const edit = palloc(sizeof(Edit));

		*edit = (Edit){.tracker = read_tracker(view, function->fn_oid)};
		function->fn_extra = edit;
		MemoryContextSwitchTo(caller);
	}
	return function->fn_extra;
}

/* It may be history that is not to be had any finer, or a slip. */
static void
warn_if_coarser(Edit *edit, int index, Datum sketch)
{
	const Measure *const measure = &edit->tracker->measures[index];
	const Settings given = value_settings(sketch);
	const Settings merged = settings_union(&measure->settings, &given);

	if ((edit->warned & measure_bit(index)) || settings_equal(&merged, &measure->settings))
		return;
	edit->warned |= measure_bit(index);
	ereport(
		WARNING, errcode(ERRCODE_WARNING),
		errmsg("a sketch is coarser than column \"%s\" of tracker \"%s\"",
			   get_attname(edit->tracker->view, (AttrNumber) (measure->position + 1), false),
			   get_rel_name(edit->tracker->view)),
		errdetail("Its group goes from \"%s\" to \"%s\", for good.",
				  settings_print(&measure->settings), settings_print(&merged)),
		errhint("Build it with the settings of the view's dcsw_agg."));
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
merge_row(Edit *edit, const GroupValue *group, TupleTableSlot *row)
{
	const Tracker *const tracker = edit->tracker;
	Batch *const batch = batch_create(tracker);
	Part parts[MAX_MEASURES];

	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		parts[i].value = slot_getattr(row, measure->position + 1, &parts[i].isnull);
		if (!parts[i].isnull)
			warn_if_coarser(edit, i, parts[i].value);
		else if (tracker->query == NULL)
			parts[i] = (Part){.value = empty_sketch(&measure->settings)};
	}
	batch_add_parts(batch, group, parts);
	batch_store(batch);
}

HeapTuple
on_view_row(FmgrInfo *function, const TriggerData *call)
{
	Edit *const edit = edit_of(function, call->tg_relation);
	const Tracker *const tracker = edit->tracker;
	GroupValue group[MAX_GROUP_COLUMNS];

	for (int i = 0; i < tracker->group_count; i++)
	{
		bool is_null = false;
		const Datum value =
			slot_getattr(call->tg_trigslot, tracker->groups[i].position + 1, &is_null);

		group[i] = group_value(&tracker->groups[i].value, value, is_null);
	}
	if (TRIGGER_FIRED_BY_INSERT(call->tg_event))
		merge_row(edit, group, call->tg_trigslot);
	else if (TRIGGER_FIRED_BY_DELETE(call->tg_event))
	{
		held_store();
		forget_group(tracker, group);
	}
	else
		trigger_misused("dcsw_track_trigger");
	return call->tg_trigtuple;
}
