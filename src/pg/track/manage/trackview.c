/*
 * dcsw_track(view, ...): checks the user's view, makes the rest of a tracker and back-fills it.
 */
#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "access/transam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "pg/convert/keys.h"
#include "pg/track/manage/immutable.h"
#include "pg/track/manage/replication.h"
#include "pg/track/manage/source.h"
#include "pg/track/manage/trackagain.h"
#include "pg/track/objects/domains.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/timing.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "pg/track/objects/viewquery.h"
#include "pg/track/refresh/backfill.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

enum
{
	ARG_VIEW,
	ARG_RESOLUTION,
	ARG_RETENTION,
	ARG_BACKFILL,
};

static bool
may_read_inputs(const Tracker *tracker, Oid role)
{
	bool may_read = tracker->columns != NIL;
	ListCell *cell = NULL;

	foreach (cell, tracker->columns)
		may_read &= pg_attribute_aclcheck(tracker->source, lfirst_node(Var, cell)->varattno,
										  role, ACL_SELECT) == ACLCHECK_OK;
	return may_read || pg_class_aclcheck(tracker->source, role, ACL_SELECT) == ACLCHECK_OK;
}

/* Every reader gets the same sketches, and the view is to be the only way to change them. */
static Refusal
check_view(Relation view, const Tracker *tracker)
{
	const Oid source = tracker->source;

	if (!may_read_inputs(tracker, view->rd_rel->relowner))
		return (Refusal){psprintf("\"%s\", which its owner may not read", get_rel_name(source)),
						 "Grant its owner SELECT on the table, or give it another owner."};
	if (RelationHasSecurityInvoker(view))
		return (Refusal){
			"security_invoker, so that its answer depends on who reads it",
			"Reset the option, and grant the view only to those who may learn about "
			"all rows. Filter its groups for others in a second view WITH (security_barrier)."};
	if (check_enable_rls(source, view->rd_rel->relowner, true) == RLS_ENABLED)
		return (Refusal){
			psprintf("the row security of \"%s\", so that its answer depends on who reads it",
					 get_rel_name(source)),
			"Give the view an owner whom the policies do not bind. Filter its groups for each "
			"reader in a second view WITH (security_barrier)."};
	if (view->rd_rules->numLocks > 1 ||
		(view->trigdesc != NULL &&
		 (view->trigdesc->trig_insert_instead_row || view->trigdesc->trig_delete_instead_row)))
		return (Refusal){"a rule or an INSTEAD OF trigger", "Move it to a second view on top."};
	return (Refusal){.construct = NULL};
}

static bool
is_foreign_operator(const Node *node)
{
	return (IsA(node, OpExpr) || IsA(node, DistinctExpr) || IsA(node, NullIfExpr)) &&
		   ((const OpExpr *) node)->opno >= FirstNormalObjectId;
}

/*
 * PostgreSQL prints three constructs without the schema of their operator.  Read back, as from
 * the definition or from a dump, they would use another operator or none.
 */
static bool
find_unprintable(Node *node, void *context)
{
	const CaseExpr *const choice = (const CaseExpr *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_unprintable, context, 0);
	for (int i = 0; IsA(node, CaseExpr) && choice->arg != NULL && i < list_length(choice->args);
		 i++)
		if (is_foreign_operator((const Node *) list_nth_node(CaseWhen, choice->args, i)->expr))
			return true;
	return (!IsA(node, OpExpr) && is_foreign_operator(node)) ||
		   expression_tree_walker(node, find_unprintable, context);
}

/* The columns of the pieces follow from the query, and must do so alike after a restore. */
static void
read_settled_query(Tracker *tracker, const Query *written)
{
	MemoryContext caller = CurrentMemoryContext;
	const int begun = sql_begin();

	MemoryContextSwitchTo(caller);

	const Refusal refusal = shape_read(sql_settled(written), tracker);

	sql_end(begun);
	if (refusal.construct != NULL)
		refuse_view(tracker->view, refusal);
}

