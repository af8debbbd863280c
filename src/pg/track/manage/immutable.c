#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "pg/track/manage/immutable.h"
#include "pg/track/model/owner.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

/* The value of an interval that is a constant, or NULL. */
static const Interval *
constant_interval(const Node *node)
{
	if (!IsA(node, Const) || exprType(node) != INTERVALOID ||
		((const Const *) node)->constisnull)
		return NULL;
	return DatumGetIntervalP(((const Const *) node)->constvalue);
}

/*
 * PostgreSQL marks two things as stable that do not depend on the session: date_trunc with a
 * named zone, before version 16, and adding an interval without days or months.  This makes
 * them pass for an immutable function, in a copy of the expression that is never evaluated.
 */
static bool
mark_zone_free_calls(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, FuncExpr) &&
		((FuncExpr *) node)->funcid == F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT)
		((FuncExpr *) node)->funcid = F_TIMEZONE_TEXT_TIMESTAMPTZ;
	if (IsA(node, OpExpr) && (((OpExpr *) node)->opfuncid == F_TIMESTAMPTZ_PL_INTERVAL ||
							  ((OpExpr *) node)->opfuncid == F_TIMESTAMPTZ_MI_INTERVAL))
	{
		const Interval *const step = constant_interval(lsecond(((OpExpr *) node)->args));

		if (step != NULL && step->month == 0 && step->day == 0)
			((OpExpr *) node)->opfuncid = F_TIMESTAMP_PL_INTERVAL;
	}
	return expression_tree_walker(node, mark_zone_free_calls, context);
}

static bool
is_mutable(Node *expression)
{
	Node *const planned = (Node *) expression_planner((Expr *) expression);

	mark_zone_free_calls(planned, NULL);
	return contain_mutable_functions(planned);
}

static bool
find_placeholder(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CaseTestExpr) || expression_tree_walker(node, find_placeholder, context));
}

/* Whether a node can be planned and printed by itself, which a branch of a CASE cannot. */
static bool
is_self_contained(Node *node)
{
	return (IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, CoerceViaIO) ||
			IsA(node, SQLValueFunction) || IsA(node, ScalarArrayOpExpr)) &&
		   !find_placeholder(node, NULL);
}

/* Finds a mutable part of the expression that has no mutable part of its own. */
static bool
find_mutable_part(Node *node, void *mutable_part)
{
	if (node == NULL)
		return false;
	if (expression_tree_walker(node, find_mutable_part, mutable_part))
		return true;
	if (!is_self_contained(node) || !is_mutable(node))
		return false;
	*(Node **) mutable_part = node;
	return true;
}

static List *
arguments_of(Node *node)
{
	if (IsA(node, FuncExpr))
		return ((FuncExpr *) node)->args;
	if (IsA(node, OpExpr))
		return ((OpExpr *) node)->args;
	return IsA(node, CoerceViaIO) ? list_make1(((CoerceViaIO *) node)->arg) : NIL;
}

/* The first argument of this type, or NULL. */
static const Node *
argument_of_type(Node *node, Oid type)
{
	const List *const arguments = arguments_of(node);
	ListCell *cell = NULL;

	foreach (cell, arguments)
		if (getBaseType(exprType(lfirst(cell))) == type)
			return lfirst(cell);
	return NULL;
}

static Oid
function_of(const Node *node)
{
	if (IsA(node, OpExpr))
		return get_opcode(((const OpExpr *) node)->opno);
	return IsA(node, FuncExpr) ? ((const FuncExpr *) node)->funcid : InvalidOid;
}

/* Hints name the session's zone, so that the view goes on giving the answers that it gave. */
static const char *
session_zone(void)
{
	return quote_literal_cstr(pg_get_timezone_name(session_timezone));
}

static const char *
hint_to_replace(const Tracker *tracker, const Node *part, const char *replacement)
{
	return psprintf("Write %s in place of %s.", replacement, expression_text(tracker, part));
}

static const char *
hint_to_convert(const Tracker *tracker, const Node *time, const char *cast, const char *zone)
{
	return hint_to_replace(
		tracker, time,
		psprintf("(%s%s AT TIME ZONE %s)", expression_text(tracker, time), cast, zone));
}

/* Whole days follow the zone's calendar.  Any other interval is taken for elapsed time. */
static const char *
hint_for_interval(const Tracker *tracker, const OpExpr *sum, const Node *time, const Node *step)
{
	const bool is_whole_days =
		constant_interval(step) != NULL && constant_interval(step)->time == 0;
	const char *const zone = is_whole_days ? session_zone() : "'UTC'";

	return psprintf(
		"%s%s",
		hint_to_replace(tracker, (const Node *) sum,
						psprintf("(((%s AT TIME ZONE %s) %s %s) AT TIME ZONE %s)",
								 expression_text(tracker, time), zone, get_opname(sum->opno),
								 expression_text(tracker, step), zone)),
		is_whole_days ? "" : " That takes every day for 24 hours.");
}

