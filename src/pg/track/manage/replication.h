/*
 * Warnings and refusals for the commands that bring a tracker and logical replication together.
 *
 * A subscriber either counts the rows that arrive, or gets the publisher's pieces, which count
 * them already (see write/origin.h).  Each server checks what it can know by itself.
 */
#ifndef DCSW_TRACK_REPLICATION_H
#define DCSW_TRACK_REPLICATION_H

#include "pg/track/model/tracker.h"

/* Warns of what a new tracker means for publications and subscriptions that exist. */
extern void warn_if_replicated(const Tracker *tracker);

/* Call these after CREATE or ALTER of a publication or a subscription. */
extern void on_publication_change(const char *name, Oid sketch_type);
extern void on_subscription_change(const char *name, bool is_new, Oid sketch_type);

#endif
