/*
 * Widening a column that trackers use.  PostgreSQL refuses to change the type of a column that
 * a view or a trigger names.  So we drop the definitions and the triggers before the command,
 * and create them again after it.  The pieces stay, since a key hashes alike in all of these
 * types.
 *
 * SET EXPRESSION on a virtual generated column takes the same path, because the triggers list
 * the stored columns that the expression reads.
 */
#ifndef DCSW_TRACK_WIDEN_H
#define DCSW_TRACK_WIDEN_H

#include "nodes/parsenodes.h"

/* Creates again what the event trigger dcsw_before_ddl dropped for this command. */
extern void widen_finish(const AlterTableStmt *command);

#endif
