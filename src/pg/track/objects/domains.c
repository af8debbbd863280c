#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/objects/domains.h"
#include "pg/track/model/outputs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

/* Whether the type is a domain or has one inside, counting all or only the constrained. */
static bool
holds_domain(Oid type, bool only_constrained)
{
	if (get_typtype(type) == TYPTYPE_DOMAIN)
		return !only_constrained || domain_has_constraints(type) ||
			   holds_domain(getBaseType(type), only_constrained);
	if (get_typtype(type) != TYPTYPE_COMPOSITE)
		return type_is_array(type) && holds_domain(get_element_type(type), only_constrained);

	TupleDesc fields = lookup_rowtype_tupdesc_copy(type, -1);

	for (int i = 0; i < fields->natts; i++)
		if (holds_domain(TupleDescAttr(fields, i)->atttypid, only_constrained))
			return true;
	return false;
}

/* A table's column was checked, unless it is generated.  So is the result of a cast. */
static bool
find_unchecked(Node *node, void *source)
{
	if (node == NULL || (!IsA(node, List) && !holds_domain(exprType(node), false)))
		return false;
	if (IsA(node, Var))
		return get_attgenerated(*(const Oid *) source, ((const Var *) node)->varattno) != '\0';
	if (IsA(node, List) || IsA(node, Const) || IsA(node, CoerceToDomain) ||
		IsA(node, ArrayCoerceExpr) || IsA(node, RelabelType) || IsA(node, CollateExpr) ||
		IsA(node, ArrayExpr) || IsA(node, RowExpr))
		return expression_tree_walker(node, find_unchecked, source);
	return true;
}

bool
term_escapes_domain(const Tracker *tracker, const Term *term)
{
	Oid source = tracker->source;

	return find_unchecked(term->expression, &source);
}

/* PostgreSQL refuses to add a constraint to a domain that is stored inside an array or a row.
 */
Refusal
check_inner_domains(const Tracker *tracker)
{
	for (int i = 0; i < tracker->group_count + tracker->measure_count; i++)
	{
		const int measure = i - tracker->group_count;
		const Term *const term =
			measure < 0 ? &tracker->groups[i].value : &tracker->measures[measure].argument;

		if ((measure < 0 || tracker->measures[measure].kind == &extreme_kind) &&
			holds_domain(term->type, true) && term_escapes_domain(tracker, term))
			return (Refusal){
				psprintf("%s, in which a domain can get a NULL that a restore would reject",
						 expression_text(tracker, term->expression)),
				"Cast an array to one of the domain's base type, such as text[]. For a row, "
				"use its fields instead."};
	}
	return (Refusal){.construct = NULL};
}
