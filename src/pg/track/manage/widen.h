/*
 * Widening a column that trackers use.  PostgreSQL changes the type of no column that a view or
 * a trigger names, so the definitions and the triggers make way for the command and are then
 * made again.  The pieces stay: a key is the same whichever of these types holds it.
 */
#ifndef DCSW_TRACK_WIDEN_H
#define DCSW_TRACK_WIDEN_H

#include "nodes/parsenodes.h"

/* Brings back what the event trigger dcsw_before_ddl removed for this command. */
extern void widen_finish(const AlterTableStmt *command);

#endif
