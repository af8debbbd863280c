\echo Use "CREATE EXTENSION dcsw" to load this file. \quit

-- The type, its modifier and its casts.

CREATE TYPE dcsw;

CREATE FUNCTION dcsw_in(cstring, oid, integer) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_in(cstring, oid, integer) IS 'text input';

CREATE FUNCTION dcsw_out(dcsw) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_out(dcsw) IS 'text output';

CREATE FUNCTION dcsw_recv(internal, oid, integer) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_recv(internal, oid, integer) IS 'binary input';

CREATE FUNCTION dcsw_send(dcsw) RETURNS bytea
	AS 'byteasend' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_send(dcsw) IS 'binary output';

CREATE FUNCTION dcsw_typmod_in(cstring[]) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_typmod_in(cstring[]) IS 'type modifier input';

CREATE FUNCTION dcsw_typmod_out(integer) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_typmod_out(integer) IS 'type modifier output';

-- The bytes do not compress, and a query can fetch parts of an uncompressed value.
CREATE TYPE dcsw (
	INPUT = dcsw_in, OUTPUT = dcsw_out, RECEIVE = dcsw_recv, SEND = dcsw_send,
	TYPMOD_IN = dcsw_typmod_in, TYPMOD_OUT = dcsw_typmod_out,
	ALIGNMENT = int4, STORAGE = external
);
COMMENT ON TYPE dcsw
	IS 'sketch of (key, time) events that counts distinct keys since any time';

CREATE FUNCTION dcsw_typmod_cast(dcsw, integer, boolean) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_typmod_cast(dcsw, integer, boolean)
	IS 'check a sketch against a type modifier';

CREATE CAST (dcsw AS dcsw) WITH FUNCTION dcsw_typmod_cast(dcsw, integer, boolean) AS IMPLICIT;
COMMENT ON CAST (dcsw AS dcsw) IS 'check a sketch against a type modifier';

CREATE FUNCTION dcsw_from_bytea(bytea) RETURNS dcsw
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_from_bytea(bytea) IS 'check stored bytes and make them a sketch';

CREATE CAST (bytea AS dcsw) WITH FUNCTION dcsw_from_bytea(bytea) AS ASSIGNMENT;
COMMENT ON CAST (bytea AS dcsw) IS 'check stored bytes and make them a sketch';

CREATE CAST (dcsw AS bytea) WITH FUNCTION dcsw_send(dcsw) AS ASSIGNMENT;
COMMENT ON CAST (dcsw AS bytea) IS 'the stored bytes of a sketch';