static bool
extracts(Node *call, const char *field)
{
	const Const *const name = (const Const *) argument_of_type(call, TEXTOID);

	return name != NULL && IsA(name, Const) && !name->constisnull &&
		   pg_strncasecmp(TextDatumGetCString(name->constvalue), field, strlen(field)) == 0;
}

/* For a call that converts between a timestamptz and local time.  NULL for any other. */
static const char *
hint_for_zone(const Tracker *tracker, Node *call)
{
	const Oid function = function_of(call);
	const Node *const time = argument_of_type(call, TIMESTAMPTZOID);
	const Node *const step = argument_of_type(call, INTERVALOID);
	const Node *const day = argument_of_type(call, DATEOID);
	const Node *const local = day != NULL ? day : argument_of_type(call, TIMESTAMPOID);

	/* Cutting down the local time would merge the hour that repeats when the clocks go back. */
	if (function == F_DATE_TRUNC_TEXT_TIMESTAMPTZ)
		return hint_to_replace(tracker, call,
							   psprintf("date_trunc(%s, %s, %s)",
										expression_text(tracker, linitial(arguments_of(call))),
										expression_text(tracker, time), session_zone()));
	if (function == F_DATE_TIMESTAMPTZ || function == F_TIME_TIMESTAMPTZ ||
		function == F_TIMESTAMP_TIMESTAMPTZ ||
		((function == F_EXTRACT_TEXT_TIMESTAMPTZ || function == F_DATE_PART_TEXT_TIMESTAMPTZ) &&
		 !extracts(call, "timezone")))
		return hint_to_convert(tracker, time, "",
							   extracts(call, "epoch") ? "'UTC'" : session_zone());
	if (IsA(call, OpExpr) && time != NULL && step != NULL)
		return hint_for_interval(tracker, (const OpExpr *) call, time, step);

	/* PostgreSQL chose timestamptz for a function that would take a timestamp as well. */
	if (function == F_TIMESTAMPTZ_DATE &&
		((FuncExpr *) call)->funcformat == COERCE_IMPLICIT_CAST)
		return hint_to_replace(tracker, day,
							   psprintf("%s::timestamp", expression_text(tracker, day)));
	if (function == F_TIMESTAMPTZ_DATE || function == F_TIMESTAMPTZ_TIMESTAMP ||
		(IsA(call, OpExpr) && time != NULL && local != NULL))
		return hint_to_convert(tracker, local, day != NULL ? "::timestamp" : "",
							   session_zone());
	return NULL;
}

static const char *
hint_for(const Tracker *tracker, Node *mutable_part, bool is_in_condition)
{
	const Oid function = function_of(mutable_part);
	const bool is_time = TypeCategory(exprType(mutable_part)) == TYPCATEGORY_DATETIME;

	if (function >= FirstNormalObjectId && func_volatile(function) != PROVOLATILE_IMMUTABLE)
		return "If it always gives the same result for the same arguments, declare the "
			   "function IMMUTABLE.";
	if (contain_volatile_functions(mutable_part) && !is_time)
		return "Store the value in a column of the table, and use that.";

	const char *const zone_hint = hint_for_zone(tracker, mutable_part);

	if (zone_hint != NULL)
		return zone_hint;
	if (!contain_var_clause(mutable_part) && is_time)
		return is_in_condition
				   ? "Leave the condition out. To forget old events, pass a retention to "
					 "dcsw_track(). To count only recent ones, give dcsw_count a window, or "
					 "group by the time and test that group in HAVING."
				   : "For the time of the insert, give the table a column with DEFAULT now(), "
					 "and use that.";
	if (!contain_var_clause(mutable_part))
		return "Its value may depend on who reads the view. Group by the column that it is "
			   "compared with, and apply it in a second view WITH (security_barrier).";
	return "It depends on the session's settings. Compute it in an IMMUTABLE function of your "
		   "own that fixes them, as with SET TimeZone FROM CURRENT SET DateStyle FROM CURRENT.";
}

Refusal
check_immutable(const Tracker *tracker)
{
	const List *const terms = tracker_terms(tracker);
	const SavedRole before = switch_to_role(owner_of(tracker->source));
	Node *mutable_part = NULL;
	bool is_in_condition = false;
	ListCell *cell = NULL;

	foreach (cell, terms)
	{
		const Term *const term = lfirst(cell);

		if (!is_mutable(term->expression))
			continue;
		if (!find_mutable_part(term->expression, &mutable_part))
			mutable_part = term->expression;
		is_in_condition = term->type == BOOLOID;
		break;
	}
	restore_role(before);
	if (mutable_part == NULL)
		return (Refusal){.construct = NULL};

	const char *const hint = hint_for(tracker, mutable_part, is_in_condition);

	/* A cast that the user did not write is printed only if it passes for one that they did. */
	if (IsA(mutable_part, FuncExpr) &&
		((FuncExpr *) mutable_part)->funcformat == COERCE_IMPLICIT_CAST)
	{
		mutable_part = copyObject(mutable_part);
		((FuncExpr *) mutable_part)->funcformat = COERCE_EXPLICIT_CAST;
	}
	return (Refusal){
		psprintf("%s, which is not immutable", expression_text(tracker, mutable_part)), hint};
}
