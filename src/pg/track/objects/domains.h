/*
 * Values that their own domain would reject.  PostgreSQL does not check a NULL that comes from
 * a field, an element or a strict function.  But a restore and a subscriber check each value
 * against its column's type, with whatever constraints that has by then.
 */
#ifndef DCSW_TRACK_DOMAINS_H
#define DCSW_TRACK_DOMAINS_H

#include "pg/track/model/tracker.h"

/* Whether a term can give a value of a domain, or with one inside, that was never checked. */
extern bool term_escapes_domain(const Tracker *tracker, const Term *term);

/* Refuses to store such a value inside an array or a row, where no base type can take it. */
extern Refusal check_inner_domains(const Tracker *tracker);

#endif
