#include "pg/host/dcsw.h"

#include "commands/trigger.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "pg/track/model/cache.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "utils/acl.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

typedef struct CacheEntry
{
	dlist_node node;
	const CachedTracker *cached;
	bool is_outdated;
	MemoryContext memory;
} CacheEntry;

static dlist_head cache = DLIST_STATIC_INIT(cache);

/* Tells whether anything changed while a definition was being read. */
static uint64 changes = 0;

Oid
evaluation_role(const CachedTracker *cached)
{
	return cached->calls_code &&
				   !has_privs_of_role(cached->definition_owner, cached->source_owner)
			   ? cached->definition_owner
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
plan_terms(CachedTracker *cached)
{
	const List *const terms = tracker_terms(&cached->tracker);
	ListCell *cell = NULL;

	foreach (cell, terms)
	{
		Term *const term = lfirst(cell);

		term->expression = over_stored_columns(term->expression, &cached->tracker);
		term->expression = over_inputs(term->expression, cached->tracker.inputs);
		while (IsA(term->expression, RelabelType))
			term->expression = (Node *) ((RelabelType *) term->expression)->arg;
		cached->calls_code |= !IsA(term->expression, Var) && !IsA(term->expression, Const);
	}
	if (!cached->calls_code)
		return;

	const Oid evaluator = evaluation_role(cached);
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

static CachedTracker *
read_tracker(Oid definition, Oid sketch_type)
{
	static uint64 versions = 0;
	CachedTracker *const cached = palloc0(sizeof(CachedTracker));

	cached->tracker = *tracker_read(definition, sketch_type);
	cached->inputs = ExecTypeFromExprList(cached->tracker.inputs);
	cached->may_write = tracker_may_write(&cached->tracker);
	cached->source_owner = owner_of(cached->tracker.source);
	cached->definition_owner = owner_of(definition);
	cached->is_paused = is_paused(&cached->tracker);
	cached->version = ++versions;
	plan_terms(cached);
	return cached;
}

static void
note_relation_change(Datum argument pg_attribute_unused(), Oid relation)
{
	dlist_iter position;

	changes++;
	dlist_foreach(position, &cache)
	{
		CacheEntry *const entry = dlist_container(CacheEntry, node, position.cur);
		const Tracker *const tracker = &entry->cached->tracker;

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

		entry->is_outdated |= catalog == SUBSCRIPTIONRELMAP || entry->cached->calls_code;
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

static pg_noinline const CachedTracker *
add_to_cache(Oid definition, Oid sketch_type)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw tracker", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	CacheEntry *const entry = palloc(sizeof(CacheEntry));
	const uint64 changes_before = changes;

	watch_catalogs();
	entry->cached = read_tracker(definition, sketch_type);
	entry->is_outdated = changes != changes_before;
	entry->memory = memory;
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(memory, CacheMemoryContext);
	dlist_push_head(&cache, &entry->node);
	return entry->cached;
}

/* The definition needs no lock: dropping it drops the triggers, whose table we have locked. */
const CachedTracker *
cached_tracker(Oid definition, Oid sketch_type)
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
		else if (entry->cached->tracker.definition == definition)
			return entry->cached;
	}
	return add_to_cache(definition, sketch_type);
}
