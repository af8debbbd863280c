#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "pg/track/model/group.h"
#include "pg/track/write/moves.h"
#include "port/pg_bitutils.h"
#include "storage/buffile.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/resowner.h"

#define ROWS_IN_MEMORY 1024

/*
 * Rows are numbered from 1 as they are deleted.  Each records the subtransactions that deleted
 * it and inserted it again, so a rollback to a savepoint needs nothing undone.
 */
typedef struct DeletedRow
{
	uint64 hash;
	uint32 next; /* in its chain; 0 for none */
	Oid partition;
	TransactionId deleted_in;
	TransactionId inserted_in;
} DeletedRow;

/* A hash table whose chains are linked only when a row is looked for, since mostly none is. */
typedef struct DeletedRows
{
	List *definitions;
	uint32 count;
	uint32 linked;
	SubTransactionId last_change; /* the latest that noted or took a row */
	uint32 chain_count;           /* a power of 2, or 0 */
	uint32 *chains;               /* the first row of each */
	BufFile *file;                /* for the rows past those in memory */
	DeletedRow in_memory[ROWS_IN_MEMORY];
} DeletedRows;

/* It goes with the transaction. */
static DeletedRows *deleted = NULL;

/* The columns of partitions can be in any order, so each is hashed with its name. */
static uint64
row_hash(Oid definition, TupleTableSlot *row)
{
	uint64 hash = mix64(definition);

	slot_getallattrs(row);
	for (int i = 0; i < row->tts_nvalid; i++)
	{
		const FormData_pg_attribute *const column = TupleDescAttr(row->tts_tupleDescriptor, i);
		const char *const name = NameStr(column->attname);

		if (!column->attisdropped && !row->tts_isnull[i])
			hash += value_long_hash(
				hash_bytes((const unsigned char *) name, (int) strlen(name)),
				(NullableDatum){.value = row->tts_values[i]}, column->attbyval, column->attlen);
	}
	return hash;
}

static void
check_file_access(bool has_worked)
{
	if (!has_worked)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read the temporary file of deleted rows"));
}

static void
seek_row(uint32 number)
{
	if (deleted->file == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
		ResourceOwner owner = CurrentResourceOwner;

		CurrentResourceOwner = TopTransactionResourceOwner;
		deleted->file = BufFileCreateTemp(false);
		CurrentResourceOwner = owner;
		MemoryContextSwitchTo(caller);
	}
	check_file_access(BufFileSeek(deleted->file, 0,
								  (off_t) ((number - ROWS_IN_MEMORY - 1) * sizeof(DeletedRow)),
								  SEEK_SET) == 0);
}

static DeletedRow
read_row(uint32 number)
{
	DeletedRow row;

	CHECK_FOR_INTERRUPTS();
	if (number <= ROWS_IN_MEMORY)
		return deleted->in_memory[number - 1];
	seek_row(number);
	check_file_access(BufFileRead(deleted->file, &row, sizeof row) == sizeof row);
	return row;
}

static void
write_row(uint32 number, DeletedRow row)
{
	if (number <= ROWS_IN_MEMORY)
	{
		deleted->in_memory[number - 1] = row;
		return;
	}
	seek_row(number);
	BufFileWrite(deleted->file, &row, sizeof row);
}

/* On an abort, PostgreSQL closes the file. */
static void
at_transaction_end(XactEvent event, void *argument pg_attribute_unused())
{
	if (deleted != NULL && deleted->file != NULL &&
		(event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE))
		BufFileClose(deleted->file);
	deleted = NULL;
}

/* Rows that were inserted again have left their chains, and may now have to return. */
static void
at_savepoint_end(SubXactEvent event, SubTransactionId own,
				 SubTransactionId parent pg_attribute_unused(),
				 void *argument pg_attribute_unused())
{
	if (deleted != NULL && event == SUBXACT_EVENT_ABORT_SUB && deleted->last_change >= own)
		deleted->chain_count = 0;
}

void
moves_note_deleted(Oid definition, Relation partition, TupleTableSlot *row)
{
	static bool has_callbacks = false;
	const DeletedRow noted = {.hash = row_hash(definition, row),
							  .partition = RelationGetRelid(partition),
							  .deleted_in = GetCurrentTransactionId()};
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	if (!has_callbacks)
	{
		RegisterXactCallback(at_transaction_end, NULL);
		RegisterSubXactCallback(at_savepoint_end, NULL);
	}
	has_callbacks = true;
	if (deleted == NULL)
		deleted = palloc0(sizeof(DeletedRows));
	deleted->definitions = list_append_unique_oid(deleted->definitions, definition);
	MemoryContextSwitchTo(caller);
	deleted->last_change = Max(deleted->last_change, GetCurrentSubTransactionId());
	if (deleted->count == PG_INT32_MAX)
		return;
	write_row(deleted->count + 1, noted);
	deleted->count++;
}

bool
moves_may_arrive(Oid definition)
{
	return deleted != NULL && list_member_oid(deleted->definitions, definition);
}

static uint32 *
chain_of(uint64 hash)
{
	return &deleted->chains[hash & (deleted->chain_count - 1)];
}

static void
link_new_rows(void)
{
	const Size most_bytes = Min((Size) maintenance_work_mem * 1024, MaxAllocSize) / 2;
	const uint32 wanted = Min(pg_nextpower2_32(Max(deleted->count, ROWS_IN_MEMORY)),
							  pg_prevpower2_32((uint32) (most_bytes / sizeof(uint32))));

	if (wanted > deleted->chain_count)
	{
		uint32 *const chains =
			MemoryContextAllocZero(TopTransactionContext, wanted * sizeof(uint32));

		if (deleted->chains != NULL)
			pfree(deleted->chains);
		deleted->chains = chains;
		deleted->chain_count = wanted;
		deleted->linked = 0;
	}
	while (deleted->linked < deleted->count)
	{
		const uint32 number = deleted->linked + 1;
		DeletedRow row = read_row(number);

		if (TransactionIdIsCurrentTransactionId(row.deleted_in) &&
			!TransactionIdIsCurrentTransactionId(row.inserted_in))
		{
			row.next = *chain_of(row.hash);
			write_row(number, row);
			*chain_of(row.hash) = number;
		}
		deleted->linked = number;
	}
}

/*
 * An equal row has the same partition key, so it is in another partition only if that is new.
 */
bool
moves_take_deleted(Oid definition, Relation partition, TupleTableSlot *row)
{
	if (!moves_may_arrive(definition))
		return false;
	link_new_rows();

	const uint64 hash = row_hash(definition, row);
	uint32 number = *chain_of(hash);
	uint32 previous_number = 0;
	DeletedRow previous = {0};

	for (; number != 0; previous_number = number, number = previous.next)
	{
		DeletedRow found = read_row(number);

		if (found.hash != hash)
		{
			previous = found;
			continue;
		}
		if (found.partition == RelationGetRelid(partition))
			return false;
		deleted->last_change = Max(deleted->last_change, GetCurrentSubTransactionId());
		found.inserted_in = GetCurrentTransactionId();
		write_row(number, found);
		previous.next = found.next;
		if (previous_number != 0)
			write_row(previous_number, previous);
		else
			*chain_of(hash) = found.next;
		return true;
	}
	return false;
}
