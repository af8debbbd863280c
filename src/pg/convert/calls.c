#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/planner.h"
#include "pg/convert/calls.h"
#include "pg/convert/canonical.h"
#include "pgtime.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/syscache.h"

typedef struct Findings
{
	bool has_text_times; /* in a dcsw_agg */
	List *foreign_tables;
} Findings;

static planner_hook_type next_planner = NULL;

/* Anyone can give a function one of our names, but only a superuser one of our C symbols. */
static bool
has_symbol(Oid function, const char *symbol)
{
	char *library = NULL;
	char *found = NULL;

	if (function < FirstNormalObjectId)
		return false;
	fmgr_symbol(function, &library, &found);
	return library != NULL && strcmp(found, symbol) == 0;
}

/* InvalidOid unless the function is an aggregate. */
static Oid
transition_of(Oid function)
{
	HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(row))
		return InvalidOid;

	const Oid transition = ((Form_pg_aggregate) GETSTRUCT(row))->aggtransfn;

	ReleaseSysCache(row);
	return transition;
}

bool
is_keyed_aggregate(Oid function)
{
	const Oid transition = transition_of(function);

	return has_symbol(transition, "dcsw_agg_step") ||
		   has_symbol(transition, "dcsw_distinct_step");
}

/*
 * If the parser implicitly cast the argument to text from a user-defined type, returns that
 * type, and otherwise InvalidOid.  Constants and parameters are let through: the manual says
 * that they count by their spelling.
 */
static Oid
type_under_text(Node *argument)
{
	if (!IsA(argument, RelabelType) || exprType(argument) != TEXTOID)
		return InvalidOid;

	const Node *const written = strip_implicit_coercions(argument);

	return exprType(written) < FirstNormalObjectId || IsA(written, Const) || IsA(written, Param)
			   ? InvalidOid
			   : exprType(written);
}

static Node *
bare_argument(Node *argument)
{
	if (IsA(argument, TargetEntry))
		return (Node *) ((TargetEntry *) argument)->expr;
	return IsA(argument, NamedArgExpr) ? (Node *) ((NamedArgExpr *) argument)->arg : argument;
}

static void
check_aggregate(Oid function, const List *arguments, Findings *findings)
{
	if (function < FirstNormalObjectId || arguments == NIL)
		return;

	const Oid key_type = type_under_text(bare_argument(linitial(arguments)));

	if (OidIsValid(key_type) && is_keyed_aggregate(function))
		printer_create(key_type, InvalidOid);
	if (list_length(arguments) >= 2 && has_symbol(transition_of(function), "dcsw_agg_step"))
	{
		const Oid time_type = getBaseType(exprType(bare_argument(lsecond(arguments))));

		findings->has_text_times |= time_type == TEXTOID || time_type == VARCHAROID;
	}
}

static void
check_function(const FuncExpr *call)
{
	const int key_position = 1;
	ListCell *cell = NULL;

	if (call->funcid < FirstNormalObjectId)
		return;
	foreach (cell, call->args)
	{
		Node *const argument = lfirst(cell);
		const int position = IsA(argument, NamedArgExpr)
								 ? ((const NamedArgExpr *) argument)->argnumber
								 : foreach_current_index(cell);
		const Oid type = type_under_text(bare_argument(argument));

		if (position == key_position && OidIsValid(type) &&
			(has_symbol(call->funcid, "dcsw_add") ||
			 has_symbol(call->funcid, "dcsw_frequency")))
			printer_create(type, InvalidOid);
	}
}

static bool
check_node(Node *node, void *context)
{
	Findings *const findings = context;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, check_node, context,
								 QTW_EXAMINE_RTES_BEFORE | QTW_IGNORE_JOINALIASES);
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *const entry = (const RangeTblEntry *) node;

		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_FOREIGN_TABLE)
			findings->foreign_tables = lappend_oid(findings->foreign_tables, entry->relid);
		return false;
	}
	if (IsA(node, Aggref))
		check_aggregate(((Aggref *) node)->aggfnoid, ((Aggref *) node)->args, findings);
	else if (IsA(node, WindowFunc))
		check_aggregate(((WindowFunc *) node)->winfnoid, ((WindowFunc *) node)->args,
						&(Findings){0});
	else if (IsA(node, FuncExpr))
		check_function((const FuncExpr *) node);
	return expression_tree_walker(node, check_node, context);
}

static bool
ships_dcsw(const ForeignServer *server)
{
	ListCell *cell = NULL;

	foreach (cell, server->options)
	{
		DefElem *const option = lfirst_node(DefElem, cell);

		if (strcmp(option->defname, "extensions") == 0)
			return strstr(defGetString(option), "dcsw") != NULL;
	}
	return false;
}

/* PostgreSQL marks every aggregate IMMUTABLE, so postgres_fdw ships it to a session in UTC. */
static void
warn_of_remote_zone(const List *foreign_tables)
{
	long offset = 0;
	ListCell *cell = NULL;

	if (pg_get_timezone_offset(session_timezone, &offset) && offset == 0)
		return;
	foreach (cell, foreign_tables)
	{
		const ForeignServer *const server =
			GetForeignServer(GetForeignTable(lfirst_oid(cell))->serverid);

		if (!ships_dcsw(server))
			continue;
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("dcsw_agg may read its text times on server \"%s\"", server->servername),
				errdetail("There, a time without a zone is in UTC, not in %s.",
						  pg_get_timezone_name(session_timezone)),
				errhint("Cast the times, as in ts::timestamptz."));
		return;
	}
}

static PlannedStmt *
check_and_plan(Query *query, PLANNER_PARAMETERS)
{
	Findings findings = {0};

	check_node((Node *) query, &findings);
	if (findings.has_text_times)
		warn_of_remote_zone(findings.foreign_tables);
	return next_planner(query, PLANNER_ARGUMENTS);
}

void
calls_watch(void)
{
	if (next_planner != NULL)
		return;
	next_planner = planner_hook != NULL ? planner_hook : standard_planner;
	planner_hook = check_and_plan;
	ResetPlanCache();
}
