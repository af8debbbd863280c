#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "pg/track/manage/replace.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/shape.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static bool
read_settled(const Query *query, Tracker *tracker)
{
	return shape_read(sql_settled(query), tracker).construct == NULL;
}

static bool
has_tracked_query(const Tracker *tracker)
{
	Relation view = relation_open(tracker->view, NoLock);
	const Query *const query = copyObject(get_view_query(view));
	const bool may_be_same = tracker->query != NULL && !RelationHasSecurityInvoker(view);
	Tracker written = {.sketch_type = tracker->sketch_type};
	Tracker tracked = written;

	relation_close(view, NoLock);
	return may_be_same && read_settled(query, &written) &&
		   read_settled(tracker->query, &tracked) && tracker_same_query(&tracked, &written);
}

static _Noreturn void
refuse_replacing(Oid view)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot replace the query of tracked view \"%s\"", get_rel_name(view)),
			errdetail("Its history was counted by the query that it has."),
			errhint("Call dcsw_untrack() first, which discards it. To keep it, track a new "
					"view with backfill => false and copy the rows into that with INSERT."));
	pg_unreachable();
}

void
on_replace_view(Oid view, Oid sketch_type)
{
	const Tracker *const tracker = tracker_replaced(view, sketch_type);

	/*
	 * A stopped tracker has no definition, so only the trigger on its view shows that it was
	 * one.
	 */
	if (tracker == NULL && our_triggers_on(view, sketch_type) != NIL &&
		tracker_behind(view, sketch_type) == NULL)
		refuse_replacing(view);
	if (tracker == NULL)
		return;

	const int begun = sql_begin();

	if (!has_tracked_query(tracker))
		refuse_replacing(view);
	view_read_pieces(tracker);
	sql_end(begun);
}
