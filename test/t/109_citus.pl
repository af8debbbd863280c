# dcsw_union_agg has the shape that lets Citus split it between workers and coordinator.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');

is( $server->safe_psql(
		'postgres', q{
		SELECT aggcombinefn::oid <> 0, aggtranstype::regtype, oidvectortypes(proargtypes), aggkind
		FROM pg_aggregate JOIN pg_proc ON pg_proc.oid = aggfnoid
		WHERE proname = 'dcsw_union_agg'
	}),
	't|dcsw|dcsw|n',
	'it has a combine function, a state that is not internal, and no polymorphic argument');

# Citus runs the transition function on each worker and sends the state as text.  The
# coordinator applies the combine function, then the final one.  These two aggregates do that.
$server->safe_psql(
	'postgres', qq{
	$EVENTS $SKETCHES
	INSERT INTO sketches SELECT method, 3, NULL FROM sketches GROUP BY method;
	SELECT format('CREATE AGGREGATE on_worker(dcsw) (STYPE = dcsw, SFUNC = %s)', aggtransfn),
	       format('CREATE AGGREGATE on_coordinator(dcsw) (STYPE = dcsw, SFUNC = %s %s)',
	              aggcombinefn, ', FINALFUNC_EXTRA, FINALFUNC = ' || aggfinalfn)
	FROM pg_aggregate WHERE aggfnoid = 'dcsw_union_agg'::regproc \\gexec
});

for my $method (@METHODS)
{
	my $answer = $method eq 'frequency' ? 'dcsw_rows' : 'dcsw_send';
	is( $server->safe_psql(
			'postgres', qq{
			WITH parts AS (SELECT * FROM sketches WHERE method = '$method'),
			states AS (SELECT on_worker(sketch)::text AS state FROM parts GROUP BY site % 3 = 1, site = 3)
			SELECT (SELECT $answer(on_coordinator(state::dcsw)) FROM states)
			     = (SELECT $answer(dcsw_union_agg(sketch)) FROM parts)
		}),
		't',
		"$method: split in that way, it gives the same result");
}

done_testing();
