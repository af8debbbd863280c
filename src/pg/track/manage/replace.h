/*
 * CREATE OR REPLACE VIEW, of a view that may be tracked.
 */
#ifndef DCSW_TRACK_REPLACE_H
#define DCSW_TRACK_REPLACE_H

/*
 * Call it after the command.  A migration that runs again writes the same query, and the
 * tracker goes on.  Any other query is refused.
 */
extern void on_replace_view(Oid view, Oid sketch_type);

#endif
