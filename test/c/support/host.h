/*
 * The core's host outside a server: sketch/runtime.h on malloc and longjmp.
 */
#ifndef DCSW_TEST_HOST_H
#define DCSW_TEST_HOST_H

#include "sketch/base/runtime.h"

typedef struct Caught
{
	Fault fault;
	char text[512]; /* the message, detail and hint */
} Caught;

/*
 * Calls `action` and returns whether it raised a fault, which goes to `caught` unless that
 * is NULL.  After a fault, the blocks that the action allocated are freed.  A fault outside
 * host_catch() prints itself and aborts.
 */
extern bool host_catch(void (*action)(void *argument), void *argument, Caught *caught);

/* The bytes now allocated, and the most since the last call of host_reset_peak(). */
extern size_t host_bytes(void);
extern size_t host_peak_bytes(void);
extern void host_reset_peak(void);

/* Frees every block, as the end of a statement would. */
extern void host_free_all(void);

#endif
