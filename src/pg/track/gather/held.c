#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "pg/track/gather/held.h"
#include "replication/logicalworker.h"
#include "tcop/utility.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

/* A transaction stores for itself this many statements, and any with more rows than this. */
#define STATEMENTS_STORED 32
#define MOST_ROWS_HELD 256

/* Past either of these, all is stored. */
#define MOST_HELD_BYTES ((Size) 8 << 20)
#define MOST_HOLDINGS 256

/*
 * The events of one tracker from one level of savepoints.  If they are stored from a deeper
 * level, which may yet be rolled back, they are kept until it is released.
 */
typedef struct Holding
{
	dlist_node node;
	const Tracker *tracker;
	Batch *batch;
	CommandId first_command;
	int level;
	int stored_level; /* 0 while they are not stored */
	MemoryContext memory;
} Holding;

/* Oldest first. */
static dlist_head holdings = DLIST_STATIC_INIT(holdings);

/* Since the transaction began, or last looked at a tracker. */
static int statements = 0;

/* The level at which holdings are being stored, or 0. */
static int storing_level = 0;

/* Whether all has been stored for the commit.  Another extension may still write rows. */
static bool is_committing = false;

static ExecutorStart_hook_type next_executor_start = NULL;
static ProcessUtility_hook_type next_process_utility = NULL;

static void
release(Holding *holding)
{
	dlist_delete(&holding->node);
	MemoryContextDelete(holding->memory);
}

/* For a reader, whose snapshot has been taken already, the pieces are written as of old. */
static void
store_all(bool for_reader)
{
	dlist_mutable_iter position;

	if (dlist_is_empty(&holdings) || storing_level != 0 || IsInParallelMode())
		return;
	storing_level = GetCurrentTransactionNestLevel();
	PushActiveSnapshot(GetTransactionSnapshot());
	dlist_foreach_modify(position, &holdings)
	{
		Holding *const holding = dlist_container(Holding, node, position.cur);

		if (holding->stored_level != 0)
			continue;
		batch_store_copy(holding->batch,
						 for_reader ? holding->first_command : InvalidCommandId);
		holding->stored_level = storing_level;
		if (holding->level >= storing_level)
			release(holding);
	}
	PopActiveSnapshot();
	storing_level = 0;
	if (for_reader)
		statements = 0;
}

void
held_store(void)
{
	store_all(false);
}

/* Parallel workers could reach the pieces through any function. */
static bool
could_see_holdings(const PlannedStmt *plan)
{
	dlist_iter position;

	dlist_foreach(position,
				  &holdings) if (plan->parallelModeNeeded ||
								 list_member_oid(plan->relationOids,
												 dlist_container(Holding, node, position.cur)
													 ->tracker->pieces)) return true;
	return false;
}

static void
before_query(QueryDesc *query, int flags)
{
	if (could_see_holdings(query->plannedstmt))
		store_all(true);
	if (next_executor_start != NULL)
		next_executor_start(query, flags);
	else
		standard_ExecutorStart(query, flags);
}

/* These commands reach tables only through queries and commands of their own. */
static void
before_command(PlannedStmt *plan, const char *text, bool is_read_only,
			   ProcessUtilityContext context, ParamListInfo parameters,
			   QueryEnvironment *environment, DestReceiver *receiver,
			   QueryCompletion *completion)
{
	const Node *const command = plan->utilityStmt;

	if (!IsA(command, TransactionStmt) && !IsA(command, VariableSetStmt) &&
		!IsA(command, ExecuteStmt) && !IsA(command, CallStmt) && !IsA(command, DoStmt))
		store_all(true);
	(next_process_utility != NULL ? next_process_utility : standard_ProcessUtility)(
		plan, text, is_read_only, context, parameters, environment, receiver, completion);
}

static void
at_transaction_event(XactEvent event, void *argument pg_attribute_unused())
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
	{
		is_committing = true;
		store_all(false);
		return;
	}

	/* Their memory goes with the transaction's. */
	dlist_init(&holdings);
	statements = 0;
	storing_level = 0;
	is_committing = false;
}

