#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_publication.h"
#include "catalog/pg_subscription.h"
#include "catalog/pg_subscription_rel.h"
#include "pg/track/model/depends.h"
#include "pg/track/model/replicated.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

List *
subscriptions_of(Oid table)
{
	CatCList *const rows = SearchSysCacheList1(SUBSCRIPTIONRELMAP, ObjectIdGetDatum(table));
	List *subscriptions = NIL;

	for (int i = 0; i < rows->n_members; i++)
		subscriptions = lappend_oid(
			subscriptions,
			((Form_pg_subscription_rel) GETSTRUCT(&rows->members[i]->tuple))->srsubid);
	ReleaseSysCacheList(rows);
	return subscriptions;
}

/* Where a subscription connects to, as text.  It is "" if it has just been dropped. */
static const char *
connection_of(Oid subscription)
{
	HeapTuple row = SearchSysCacheCopy1(SUBSCRIPTIONOID, ObjectIdGetDatum(subscription));
	bool is_null = false;

	if (!HeapTupleIsValid(row))
		return "";

	const Datum string =
		SysCacheGetAttr(SUBSCRIPTIONOID, row, Anum_pg_subscription_subconninfo, &is_null);

	return is_null ? psprintf("%u", subscription_server((Form_pg_subscription) GETSTRUCT(row)))
				   : TextDatumGetCString(string);
}

bool
publisher_sends(Oid subscription, Oid table)
{
	const List *const subscriptions = subscriptions_of(table);
	ListCell *cell = NULL;

	foreach (cell, subscriptions)
		if (lfirst_oid(cell) == subscription ||
			strcmp(connection_of(lfirst_oid(cell)), connection_of(subscription)) == 0)
			return true;
	return false;
}

bool
subscription_starts_copying(Oid subscription, Oid table)
{
	HeapTuple row = SearchSysCacheCopy2(SUBSCRIPTIONRELMAP, ObjectIdGetDatum(table),
										ObjectIdGetDatum(subscription));

	return HeapTupleIsValid(row) &&
		   ((Form_pg_subscription_rel) GETSTRUCT(row))->srsubstate == SUBREL_STATE_INIT &&
		   TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row->t_data));
}

bool
subscription_is_enabled(Oid subscription)
{
	HeapTuple row = SearchSysCacheCopy1(SUBSCRIPTIONOID, ObjectIdGetDatum(subscription));

	return HeapTupleIsValid(row) && ((Form_pg_subscription) GETSTRUCT(row))->subenabled;
}

List *
publications_of(Oid table)
{
	if (get_rel_relkind(table) == RELKIND_VIEW ||
		get_rel_persistence(table) != RELPERSISTENCE_PERMANENT)
		return NIL;
	return list_concat(publications_naming(table),
					   list_concat(GetSchemaPublications(get_rel_namespace(table)),
								   publications_of_all_tables(table)));
}

List *
replicating_rows_of(Oid table, ListedBy listed_by)
{
	const List *const relatives = table_and_relatives(table);
	List *found = NIL;
	ListCell *cell = NULL;

	foreach (cell, relatives)
		found = list_concat_unique_oid(found, listed_by(lfirst_oid(cell)));
	return found;
}

List *
subscriptions_to_count(const Tracker *tracker)
{
	List *subscriptions = replicating_rows_of(tracker->source, subscriptions_of);
	ListCell *cell = NULL;

	foreach (cell, subscriptions)
		if (publisher_sends(lfirst_oid(cell), tracker->pieces))
			subscriptions = foreach_delete_current(subscriptions, cell);
	return subscriptions;
}

void
check_not_a_copy(const Tracker *tracker, const char *command)
{
	if (OidIsValid(tracker->subscription))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("tracker \"%s\" is a copy of another server's", get_rel_name(tracker->view)),
			errdetail("Subscription \"%s\" brings its pieces.",
					  get_subscription_name(tracker->subscription, false)),
			errhint("Run %s on the publisher.", command));
}
