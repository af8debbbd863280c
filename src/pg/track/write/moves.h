/*
 * Rows that a transaction moves out of a default partition.
 *
 * To give such rows a partition of their own, people and partition managers delete them, make
 * the partition and insert them again.  A tracker that counts rows must not count them again,
 * so it remembers a hash of each row that is deleted there.
 */
#ifndef DCSW_TRACK_MOVES_H
#define DCSW_TRACK_MOVES_H

#include "pg/track/model/known.h"

/* Both take the values of the tracker's inputs. */
extern void moves_note_departure(const KnownTracker *known, const NullableDatum *row);

/* Whether an equal row has departed, and not yet arrived. */
extern bool moves_note_arrival(const KnownTracker *known, const NullableDatum *row);

#endif
