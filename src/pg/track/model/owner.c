#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "pg/track/model/owner.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#define LOCK_ATTEMPTS 5

Oid
owner_of(Oid relation)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!HeapTupleIsValid(row))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));

	const Oid owner = ((Form_pg_class) GETSTRUCT(row))->relowner;

	ReleaseSysCache(row);
	return owner;
}

void
check_owner(Oid relation)
{
	if (!has_privs_of_role(GetUserId(), owner_of(relation)))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(relation)),
					   get_rel_name(relation));
}

void
lock_as_owner(Oid relation, LOCKMODE lock)
{
	/*
	 * Check first, so that others cannot lock it, and again in case it changed while we waited.
	 */
	check_owner(relation);
	LockRelationOid(relation, lock);
	check_owner(relation);
}

static bool
lock_in_order(Oid first, LOCKMODE first_lock, Oid second, LOCKMODE second_lock)
{
	LockRelationOid(first, first_lock);
	if (ConditionalLockRelationOid(second, second_lock))
		return true;
	UnlockRelationOid(first, first_lock);
	return false;
}

/*
 * If both are in constant use, the conditional lock may never succeed.  After a few attempts we
 * wait for each in turn.
 */
void
lock_both(Oid first, LOCKMODE first_lock, Oid second, LOCKMODE second_lock)
{
	for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++)
		if (lock_in_order(first, first_lock, second, second_lock) ||
			lock_in_order(second, second_lock, first, first_lock))
			return;
	LockRelationOid(first, first_lock);
	LockRelationOid(second, second_lock);
}

SavedRole
switch_to_role(Oid role)
{
	SavedRole before = {.settings_level = NewGUCNestLevel()};

	GetUserIdAndSecContext(&before.user, &before.security);
	SetUserIdAndSecContext(role, before.security | SECURITY_RESTRICTED_OPERATION);
	return before;
}

void
restore_role(SavedRole before)
{
	AtEOXact_GUC(false, before.settings_level);
	SetUserIdAndSecContext(before.user, before.security);
}
