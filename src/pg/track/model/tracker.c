#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/track/model/tracker.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

Span
span_of(NullableDatum interval)
{
	if (interval.isnull)
		return (Span){.given = false};
	return (Span){.given = true, .length = *DatumGetIntervalP(interval.value)};
}

Column
column_of_type(AttrNumber number, Oid type, int32 typmod, Oid collation)
{
	Column column = {.number = number, .typmod = typmod, .collation = collation};

	column.type = getBaseTypeAndTypmod(type, &column.typmod);
	get_typlenbyval(column.type, &column.length, &column.by_value);
	return column;
}

Oid
sketch_type_beside(Oid function)
{
	NameData name;

	namestrcpy(&name, "dcsw");
	return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, NameGetDatum(&name),
						   ObjectIdGetDatum(get_func_namespace(function)));
}

void
check_owner(Oid relation)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!HeapTupleIsValid(row))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));

	const Oid owner = ((Form_pg_class) GETSTRUCT(row))->relowner;

	ReleaseSysCache(row);
	if (!has_privs_of_role(GetUserId(), owner))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relation)),
					   get_rel_name(relation));
}

void
tracker_damaged(Oid relation, const char *cause)
{
	const char *const name = get_rel_name(relation);

	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("\"%s\" is not as dcsw_track() made it", name != NULL ? name : "?"),
			errdetail("%s", cause),
			errhint("Undo the change, or remove the tracker and track the table again."));
	pg_unreachable();
}

void
trigger_misused(const char *function)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("%s() works only in the triggers that dcsw_track() makes", function));
	pg_unreachable();
}

void
lock_as_owner(Oid relation, LOCKMODE lock)
{
	/* Strangers must not get to lock it, and it may be dropped while we wait. */
	check_owner(relation);
	LockRelationOid(relation, lock);
	check_owner(relation);
}
