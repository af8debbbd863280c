/*
 * Checking who owns a relation, and acting as its owner.
 */
#ifndef DCSW_TRACK_OWNER_H
#define DCSW_TRACK_OWNER_H

#include "storage/lockdefs.h"

/* Who was acting before switch_to_role(). */
typedef struct SavedRole
{
	Oid user;
	int security;
	int settings_level;
} SavedRole;

/* Raises an error if there is no such relation. */
extern Oid owner_of(Oid relation);

/* Raises an error if the current user lacks the privileges of the relation's owner. */
extern void check_owner(Oid relation);

/* The same, and locks it. */
extern void lock_as_owner(Oid relation, LOCKMODE lock);

/*
 * Locks two relations that applications lock in either order.  It tries not to wait for one
 * while it holds the other, since that can deadlock and make an application's transaction fail.
 */
extern void lock_both(Oid first, LOCKMODE first_lock, Oid second, LOCKMODE second_lock);

/*
 * Acts as a role, under the restrictions of an index build, until restore_role() or an error.
 */
extern SavedRole switch_to_role(Oid role);
extern void restore_role(SavedRole before);

#endif
