/*
 * From a datum of any type to a key.  Values that `=` calls equal get the same key, and
 * types for which that cannot be promised are refused.
 */
#ifndef DCSW_KEYS_H
#define DCSW_KEYS_H

#include "nodes/nodes.h"
#include "sketch/base/key.h"

typedef struct KeyReader KeyReader;

/* A reader in the current context.  Raises an error, with a hint, for a refused type. */
extern KeyReader *key_reader_create(Oid type, Oid collation);

/*
 * The key of a value that is not NULL.  It may point into the value or into new memory in
 * the current context, so read keys in a short-lived one.  Raises an error for a value that
 * cannot be a key, such as one past the limits in printer.h.
 */
extern Key key_read(KeyReader *reader, Datum value);

/*
 * Like key_read(), but instead of raising an error it returns a static phrase, such as "key is
 * too large". Returns NULL on success.  A method may have a lower limit of its own.
 */
extern const char *key_try_read(KeyReader *reader, Datum value, Key *key);

/*
 * Checks the expression of a key, before or after planning.  The parser implicitly casts some
 * types, such as citext, to reach a `key text` overload.  This looks under the cast, and raises
 * an error if the original type would have been refused.
 *
 * It also checks the fields of a ROW(), and the key's own collation.  The call as a whole has
 * no collation if a time given as text has a different one.
 */
extern void key_check_cast(Node *argument);

/* The same for the key of the aggregate that is calling its transition function. */
extern void key_check_aggregate_cast(FunctionCallInfo fcinfo);

/* A key's canonical text, in the server's encoding. */
extern text *key_to_text(const Key *key);

#endif
