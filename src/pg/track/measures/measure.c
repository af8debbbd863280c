#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/measures/measure.h"
#include "utils/lsyscache.h"

static const MeasureKind *const kinds[] = {&sketch_kind, &count_kind, &sum_kind, &boolean_kind,
										   &extreme_kind};

const char state_is_full[] = "total would overflow";

static Node *
renumber_relation(Node *node, void *context)
{
	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, renumber_relation, context);

	const Var *const var = (const Var *) node;

	return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

Term
term_of(const Node *expression)
{
	if (expression == NULL)
		return (Term){.expression = NULL};

	Term term = {.expression = renumber_relation(unconstify(Node *, expression), NULL),
				 .type = getBaseType(exprType(expression)),
				 .collation = exprCollation(expression)};

	get_typlenbyval(term.type, &term.length, &term.by_value);
	return term;
}

/* What an ORDER BY in the call sorts by is listed with the arguments, as junk. */
const Node *
aggregate_argument(const Aggref *call, int position)
{
	const TargetEntry *const entry =
		position < list_length(call->args) ? list_nth(call->args, position) : NULL;

	return entry != NULL && !entry->resjunk ? (const Node *) entry->expr : NULL;
}

bool
measure_is_builtin(const Measure *measure, const char *name)
{
	return measure->function < FirstNormalObjectId && strcmp(measure->name, name) == 0;
}

void
measure_add_column(Measure *measure, const char *label, Oid type)
{
	Assert(measure->column_count < MAX_MEASURE_COLUMNS);
	measure->columns[measure->column_count++] = (PieceColumn){.label = label, .type = type};
}

bool
measure_recognize(const Aggref *call, bool is_dcsw, Oid sketch_type, Measure *measure,
				  Refusal *refusal)
{
	*measure = (Measure){.function = call->aggfnoid,
						 .name = get_func_name(call->aggfnoid),
						 .result_type = call->aggtype,
						 .argument = term_of(aggregate_argument(call, 0)),
						 .filter = term_of((const Node *) call->aggfilter),
						 .position = -1};
	for (size_t i = 0; i < lengthof(kinds); i++)
		if (kinds[i]->recognize(call, is_dcsw, sketch_type, measure, refusal))
		{
			measure->kind = kinds[i];
			return true;
		}
	return false;
}