static void
use_buckets(Tracker *tracker)
{
	if (view_can_keep_buckets(tracker))
	{
		timing_use_buckets(tracker);
		return;
	}
	for (int i = 0; tracker->retention.given && i < tracker->measure_count; i++)
		if (tracker->measures[i].kind != &sketch_kind)
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("a retention for totals needs version 0.3.0 of the extension"),
					errhint("Run ALTER EXTENSION dcsw UPDATE."));
}

/* A refusal quotes the query as it was written. */
static void
read_view(Tracker *tracker)
{
	Relation view = relation_open(tracker->view, NoLock);
	Tracker written = *tracker;
	Refusal refusal = shape_read(copyObject(get_view_query(view)), &written);

	if (refusal.construct == NULL)
	{
		source_check(&written);
		refusal = check_view(view, &written);
	}
	relation_close(view, NoLock);
	if (refusal.construct == NULL)
		refusal = check_immutable(&written);
	if (refusal.construct == NULL)
		refusal = check_inner_domains(&written);
	if (refusal.construct == NULL && find_unprintable((Node *) written.query, NULL))
		refusal = (Refusal){
			"CASE x WHEN, IS DISTINCT FROM or NULLIF with an operator that is not built in",
			"Write the operator out, as in CASE WHEN x = y THEN ... END, or (x = y) IS NOT "
			"TRUE."};
	if (refusal.construct != NULL)
		refuse_view(tracker->view, refusal);
	read_settled_query(tracker, written.query);
	source_check_schema(tracker->source, get_rel_namespace(tracker->view));

	/* These refuse a key's type or an interval that would fail on every insert. */
	for (int i = 0; i < written.measure_count; i++)
		if (written.measures[i].kind == &sketch_kind)
			key_check_cast(written.measures[i].argument.expression);
	use_buckets(tracker);
	timing_check(tracker);
}

static void
track_anew(Tracker *tracker, bool fills)
{
	read_view(tracker);
	lock_both(tracker->source, ShareRowExclusiveLock, tracker->view, AccessExclusiveLock);
	lock_source(tracker, ShareRowExclusiveLock);
	source_check(tracker);
	create_beside_view(tracker);
	if (fills)
		backfill_all(tracker);
	create_indexes(tracker);

	const int begun = sql_begin();

	view_read_pieces(tracker);
	triggers_create_on_view(tracker);
	sql_end(begun);
	warn_if_replicated(tracker);
	if (!fills && IsolationUsesXactSnapshot())
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("this transaction may not see all the rows from before tracker \"%s\"",
					   get_rel_name(tracker->view)),
				errdetail("Its snapshot is older than the tracker, so history that it copies "
						  "into the view can miss the rows in between."),
				errhint("Use BEGIN ISOLATION LEVEL READ COMMITTED."));
}

SQL_FUNCTION(dcsw_track_view);
Datum
dcsw_track_view(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("dcsw_track()");
	if (PG_ARGISNULL(ARG_VIEW) || PG_ARGISNULL(ARG_BACKFILL))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", PG_ARGISNULL(ARG_VIEW) ? "view" : "backfill"));

	Tracker asked = {.view = PG_GETARG_OID(ARG_VIEW),
					 .sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid),
					 .resolution = span_of(fcinfo->args[ARG_RESOLUTION]),
					 .retention = span_of(fcinfo->args[ARG_RETENTION])};

	lock_as_owner(asked.view, ShareUpdateExclusiveLock);
	if (get_rel_relkind(asked.view) != RELKIND_VIEW)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not an ordinary view", get_rel_name(asked.view)),
				errhint("Write the query with CREATE VIEW, and track that."));

	Tracker *const existing = tracker_behind(asked.view, asked.sketch_type);

	if (existing != NULL)
		track_again(existing, &asked);
	else
		track_anew(&asked, PG_GETARG_BOOL(ARG_BACKFILL));
	PG_RETURN_OID(asked.view);
}
