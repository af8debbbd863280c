#include "pg/host/dcsw.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/refresh/query.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#define QUERY_TEXT "/* reading for a dcsw tracker */"

typedef struct Receiver
{
	DestReceiver base; /* first, so that it leads back to this */
	RowCallback callback;
	void *argument;
	MemoryContext scratch;
} Receiver;

Query *
query_from_sql(const char *sql)
{
	MemoryContext caller = CurrentMemoryContext;
	const int begun = sql_begin();

	MemoryContextSwitchTo(caller);

	Query *const query = sql_analyze(sql);

	sql_end(begun);
	return query;
}

void
query_restrict(Query *query, const Node *condition)
{
	Node *const copy = copyObject(unconstify(Node *, condition));

	query->jointree->quals = make_and_qual(query->jointree->quals, copy);
	query->hasSubLinks |= checkExprHasSubLink(copy);
}

static bool
receive_row(TupleTableSlot *row, DestReceiver *base)
{
	const Receiver *const receiver = (const Receiver *) base;
	MemoryContext caller = MemoryContextSwitchTo(receiver->scratch);

	slot_getallattrs(row);
	receiver->callback(row, receiver->argument);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(receiver->scratch);
	return true;
}

Query *
query_rewrite(const Query *query)
{
	Oid user = InvalidOid;
	int security = 0;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(user, security | SECURITY_NOFORCE_RLS);

	const List *const rewritten = QueryRewrite(copyObject(unconstify(Query *, query)));

	SetUserIdAndSecContext(user, security);
	return linitial(rewritten);
}

void
query_run(const Query *query, Snapshot snapshot, bool may_be_parallel, RowCallback callback,
		  void *argument)
{
	Receiver receiver = {.base = *None_Receiver,
						 .callback = callback,
						 .argument = argument,
						 .scratch = AllocSetContextCreate(CurrentMemoryContext, "dcsw row",
														  ALLOCSET_DEFAULT_SIZES)};

	receiver.base.receiveSlot = receive_row;
	PushActiveSnapshot(snapshot);

	PlannedStmt *const plan = plan_query(query_rewrite(query), QUERY_TEXT,
										 may_be_parallel ? CURSOR_OPT_PARALLEL_OK : 0);
	QueryDesc *const run = CreateQueryDesc(plan, QUERY_TEXT, GetActiveSnapshot(),
										   InvalidSnapshot, &receiver.base, NULL, NULL, 0);

	ExecutorStart(run, 0);
	run_executor_to_end(run);
	ExecutorFinish(run);
	ExecutorEnd(run);
	FreeQueryDesc(run);
	PopActiveSnapshot();
	MemoryContextDelete(receiver.scratch);
}
