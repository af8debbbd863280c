/*
 * dcsw_track_after_drop(), an event trigger.  No dependency that a dump would keep can make a
 * table go with a view, so this drops the pieces whose view has gone.
 */
#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/sqltext.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

/* The pieces of a running tracker lose their constraint.  Of a stopped one, only a name tells.
 */
static const char *const suspects_query =
	"SELECT address_names[1], address_names[2], object_type = 'view'"
	" FROM pg_event_trigger_dropped_objects() WHERE object_type = 'view'"
	" OR object_type = 'table constraint' AND address_names[3] = 'fed_by' ORDER BY 3";

static const char *
field(const SPITupleTable *rows, uint64 row, int column)
{
	return SPI_getvalue(rows->vals[row], rows->tupdesc, column);
}

static bool
is_view(const SPITupleTable *rows, uint64 row)
{
	return field(rows, row, 3)[0] == 't';
}

static Oid
suspect_table(const SPITupleTable *rows, uint64 row)
{
	const char *const schema_name = field(rows, row, 1);
	const char *const name =
		psprintf("%s%s", field(rows, row, 2), is_view(rows, row) ? "_pieces" : "");
	const Oid schema = LookupNamespaceNoError(schema_name);

	return strlen(name) < NAMEDATALEN ? get_relname_relid(name, schema) : InvalidOid;
}

/* A copy made with LIKE has the constraint too, but not the comment. */
static bool
is_original(Oid pieces)
{
	const char *const comment = GetComment(pieces, RelationRelationId, 0);

	return comment != NULL && strcmp(comment, PIECES_COMMENT) == 0;
}

/* It takes a command for other extensions to hear that the table goes. */
static void
settle_orphan(Oid pieces, bool is_certain)
{
	if (is_certain && is_original(pieces) && has_privs_of_role(GetUserId(), owner_of(pieces)))
	{
		ereport(NOTICE, errmsg("drop cascades to table %s", sql_relation(pieces)));
		sql_run(psprintf("DROP TABLE %s", sql_relation(pieces)));
		return;
	}
	ereport(NOTICE,
			errmsg("table %s is left, with the sketches of a dropped tracker",
				   sql_relation(pieces)),
			errhint("Drop it, unless you still need them."));
}

SQL_FUNCTION(dcsw_track_after_drop);
Datum
dcsw_track_after_drop(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_after_drop");

	const Oid sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid);
	const int begun = sql_begin();
	const uint64 count = sql_select(suspects_query);
	const SPITupleTable *const rows = SPI_tuptable;
	List *settled = NIL;

	for (uint64 row = 0; row < count && is_view(rows, count - 1); row++)
	{
		const Oid table = suspect_table(rows, row);

		if (list_member_oid(settled, table) || !pieces_are_orphaned(table, sketch_type))
			continue;
		settle_orphan(table, !is_view(rows, row));
		settled = lappend_oid(settled, table);
	}
	sql_end(begun);
	PG_RETURN_VOID();
}
