#include "pg/host/dcsw.h"

#include "commands/trigger.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/known.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "utils/acl.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

typedef struct CacheEntry
{
	dlist_node node;
	const KnownTracker *known;
	bool is_outdated;
	MemoryContext memory;
} CacheEntry;

static dlist_head cache = DLIST_STATIC_INIT(cache);

/* Tells whether anything changed while a definition was being read. */
static uint64 changes = 0;

Oid
known_evaluator(const KnownTracker *known)
{
	return known->calls_code && !has_privs_of_role(known->definition_owner, known->source_owner)
			   ? known->definition_owner
			   : InvalidOid;
}

static Node *
over_inputs(Node *node, void *inputs)
{
	ListCell *cell = NULL;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_inputs, inputs);

	Var *const var = (Var *) copyObject(node);

	foreach (cell, (const List *) inputs)
		if (lfirst_node(Var, cell)->varattno == ((const Var *) node)->varattno)
			var->varattno = (AttrNumber) (foreach_current_index(cell) + 1);
	return (Node *) var;
}

static Node *
over_stored_columns(Node *node, void *context)
{
	const Tracker *const tracker = context;
	ListCell *column = NULL;
	ListCell *value = NULL;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, over_stored_columns, context);
	forboth(column, tracker->columns, value, tracker->column_values)
	{
		if (equal(lfirst(column), node))
			return lfirst(value);
	}
	return node;
}

/* Planning calls the functions whose arguments are constant. */
static void
plan_terms(KnownTracker *known)
{
	const List *const terms = tracker_terms(&known->tracker);
	ListCell *cell = NULL;

	foreach (cell, terms)
	{
		Term *const term = lfirst(cell);

		term->expression = over_stored_columns(term->expression, &known->tracker);
		term->expression = over_inputs(term->expression, known->tracker.inputs);
		while (IsA(term->expression, RelabelType))
			term->expression = (Node *) ((RelabelType *) term->expression)->arg;
		known->calls_code |= !IsA(term->expression, Var) && !IsA(term->expression, Const);
	}
	if (!known->calls_code)
		return;

	const Oid evaluator = known_evaluator(known);
	const SavedRole before = switch_to_role(OidIsValid(evaluator) ? evaluator : GetUserId());

	foreach (cell, terms)
	{
		Term *const term = lfirst(cell);

		if (!IsA(term->expression, Var))
			term->expression = (Node *) expression_planner((Expr *) term->expression);
	}
	restore_role(before);
}

static bool
is_paused(const Tracker *tracker)
{
	const List *const triggers = our_triggers_on(tracker->source, tracker->sketch_type);
	ListCell *cell = NULL;

	foreach (cell, triggers)
	{
		const TrackerTrigger *const trigger = lfirst(cell);

		if (trigger->definition == tracker->definition &&
			TRIGGER_FOR_INSERT(trigger->form.tgtype))
			return trigger->form.tgenabled == TRIGGER_DISABLED;
	}
	return false;
}

KnownTracker *
known_tracker_read(Oid definition, Oid sketch_type)
{
	static uint64 editions = 0;
	KnownTracker *const known = palloc0(sizeof(KnownTracker));

	known->tracker = *tracker_read(definition, sketch_type);
	known->inputs = ExecTypeFromExprList(known->tracker.inputs);
	known->may_write = tracker_may_write(&known->tracker);
	known->source_owner = owner_of(known->tracker.source);
	known->definition_owner = owner_of(definition);
	known->is_paused = is_paused(&known->tracker);
	known->edition = ++editions;
	plan_terms(known);
	return known;
}

static void
note_relation_change(Datum argument pg_attribute_unused(), Oid relation)
{
	dlist_iter position;

	changes++;
	dlist_foreach(position, &cache)
	{
		CacheEntry *const entry = dlist_container(CacheEntry, node, position.cur);
		const Tracker *const tracker = &entry->known->tracker;

		entry->is_outdated |= !OidIsValid(relation) || relation == tracker->definition ||
							  relation == tracker->pieces || relation == tracker->source;
	}
}

/* A function's body may have been planned into a term, or a subscription may have begun. */
static void
note_catalog_change(Datum argument pg_attribute_unused(), int catalog,
					uint32 hash pg_attribute_unused())
{
	dlist_iter position;

	changes++;
	dlist_foreach(position, &cache)
	{
		CacheEntry *const entry = dlist_container(CacheEntry, node, position.cur);

		entry->is_outdated |= catalog == SUBSCRIPTIONRELMAP || entry->known->calls_code;
	}
}

static void
watch_catalogs(void)
{
	static bool watches = false;

	if (watches)
		return;
	CacheRegisterRelcacheCallback(note_relation_change, (Datum) 0);
	CacheRegisterSyscacheCallback(PROCOID, note_catalog_change, (Datum) 0);
	CacheRegisterSyscacheCallback(CONSTROID, note_catalog_change, (Datum) 0);
	CacheRegisterSyscacheCallback(SUBSCRIPTIONRELMAP, note_catalog_change, (Datum) 0);
	watches = true;
}

static pg_noinline const KnownTracker *
learn(Oid definition, Oid sketch_type)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw tracker", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	CacheEntry *const entry = palloc(sizeof(CacheEntry));
	const uint64 changes_before = changes;

	watch_catalogs();
	entry->known = known_tracker_read(definition, sketch_type);
	entry->is_outdated = changes != changes_before;
	entry->memory = memory;
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(memory, CacheMemoryContext);
	dlist_push_head(&cache, &entry->node);
	return entry->known;
}

/* The definition needs no lock: dropping it drops the triggers, whose table we have locked. */
const KnownTracker *
known_tracker(Oid definition, Oid sketch_type)
{
	dlist_mutable_iter position;

	dlist_foreach_modify(position, &cache)
	{
		CacheEntry *const entry = dlist_container(CacheEntry, node, position.cur);

		if (entry->is_outdated)
		{
			dlist_delete(&entry->node);
			MemoryContextSetParent(entry->memory, TopTransactionContext);
		}
		else if (entry->known->tracker.definition == definition)
			return entry->known;
	}
	return learn(definition, sketch_type);
}