static void
at_savepoint_event(SubXactEvent event, SubTransactionId own pg_attribute_unused(),
				   SubTransactionId parent pg_attribute_unused(),
				   void *argument pg_attribute_unused())
{
	const int level = GetCurrentTransactionNestLevel();
	const bool commits = event == SUBXACT_EVENT_COMMIT_SUB;
	dlist_mutable_iter position;

	if (!commits && event != SUBXACT_EVENT_ABORT_SUB)
		return;
	if (storing_level >= level)
		storing_level = 0;
	if (storing_level != 0)
		return;
	dlist_foreach_modify(position, &holdings)
	{
		Holding *const holding = dlist_container(Holding, node, position.cur);
		const bool is_undone = !commits && holding->level >= level;

		if (holding->stored_level >= level)
			holding->stored_level = commits ? level - 1 : 0;
		holding->level = Min(holding->level, level - 1);
		if (is_undone || holding->stored_level == holding->level)
			release(holding);
	}
}

static void
watch_transactions(void)
{
	static bool watches = false;

	if (watches)
		return;
	RegisterXactCallback(at_transaction_event, NULL);
	RegisterSubXactCallback(at_savepoint_event, NULL);
	next_executor_start = ExecutorStart_hook;
	ExecutorStart_hook = before_query;
	next_process_utility = ProcessUtility_hook;
	ProcessUtility_hook = before_command;
	watches = true;
}

/* Merges a batch into the first holding that it can join, short of `end`, and returns that. */
static Holding *
join_holding(const Tracker *tracker, Batch *batch, int level, const Holding *end)
{
	dlist_iter position;

	dlist_foreach(position, &holdings)
	{
		Holding *const holding = dlist_container(Holding, node, position.cur);

		if (holding == end)
			break;
		if (holding->tracker == tracker && holding->level == level &&
			holding->stored_level == 0 && batch_merge(holding->batch, batch))
			return holding;
	}
	return NULL;
}

/* Merges the holdings that released savepoints have left side by side.  True if all is full. */
static bool
tidy(void)
{
	dlist_mutable_iter position;
	bool is_full = false;
	int count = 0;

	dlist_foreach_modify(position, &holdings)
	{
		Holding *const holding = dlist_container(Holding, node, position.cur);

		if (holding->stored_level != 0)
			continue;
		is_full |= ++count > MOST_HOLDINGS || batch_size(holding->batch) > MOST_HELD_BYTES ||
				   batch_is_full(holding->batch);
		if (join_holding(holding->tracker, holding->batch, holding->level, holding) != NULL)
			release(holding);
	}
	return is_full;
}

static void
start_holding(const Tracker *tracker, Batch *batch)
{
	MemoryContext memory =
		AllocSetContextCreate(TopTransactionContext, "dcsw held events", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Holding *const holding = palloc(sizeof(Holding));

	*holding = (Holding){.tracker = tracker,
						 .batch = batch_create(tracker),
						 .first_command = GetCurrentCommandId(true),
						 .level = GetCurrentTransactionNestLevel(),
						 .memory = memory};
	MemoryContextSwitchTo(caller);
	dlist_push_tail(&holdings, &holding->node);
	batch_merge(holding->batch, batch);
}

void
held_take(const Tracker *tracker, Batch *batch, int64 rows)
{
	if (batch_is_empty(batch))
		return;
	watch_transactions();
	statements = Min(statements, STATEMENTS_STORED) + 1;
	if (rows > MOST_ROWS_HELD || storing_level != 0 || is_committing ||
		(statements <= STATEMENTS_STORED && !IsLogicalWorker()))
	{
		batch_store(batch);
		return;
	}
	if (join_holding(tracker, batch, GetCurrentTransactionNestLevel(), NULL) == NULL)
		start_holding(tracker, batch);

	/* As after a store, so that the next statement's snapshot is later than this command. */
	CommandCounterIncrement();
	if (tidy())
		store_all(false);
}
