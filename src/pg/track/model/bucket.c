#include "pg/host/dcsw.h"

#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "pg/track/model/bucket.h"
#include "pg/track/model/tracker.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

Oid
base_type_of(const Node *expression)
{
	return getBaseType(exprType(expression));
}

static bool
is_time_bucket(const FuncExpr *call)
{
	const Oid extension = get_extension_oid("timescaledb", true);

	return OidIsValid(extension) && strcmp(get_func_name(call->funcid), "time_bucket") == 0 &&
		   getExtensionOfObject(ProcedureRelationId, call->funcid) == extension &&
		   (call->funcresulttype == DATEOID || call->funcresulttype == TIMESTAMPOID ||
			call->funcresulttype == TIMESTAMPTZOID);
}

bool
step_changes_zone(const Node *step)
{
	const Oid function = ((const FuncExpr *) step)->funcid;

	return function == F_TIMEZONE_TEXT_TIMESTAMPTZ || function == F_TIMEZONE_TEXT_TIMESTAMP ||
		   function == F_TIMEZONE_INTERVAL_TIMESTAMPTZ ||
		   function == F_TIMEZONE_INTERVAL_TIMESTAMP;
}

Node *
step_zone(const Node *step)
{
	const List *const arguments = ((const FuncExpr *) step)->args;
	ListCell *cell = NULL;

	if (step_changes_zone(step))
		return linitial(arguments);
	for_each_from(cell, arguments, 1) if (exprType(lfirst(cell)) ==
										  TEXTOID) return IsA(lfirst(cell), NamedArgExpr)
		? (Node *) lfirst_node(NamedArgExpr, cell)->arg
		: lfirst(cell);
	return NULL;
}

static bool
step_cuts(const FuncExpr *call)
{
	return call->funcid == F_DATE_TIMESTAMP || call->funcid == F_DATE_TRUNC_TEXT_TIMESTAMP ||
		   call->funcid == F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT ||
		   call->funcid == F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP ||
		   call->funcid == F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ || is_time_bucket(call);
}

/* A cast has the time as its only argument, and every other step as its second. */
static ListCell *
time_argument(const FuncExpr *call)
{
	return list_nth_cell(call->args, list_length(call->args) > 1 ? 1 : 0);
}

Node *
step_input(const Node *expression)
{
	const FuncExpr *const call = (const FuncExpr *) expression;
	ListCell *cell = NULL;

	if (!IsA(call, FuncExpr) || (call->funcid != F_TIMESTAMP_DATE &&
								 !step_changes_zone(expression) && !step_cuts(call)))
		return NULL;
	foreach (cell, call->args)
		if (cell == time_argument(call)
				? IsA(lfirst(cell), NamedArgExpr)
				: contain_var_clause(lfirst(cell)) || calls_user_code(lfirst(cell)))
			return NULL;
	return lfirst(time_argument(call));
}

Node *
chain_input(const Node *expression)
{
	while (step_input(expression) != NULL)
		expression = step_input(expression);
	while (IsA(expression, RelabelType))
		expression = (const Node *) ((const RelabelType *) expression)->arg;
	return unconstify(Node *, expression);
}

bool
chain_is_bucket(const Node *expression)
{
	if (!contain_var_clause(unconstify(Node *, expression)))
		return false;
	for (; step_input(expression) != NULL; expression = step_input(expression))
		if (step_cuts((const FuncExpr *) expression))
			return true;
	return base_type_of(expression) == DATEOID;
}

Node *
chain_applied(const Node *expression, Node *time)
{
	if (step_input(expression) == NULL)
		return time;

	FuncExpr *const step = (FuncExpr *) copyObject(unconstify(Node *, expression));

	lfirst(time_argument(step)) = chain_applied(step_input(expression), time);
	return (Node *) step;
}

Timestamp
time_from_datum(Datum time, Oid type)
{
	if (type != DATEOID)
		return DatumGetTimestamp(time);

	const DateADT date = DatumGetDateADT(time);

	if (DATE_IS_NOBEGIN(date))
		return DT_NOBEGIN;
	return date >= TIMESTAMP_END_JULIAN - POSTGRES_EPOCH_JDATE ? DT_NOEND
															   : date * USECS_PER_DAY;
}

Const *
time_constant(Timestamp time, Oid type)
{
	if (type != DATEOID)
		return makeConst(type, -1, InvalidOid, sizeof(Timestamp), TimestampGetDatum(time),
						 false, FLOAT8PASSBYVAL);
	return makeConst(DATEOID, -1, InvalidOid, sizeof(DateADT),
					 DirectFunctionCall1(timestamp_date, TimestampGetDatum(time)), false, true);
}

/* Planning fills in default arguments. */
const Const *
evaluate_constant(const Node *expression)
{
	Expr *const planned = expression_planner((Expr *) unconstify(Node *, expression));

	return castNode(Const, IsA(planned, Const)
							   ? planned
							   : evaluate_expr(planned, exprType(expression), -1, InvalidOid));
}

Timestamp
chain_evaluate(const Node *expression, Timestamp time)
{
	const Const *const result = evaluate_constant(chain_applied(
		expression, (Node *) time_constant(time, base_type_of(chain_input(expression)))));

	return result->constisnull ? DT_NOEND
							   : time_from_datum(result->constvalue, result->consttype);
}
