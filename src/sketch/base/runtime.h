/*
 * What the algorithms need from their host: memory, errors and a chance to be cancelled.
 *
 * The server implements this in src/pg/host/runtime.c and the tests in test/c/support/.
 * Any of these calls may leave by a long jump.  The host then reclaims the memory, and
 * whatever object was being changed must not be used again.
 */
#ifndef DCSW_RUNTIME_H
#define DCSW_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum Fault
{
	FAULT_SYNTAX,      /* text that is not a sketch */
	FAULT_PARAMETER,   /* a setting or an argument outside its range */
	FAULT_MISMATCH,    /* sketches, or a sketch and a time, that do not go together */
	FAULT_DAMAGED,     /* bytes that no sketch would have written */
	FAULT_LIMIT,       /* past a documented limit */
	FAULT_OVERFLOW,    /* a total that does not fit 63 bits */
	FAULT_UNSUPPORTED, /* a question that this method or format version cannot answer */
} Fault;

/* Memory comes from the host's current pool and is never NULL, even for size 0. */
extern void *mem_alloc(size_t size) __attribute__((returns_nonnull));
extern void *mem_zalloc(size_t size) __attribute__((returns_nonnull));

/* A block stays in the pool that it came from.  Both accept NULL. */
extern void *mem_resize(void *block, size_t size) __attribute__((returns_nonnull));
extern void mem_free(void *block);

/* Leaves if the user has cancelled.  Call it every millisecond or so of work. */
extern void allow_cancel(void);

/* Reports an error in PostgreSQL's three parts.  `detail` and `hint` may be NULL. */
extern _Noreturn void raise_fault(Fault fault, const char *message, const char *detail,
								  const char *hint);

/* printf into a new block, for the parts of an error. */
extern char *formatted(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* allow_cancel() for a tight loop, given its counter. */
static inline void
allow_cancel_at(size_t step)
{
	if ((step & 0xFFFF) == 0xFFFF)
		allow_cancel();
}

#endif
