#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "pg/track/manage/immutable.h"
#include "pg/track/model/owner.h"
#include "utils/lsyscache.h"

static bool
is_mutable(Node *expression)
{
	return contain_mutable_functions((Node *) expression_planner((Expr *) expression));
}

static bool
find_placeholder(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CaseTestExpr) || expression_tree_walker(node, find_placeholder, context));
}

/* Others, such as a branch of a CASE, mean nothing apart from the node that holds them. */
static bool
stands_alone(Node *node)
{
	return (IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, CoerceViaIO) ||
			IsA(node, SQLValueFunction) || IsA(node, ScalarArrayOpExpr)) &&
		   !find_placeholder(node, NULL);
}

/* Finds a smallest part that is mutable. */
static bool
find_culprit(Node *node, void *culprit)
{
	if (node == NULL)
		return false;
	if (expression_tree_walker(node, find_culprit, culprit))
		return true;
	if (!stands_alone(node) || !is_mutable(node))
		return false;
	*(Node **) culprit = node;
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

/* The first argument that comes from the row and is in this category of types, or NULL. */
static Node *
argument_like(Node *node, Oid type)
{
	const List *const arguments = arguments_of(node);
	ListCell *cell = NULL;

	foreach (cell, arguments)
		if (TypeCategory(exprType(lfirst(cell))) == TypeCategory(type) &&
			contain_var_clause(lfirst(cell)))
			return lfirst(cell);
	return NULL;
}

static bool
is_time(const Node *node)
{
	return TypeCategory(exprType(node)) == TYPCATEGORY_DATETIME;
}

static const char *
way_round(const Tracker *tracker, Node *culprit, bool is_in_time)
{
	const Node *const time = argument_like(culprit, TIMESTAMPTZOID);

	if (IsA(culprit, FuncExpr) && ((FuncExpr *) culprit)->funcid >= FirstNormalObjectId &&
		func_volatile(((FuncExpr *) culprit)->funcid) != PROVOLATILE_IMMUTABLE)
		return "If it always gives the same result for the same arguments, declare the "
			   "function "
			   "IMMUTABLE.";
	if (!contain_var_clause(culprit) && is_in_time)
		return "Give the table a column with DEFAULT now(), and use that as the time.";
	if (!contain_var_clause(culprit) && is_time(culprit))
		return "To forget old events, pass a retention to dcsw_track(). To count only recent "
			   "ones, give dcsw_count a window.";
	if (!contain_var_clause(culprit) && !contain_volatile_functions(culprit))
		return "Its value may depend on who reads the view. Group by the column that it is "
			   "compared with, and apply it in a second view on top.";
	if (time != NULL && TypeCategory(exprType(culprit)) == TYPCATEGORY_STRING)
		return "Group by a time, such as date_trunc('month', ts AT TIME ZONE 'UTC'), and print "
			   "it "
			   "in a second view on top.";
	if (time != NULL && getBaseType(exprType(time)) == TIMESTAMPTZOID)
		return psprintf("Name the time zone, as in (%s AT TIME ZONE 'UTC')::date or "
						"date_trunc('hour', %s AT TIME ZONE 'UTC').",
						expression_text(tracker, time), expression_text(tracker, time));
	if (time != NULL && is_time(culprit))
		return psprintf("Keep it clear of the session's time zone, as in %s::timestamp.",
						expression_text(tracker, time));
	if (is_time(culprit) && argument_like(culprit, TEXTOID) != NULL)
		return "Reading a time from text depends on the session's settings. If the text always "
			   "has its zone, wrap the cast in an IMMUTABLE function of your own.";
	return "Store the value in a column, or compute it in an IMMUTABLE function of your own.";
}

Refusal
check_immutable(const Tracker *tracker)
{
	const List *const terms = tracker_terms(tracker);
	const Identity before = become(owner_of(tracker->source));
	Node *culprit = NULL;
	bool is_in_time = false;
	ListCell *cell = NULL;

	foreach (cell, terms)
	{
		const Term *const term = lfirst(cell);

		if (!is_mutable(term->expression))
			continue;
		if (!find_culprit(term->expression, &culprit))
			culprit = term->expression;
		for (int i = 0; i < tracker->measure_count; i++)
			is_in_time |= term == &tracker->measures[i].time;
		break;
	}
	resume(before);
	if (culprit == NULL)
		return (Refusal){.construct = NULL};

	/* A cast that the user did not write is printed only if it passes for one that they did. */
	if (IsA(culprit, FuncExpr) && ((FuncExpr *) culprit)->funcformat == COERCE_IMPLICIT_CAST)
	{
		culprit = copyObject(culprit);
		((FuncExpr *) culprit)->funcformat = COERCE_EXPLICIT_CAST;
	}
	return (Refusal){psprintf("%s, which is not immutable", expression_text(tracker, culprit)),
					 way_round(tracker, culprit, is_in_time)};
}
