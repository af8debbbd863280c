/*
 * A Printer writes the canonical text (canonical.h) of the values of one type.
 *
 * A value that cannot be a key raises no error here, so that a tracker can skip the row.
 * Instead the Printout stops taking text, and its `problem` says why.
 */
#ifndef DCSW_PRINTER_H
#define DCSW_PRINTER_H

#include "lib/stringinfo.h"

/* The most bytes of a key, both as a value and as text. */
#define KEY_SIZE_LIMIT ((size_t) 64 << 20)

/* The most arrays, rows and ranges around one another.  Each level can double the text. */
#define KEY_DEPTH_LIMIT 20

typedef enum KeyProblem
{
	KEY_IS_FINE,
	KEY_TOO_LARGE,
	KEY_TOO_DEEP,
	KEY_HAS_REFUSED_PART,
	KEY_NOT_CONVERTIBLE,
} KeyProblem;

typedef struct Printer Printer;

typedef struct Printout
{
	StringInfoData text; /* in the server's encoding; useless after a problem */
	KeyProblem problem;
	const Printer *refused; /* for KEY_HAS_REFUSED_PART */
} Printout;

struct Printer
{
	void (*print)(Printer *self, Datum value, Printout *out);
	Printer *(*create)(Oid type, Oid collation, int depth); /* makes those of its parts */
	Oid declared_type;
	Oid type; /* its base type */
	Oid collation;
	bool is_varlena;
	int depth;              /* the containers around it */
	const Printer *refused; /* this printer or that of a part, if its type is refused */
	MemoryContext context;
	void *details; /* private to the print function */
};

/* Appends the text of a value that is not NULL.  False if the printout has stopped. */
extern bool printer_append(Printer *printer, Datum value, Printout *out);

/* Whether the printout can go on and take `size` more bytes.  If not, it stops. */
extern bool printout_has_room(Printout *out, size_t size);

#endif
