#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/convert/value.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/outputs.h"
#include "pg/track/model/replicated.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/sweep.h"
#include "pg/track/write/viewdelete.h"
#include "pg/track/write/viewrows.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

/* What one statement knows of the view.  It is kept in fn_extra. */
typedef struct Edit
{
	const Tracker *tracker;
	bool has_warned[MAX_MEASURES];
} Edit;

static bool
has_column(TupleDesc columns, int position, Oid type)
{
	return position < 0 || (position < columns->natts &&
							getBaseType(TupleDescAttr(columns, position)->atttypid) == type);
}

static void
check_selects_groups(const Tracker *tracker)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].position < 0)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot change view \"%s\", which does not select its group %s",
						   get_rel_name(tracker->view),
						   expression_text(tracker, tracker->groups[i].value.expression)),
					errhint("Select every group in the tracked view, and leave this one out in "
							"a second view on top."));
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
		fits &= has_column(columns, tracker->measures[i].position,
						   tracker->measures[i].result_type);
	if (!fits)
		tracker_damaged(tracker->view, "Its columns do not match the tracker's definition.");
	check_selects_groups(tracker);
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

	if (edit->has_warned[index] || settings_equal(&merged, &measure->settings))
		return;
	edit->has_warned[index] = true;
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

static _Noreturn void
refuse_value(const Tracker *tracker, int position, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot insert into column \"%s\" of tracker \"%s\"",
				   get_attname(tracker->view, (AttrNumber) (position + 1), false),
				   get_rel_name(tracker->view)),
			errdetail("Its value cannot be merged with the group's. Leave the column out."),
			errhint("%s", hint));
	pg_unreachable();
}

static void
check_column_takes_value(const Tracker *tracker, int position)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].position == position)
			return;
	for (int i = 0; i < tracker->measure_count; i++)
		if (tracker->measures[i].position == position)
		{
			if (tracker->measures[i].store_instead != NULL)
				refuse_value(tracker, position, tracker->measures[i].store_instead);
			return;
		}
	refuse_value(tracker, position,
				 "Give the view a column for each count, sum, min, max, boolean aggregate or "
				 "sketch that this one is computed from, and insert those.");
}

/*
 * The measure of this aggregate over the same inputs as `like`, if the row has a value for it.
 */
static const Measure *
given_beside(const Tracker *tracker, const Measure *like, const char *name, TupleTableSlot *row)
{
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const other = &tracker->measures[i];

		if (other->position >= 0 && !row->tts_isnull[other->position] &&
			measure_is_builtin(other, name) &&
			equal(other->argument.expression, like->argument.expression) &&
			equal(other->filter.expression, like->filter.expression))
			return other;
	}
	return NULL;
}

/* An average takes the sum and the count of its inputs, if the row has both. */
static void
add_given_value(const Tracker *tracker, const Measure *measure, void *state,
				TupleTableSlot *row)
{
	const Measure *const count = given_beside(tracker, measure, "count", row);
	const int64 counted = count != NULL ? DatumGetInt64(row->tts_values[count->position]) : 0;
	const int64 rows = counted != 0 ? counted : UNKNOWN_ROWS;
	const Measure *const given = measure_is_builtin(measure, "avg") && counted != 0
									 ? given_beside(tracker, measure, "sum", row)
									 : measure;

	if (measure == tracker->row_counter)
		measure->kind->add_value(measure, state, Int64GetDatum(rows), INT8OID, rows);
	else if (given != NULL && given->position >= 0 && !row->tts_isnull[given->position])
		measure->kind->add_value(measure, state, row->tts_values[given->position],
								 given->result_type, rows);
	else if (tracker->query == NULL) /* whose sketches cannot be NULL */
		measure->kind->add_value(measure, state, empty_sketch(&measure->settings),
								 measure->result_type, rows);
}

static void
insert_row(Edit *edit, TupleTableSlot *row)
{
	const Tracker *const tracker = edit->tracker;
	Store *const store = store_open(tracker);
	void *const state = merge_start(store);
	GroupValue group[MAX_GROUP_COLUMNS];

	slot_getallattrs(row);
	for (int i = 0; i < row->tts_nvalid; i++)
		if (!row->tts_isnull[i])
			check_column_takes_value(tracker, i);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		if (measure->kind == &sketch_kind && measure->position >= 0 &&
			!row->tts_isnull[measure->position])
			warn_if_coarser(edit, i, row->tts_values[measure->position]);
		add_given_value(tracker, measure, measure_state(state, measure), row);
	}
	group_of_view_row(tracker, row, group);
	if (!view_delete_is_running(tracker->view))
		store_begin_folding(store, false);

	const GroupKey key = store_key(store, group);
	const Size bytes = fold_new_events(store, &key, state);

	if (store->is_folding)
		sweep(store, 1, bytes, key.hash);
	store_close(store);
}

HeapTuple
on_view_row(FmgrInfo *function, const TriggerData *call)
{
	Edit *const edit = edit_of(function, call->tg_relation);

	if (TRIGGER_FIRED_BY_DELETE(call->tg_event))
	{
		check_not_a_copy(edit->tracker, "the DELETE");
		return view_delete_row(edit->tracker, call);
	}
	if (!TRIGGER_FIRED_BY_INSERT(call->tg_event))
		trigger_misused("dcsw_track_trigger");
	insert_row(edit, call->tg_trigslot);
	return call->tg_trigtuple;
}
