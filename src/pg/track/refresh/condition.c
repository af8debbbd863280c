#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_collate.h"
#include "parser/parser.h"
#include "pg/track/refresh/condition.h"
#include "pg/track/refresh/query.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* Its column of the view or, if it is not selected, of the table.  NULL if it has neither. */
static const char *
group_name(const Tracker *tracker, int index)
{
	const Grouping *const group = &tracker->groups[index];
	const Var *const column = (const Var *) group->value.expression;

	if (group->position >= 0)
		return get_attname(tracker->view, (AttrNumber) (group->position + 1), false);
	if (!IsA(column, Var))
		return NULL;

	const char *const name = get_attname(tracker->source, column->varattno, false);

	return get_attnum(tracker->view, name) == InvalidAttrNumber ? name : NULL;
}

static _Noreturn void
refuse_name(ParseState *parser, const Tracker *tracker, const ColumnRef *reference)
{
	StringInfo names = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		if (group_name(tracker, i) != NULL)
			appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "",
							 quote_identifier(group_name(tracker, i)));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			names->len > 0
				? errmsg("\"%s\" is not a group of view \"%s\", whose groups are: %s",
						 NameListToString(reference->fields), get_rel_name(tracker->view),
						 names->data)
				: errmsg("\"%s\" is not a group of view \"%s\", which has no group with a name",
						 NameListToString(reference->fields), get_rel_name(tracker->view)),
			errhint("A condition can only choose whole groups."),
			parser_errposition(parser, reference->location));
	pg_unreachable();
}

static bool
is_name(Node *field, const char *name)
{
	return name != NULL && IsA(field, String) &&
		   strcmp(((const String *) field)->sval, name) == 0;
}

/* `found` is what the name means in a subquery of the condition, which comes first. */
static Node *
resolve_group(ParseState *parser, ColumnRef *reference, Node *found)
{
	const Tracker *const tracker = parser->p_ref_hook_state;
	const List *const fields = reference->fields;
	const bool is_ours =
		list_length(fields) == 1 ||
		(list_length(fields) == 2 && is_name(linitial(fields), get_rel_name(tracker->view)));

	if (found != NULL)
		return NULL;
	for (int i = 0; is_ours && i < tracker->group_count; i++)
	{
		const Node *const expression = tracker->groups[i].value.expression;

		if (!is_name(llast(fields), group_name(tracker, i)))
			continue;

		Param *const group = makeNode(Param);

		group->paramkind = PARAM_EXTERN;
		group->paramid = i + 1;
		group->paramtype = exprType(expression);
		group->paramtypmod = exprTypmod(expression);
		group->paramcollid = exprCollation(expression);
		group->location = reference->location;
		return (Node *) group;
	}
	refuse_name(parser, tracker, reference);
}

/* Has an error point into the condition, and not into the statement that passed it. */
static void
point_into_condition(void *text)
{
	const int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	internalerrposition(position);
	internalerrquery(text);
}

static bool
is_star(const Node *node)
{
	return IsA(node, ColumnRef) && IsA(linitial(((const ColumnRef *) node)->fields), A_Star);
}

/* In this mode the grammar takes all that can follow SELECT, so the rest must be absent. */
static Node *
parse_one_expression(const char *text)
{
	const RawStmt *const statement = linitial(raw_parser(text, RAW_PARSE_PLPGSQL_EXPR));
	const SelectStmt *const parsed = castNode(SelectStmt, statement->stmt);
	SelectStmt *const bare = makeNode(SelectStmt);

	bare->targetList = parsed->targetList;
	bare->limitOption = parsed->limitOption;
	if (!equal(parsed, bare) || list_length(bare->targetList) != 1 ||
		linitial_node(ResTarget, bare->targetList)->name != NULL ||
		is_star(linitial_node(ResTarget, bare->targetList)->val))
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
				errmsg("the condition of a refresh must be one boolean expression"),
				errhint("Write what would follow WHERE, as in 'day >= current_date - 7'."));
	return linitial_node(ResTarget, bare->targetList)->val;
}

/* A sample, or rows that are locked or skipped, can differ from one run to the next. */
static bool
find_unrepeatable(Node *node, void *context)
{
	if (node != NULL && IsA(node, Query))
		return ((const Query *) node)->rowMarks != NIL ||
			   query_tree_walker((Query *) node, find_unrepeatable, context, 0);
	return node != NULL && (IsA(node, TableSampleClause) ||
							expression_tree_walker(node, find_unrepeatable, context));
}

/* Only the rewriter shows what the views and policies in a subquery call. */
static void
check_repeatable(const Node *condition)
{
	Query *const query = query_from_sql("SELECT");

	query_restrict(query, condition);

	Node *const rewritten = (Node *) query_rewrite(query);

	if (contain_volatile_functions(rewritten) || find_unrepeatable(rewritten, NULL))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("the condition of a refresh cannot use a volatile function, a sample or "
					   "a row lock"),
				errdetail("It must choose the same groups among the stored ones as among the "
						  "table's rows."),
				errhint("Declare the function STABLE if it is, or put its result in a table."));
}

Node *
condition_parse(const Tracker *tracker, const char *text)
{
	ErrorContextCallback on_error = {.previous = error_context_stack,
									 .callback = point_into_condition,
									 .arg = unconstify(char *, text)};
	ParseState *const parser = make_parsestate(NULL);

	parser->p_sourcetext = text;
	parser->p_post_columnref_hook = resolve_group;
	parser->p_ref_hook_state = unconstify(Tracker *, tracker);
	error_context_stack = &on_error;

	Node *const condition = transformWhereClause(parser, parse_one_expression(text),
												 EXPR_KIND_WHERE, "dcsw_refresh()");

	assign_expr_collations(parser, condition);
	error_context_stack = on_error.previous;
	free_parsestate(parser);
	check_repeatable(condition);
	return condition;
}

typedef struct Substitution
{
	const List *groups;
	int depth; /* of the subquery that is being copied, if any */
} Substitution;

static Node *
substitute_groups(Node *node, void *context)
{
	Substitution *const substitution = context;

	if (node != NULL && IsA(node, Param) && ((const Param *) node)->paramkind == PARAM_EXTERN)
	{
		node = copyObject(list_nth(substitution->groups, ((const Param *) node)->paramid - 1));
		IncrementVarSublevelsUp(node, substitution->depth, 0);
		return node;
	}
	if (node == NULL || !IsA(node, Query))
		return expression_tree_mutator(node, substitute_groups, context);
	substitution->depth++;
	node = (Node *) query_tree_mutator((Query *) node, substitute_groups, context, 0);
	substitution->depth--;
	return node;
}

Node *
condition_applied(const Node *condition, const List *groups)
{
	Substitution substitution = {.groups = groups};

	return substitute_groups(unconstify(Node *, condition), &substitution);
}
