
-- Sketches compare as their bytes do.  The order means nothing, but lets them be sorted.

CREATE FUNCTION dcsw_eq(dcsw, dcsw) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_eq(dcsw, dcsw) IS 'implements =';
CREATE OPERATOR = (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_eq,
	COMMUTATOR = OPERATOR(@extschema@.=), NEGATOR = OPERATOR(@extschema@.<>),
	RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (dcsw, dcsw) IS 'same bytes';

CREATE FUNCTION dcsw_ne(dcsw, dcsw) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_ne(dcsw, dcsw) IS 'implements <>';
CREATE OPERATOR <> (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_ne,
	COMMUTATOR = OPERATOR(@extschema@.<>), NEGATOR = OPERATOR(@extschema@.=),
	RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (dcsw, dcsw) IS 'different bytes';

CREATE FUNCTION dcsw_lt(dcsw, dcsw) RETURNS boolean
	AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_lt(dcsw, dcsw) IS 'implements <';
CREATE OPERATOR < (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_lt,
	COMMUTATOR = OPERATOR(@extschema@.>), NEGATOR = OPERATOR(@extschema@.>=),
	RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (dcsw, dcsw) IS 'bytes sort earlier';

CREATE FUNCTION dcsw_le(dcsw, dcsw) RETURNS boolean
	AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_le(dcsw, dcsw) IS 'implements <=';
CREATE OPERATOR <= (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_le,
	COMMUTATOR = OPERATOR(@extschema@.>=), NEGATOR = OPERATOR(@extschema@.>),
	RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (dcsw, dcsw) IS 'bytes sort no later';

CREATE FUNCTION dcsw_gt(dcsw, dcsw) RETURNS boolean
	AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_gt(dcsw, dcsw) IS 'implements >';
CREATE OPERATOR > (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_gt,
	COMMUTATOR = OPERATOR(@extschema@.<), NEGATOR = OPERATOR(@extschema@.<=),
	RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (dcsw, dcsw) IS 'bytes sort later';

CREATE FUNCTION dcsw_ge(dcsw, dcsw) RETURNS boolean
	AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_ge(dcsw, dcsw) IS 'implements >=';
CREATE OPERATOR >= (
	LEFTARG = dcsw, RIGHTARG = dcsw, FUNCTION = dcsw_ge,
	COMMUTATOR = OPERATOR(@extschema@.<=), NEGATOR = OPERATOR(@extschema@.<),
	RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (dcsw, dcsw) IS 'bytes sort no earlier';

CREATE FUNCTION dcsw_cmp(dcsw, dcsw) RETURNS integer
	AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_cmp(dcsw, dcsw) IS 'B-tree comparison';

CREATE OPERATOR CLASS dcsw_ops DEFAULT FOR TYPE dcsw USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 dcsw_cmp(dcsw, dcsw);
COMMENT ON OPERATOR CLASS dcsw_ops USING btree IS 'sketches in the order of their bytes';
COMMENT ON OPERATOR FAMILY dcsw_ops USING btree IS 'sketches in the order of their bytes';

CREATE FUNCTION dcsw_hash(dcsw) RETURNS integer
	AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_hash(dcsw) IS 'hash of the bytes';

CREATE FUNCTION dcsw_hash_extended(dcsw, bigint) RETURNS bigint
	AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dcsw_hash_extended(dcsw, bigint) IS 'seeded hash of the bytes';

CREATE OPERATOR CLASS dcsw_ops DEFAULT FOR TYPE dcsw USING hash AS
	OPERATOR 1 =, FUNCTION 1 dcsw_hash(dcsw), FUNCTION 2 dcsw_hash_extended(dcsw, bigint);
COMMENT ON OPERATOR CLASS dcsw_ops USING hash IS 'sketches by the hash of their bytes';
COMMENT ON OPERATOR FAMILY dcsw_ops USING hash IS 'sketches by the hash of their bytes';
