#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_type.h"
#include "pg/track/manage/typechange.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/shape.h"
#include "pg/track/objects/sqltext.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
typedef struct ColumnType
{
	Oid type;
	int32 typmod;
} ColumnType;

static ColumnType
resolve_type(const TypeName *name)
{
	ColumnType result = {0};

	typenameTypeIdAndMod(NULL, name, &result.type, &result.typmod);
	return result;
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static bool
is_string(Oid type)
{
	return type == VARCHAROID || type == TEXTOID;
}

/*
 * Whether only the limit grows, as from varchar(20) to varchar(100) or from timestamp(3) to
 * timestamp(6).  PostgreSQL's planner knows: it reduces such a cast to a change of label.
 */
static bool
only_raises_limit(ColumnType type, const Var *column)
{
	if (type.type != column->vartype)
		return false;

	const Expr *cast = expression_planner((Expr *) coerce_to_target_type(
		NULL, (Node *) copyObject(unconstify(Var *, column)), type.type, type.type, type.typmod,
		COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1));

	while (IsA(cast, RelabelType))
		cast = ((const RelabelType *) cast)->arg;
	return IsA(cast, Var);
}

/*
 * Narrowing is allowed too, since every migration has a reverse.  It fails if a value changes.
 */
static bool
differs_in_width_only(ColumnType type, const Var *column)
{
	return only_raises_limit(type, column) ||
		   (is_integer(type.type) && is_integer(column->vartype)) ||
		   (is_string(type.type) && is_string(column->vartype));
}

/* Unlike ALTER TABLE itself, a cast cuts a string that is too long. */
static bool
cast_keeps_values(ColumnType type, const Var *column)
{
	return differs_in_width_only(type, column) &&
		   (type.typmod < 0 || only_raises_limit(type, column));
}

/* Migration tools write USING column::type, which does what no USING does. */
static bool
using_keeps_values(const AlterTableCmd *change, const Var *column)
{
	const Node *value = castNode(ColumnDef, change->def)->raw_default;

	if (value == NULL)
		return true;
	if (IsA(value, TypeCast) &&
		cast_keeps_values(resolve_type(((const TypeCast *) value)->typeName), column))
		value = ((const TypeCast *) value)->arg;
	return IsA(value, ColumnRef) &&
		   equal(((const ColumnRef *) value)->fields, list_make1(makeString(change->name)));
}

/* The callback's argument is a Var of the column that changes, with its new type. */
static Node *
cast_column(VarToReplace *var, replace_rte_variables_context *context)
{
	const Var *const changed = context->callback_arg;
	Expr *const copy = (Expr *) copyObjectImpl(var);

	if (var->varattno != changed->varattno)
		return (Node *) copy;
	return (Node *) makeRelabelType(copy, changed->vartype, -1, var->varcollid,
									COERCE_EXPLICIT_CAST);
}

/* Whether a measure gives the same type in both trackers, and is stored alike. */
static bool
same_types(const Measure *a, const Measure *b)
{
	bool same = a->result_type == b->result_type && a->column_count == b->column_count;

	for (int i = 0; same && i < a->column_count; i++)
		same = a->columns[i].type == b->columns[i].type;
	return same;
}

/*
 * The sum of integers is a bigint, but that of bigints is a numeric.  To learn of such a change
 * before the table is rewritten, this prints the query with a cast on the column, and has the
 * parser resolve its aggregates again.  The cast stays in `query`, for the next column that the
 * command changes.
 */
static bool
keeps_totals(const Tracker *tracker, Query **query, const Var *column, Oid type)
{
	if (*query == NULL || type == column->vartype)
		return true;
	*query = (Query *) replace_rte_variables(
		(Node *) *query, linitial_node(RangeTblRef, (*query)->jointree->fromlist)->rtindex, 0,
		cast_column, makeVar(1, column->varattno, type, -1, InvalidOid, 0), NULL);

	const int begun = sql_begin();
	Tracker retyped = {.sketch_type = tracker->sketch_type};
	bool same = shape_read(sql_settled(*query), &retyped).construct == NULL &&
				retyped.measure_count == tracker->measure_count;

	for (int i = 0; same && i < tracker->measure_count; i++)
		same = same_types(&tracker->measures[i], &retyped.measures[i]);
	sql_end(begun);
	return same;
}

static bool
groups_by(const Tracker *tracker, const Var *column)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (list_member(pull_var_clause(tracker->groups[i].value.expression, 0), column))
			return true;
	return false;
}

/* Why a tracker cannot follow a change of one of its inputs, as a sentence, or NULL. */
static const char *
reason_to_refuse(const AlterTableCmd *change, const Var *column, const Tracker *tracker,
				 Query **query)
{
	ColumnDef *const wanted = castNode(ColumnDef, change->def);
	const ColumnType type = resolve_type(wanted->typeName);

	if (!differs_in_width_only(type, column))
		return psprintf("What it has counted as %s may not be the same as %s.",
						format_type_with_typemod(column->vartype, column->vartypmod),
						format_type_with_typemod(type.type, type.typmod));
	if (GetColumnDefCollation(NULL, wanted, type.type) != column->varcollid)
		return "Another collation may compare the values differently.";
	if (!using_keeps_values(change, column))
		return "The USING clause could change values that it has counted.";
	if (groups_by(tracker, column) && !only_raises_limit(type, column))
		return "The view groups by it, so only its length or precision can grow.";
	if (!keeps_totals(tracker, query, column, type.type))
		return "A total that is computed from it would change its type.";
	return NULL;
}

/* Whether inserting the view's rows into a new view would restore all that it has counted. */
static bool
rows_carry_history(const Tracker *tracker)
{
	const Query *const outputs = tracker->outputs;
	bool carries =
		outputs == NULL || (outputs->jointree->quals == NULL && outputs->limitCount == NULL &&
							outputs->limitOffset == NULL && outputs->distinctClause == NIL);

	for (int i = 0; i < tracker->group_count; i++)
		carries &= tracker->groups[i].position >= 0;
	for (int i = 0; i < tracker->measure_count; i++)
		carries &=
			&tracker->measures[i] == tracker->row_counter ||
			(tracker->measures[i].position >= 0 && tracker->measures[i].store_instead == NULL);
	return carries;
}

static _Noreturn void
refuse_change(const Tracker *tracker, const char *column, const char *detail)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("cannot alter type of column \"%s\", which tracker \"%s\" uses", column,
			   get_rel_name(tracker->view)),
		errdetail("%s", detail),
		errhint(
			"%s Or, if the table has all of its history, call dcsw_untrack(), drop the view, "
			"alter the column, and create and track the view again.",
			rows_carry_history(tracker)
				? "Save the view's rows and drop it with CASCADE. Alter the column, track "
				  "the view again with backfill => false, and INSERT the rows into it."
				: "The view's rows do not carry all of its history, so leave this column "
				  "as it is. Add one of the new type, and track a second view of that."));
	pg_unreachable();
}

bool
widens_inputs(const AlterTableStmt *command, const Tracker *tracker)
{
	Query *query = tracker->query;
	bool widens = false;
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
	{
		const AlterTableCmd *const change = lfirst_node(AlterTableCmd, cell);
		const Var *const column =
			change->subtype == AT_AlterColumnType ? input_named(tracker, change->name) : NULL;
		const char *const reason =
			column != NULL ? reason_to_refuse(change, column, tracker, &query) : NULL;

		if (change->subtype == AT_DropColumn && input_named(tracker, change->name) != NULL)
			return false;
		if (reason != NULL)
			refuse_change(tracker, change->name, reason);
		widens |= column != NULL;
	}
	return widens;
}
