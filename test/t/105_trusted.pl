# A database's owner installs dcsw into any schema, and no search_path changes what it runs.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
$server->safe_psql('postgres', 'CREATE ROLE owner LOGIN; CREATE ROLE guest LOGIN');
my %as_owner = (extra_params => ['--username=owner']);

# Fills a schema with namesakes of the built-in functions, operators, types and catalogs, and
# with closer matches for some that take any type.  The functions fail when called.
sub decoys_in
{
	my ($schema) = @_;
	return qq{
		SET search_path = pg_catalog;
		\\set body 'LANGUAGE plpgsql AS ''BEGIN RAISE \$\$a decoy ran\$\$; END'''
		CREATE TEMPORARY VIEW plain AS
		SELECT oid, proname, proargtypes, prorettype FROM pg_proc
		WHERE pronamespace = 'pg_catalog'::regnamespace AND prokind = 'f' AND NOT EXISTS (
		    SELECT FROM pg_type WHERE typtype = 'p' AND oid = ANY (proargtypes::oid[] || prorettype));
		BEGIN;
		SELECT format('CREATE FUNCTION $schema.%I(%s) RETURNS %s %s',
		              proname, oidvectortypes(proargtypes), prorettype::regtype, :'body')
		FROM plain
		UNION ALL
		SELECT format('CREATE FUNCTION $schema.%s RETURNS text %s', signature, :'body')
		FROM unnest(ARRAY['format(text, text)', 'format(text, regclass)', 'format(text, text, text)',
		                  'unnest(text[])', 'cardinality(text[])', 'array_length(text[], int)',
		                  'dcsw_count(text)', 'dcsw_agg(bigint, timestamptz, text, text)']) AS signature
		UNION ALL
		SELECT format('CREATE OPERATOR $schema.%s (FUNCTION = $schema.%I, LEFTARG = %s, RIGHTARG = %s)',
		              oprname, proname, oprleft::regtype, oprright::regtype)
		FROM pg_operator JOIN plain ON plain.oid = oprcode WHERE oprkind = 'b'
		UNION ALL
		SELECT format('CREATE TABLE $schema.%I ()', name)
		FROM unnest('{text, bytea, int8, float8, jsonb, regclass, name, oid, timestamptz,
		              pg_class, pg_attribute, pg_trigger, pg_namespace}'::text[]) AS name \\gexec
		COMMIT;
	};
}

# Uses the extension, naming everything with its schema.  Each column should be 2.
sub exercise
{
	my ($schema) = @_;
	my $counts = join ', ', map { "$schema.dcsw_count($schema.dcsw_agg(id, at, '$_'), 1)" } @METHODS;
	return qq{
		CREATE TABLE public.events (id integer, at integer, site pg_catalog.text);
		INSERT INTO public.events VALUES (1, 1, 'a');
		SELECT FROM $schema.dcsw_track('public.events', 'public.visitors', 'id', 'at', '{site}');
		INSERT INTO public.events VALUES (2, 2, 'a');
		UPDATE public.events SET at = 3;
		SELECT FROM $schema.dcsw_compact('public.visitors');
		SELECT FROM $schema.dcsw_refresh('public.visitors');
		ALTER TABLE public.events RENAME id TO visitor;
		ALTER TABLE public.events RENAME visitor TO id;
		SELECT $counts FROM public.events;
		SELECT $schema.dcsw_count(sketch OPERATOR($schema.||) sketch),
		       $schema.dcsw_count($schema.dcsw_trim(sketch, 1)::pg_catalog.bytea::$schema.dcsw),
		       ($schema.dcsw_bounds(sketch)).estimate
		FROM public.visitors;
		SELECT FROM $schema.dcsw_untrack('public.visitors');
	};
}
my $all_twos = join('|', (2) x @METHODS) . "\n2|2|2";

my @cases = (
	[ 'an empty search_path', 'public', "''" ],
	[ 'a schema that needs quotes', '"My Sketches"', 'public' ],
	[ 'pg_catalog', 'pg_catalog', 'public' ],
	[ 'a schema full of decoys', 'traps', 'traps, pg_catalog' ]);

for my $number (0 .. $#cases)
{
	my ($name, $schema, $path) = @{ $cases[$number] };
	my $database = "case$number";
	$server->safe_psql('postgres', "CREATE DATABASE $database OWNER owner");
	$server->safe_psql($database, "CREATE SCHEMA $schema", %as_owner)
	  unless $schema =~ /^(public|pg_catalog)$/;
	if ($schema eq 'traps')
	{
		$server->safe_psql($database, decoys_in($schema), %as_owner);
		like(error_of($server, $database, "SET search_path = $path; SELECT 1 + 1", %as_owner),
			qr/a decoy ran/, 'the decoys catch an unqualified name');
	}

	my $install = "SET search_path = $path; CREATE EXTENSION dcsw SCHEMA $schema";
	is(error_of($server, $database, $install, %as_owner), '', "$name: installs");
	my (undef, $output, $errors) =
	  $server->psql($database, "SET search_path = $path;" . exercise($schema), %as_owner);
	is($errors . $output =~ s/^\n+//r, $all_twos, "$name: works");
	is(error_of($server, $database, 'DROP EXTENSION dcsw', %as_owner), '', "$name: drops");
}

like(
	error_of($server, 'case0', 'CREATE EXTENSION dcsw', extra_params => ['--username=guest']),
	qr/ERROR:  42501: /,
	'a role that cannot create in the database cannot install');

like(
	error_of(
		$server, 'case0', q{
		CREATE FUNCTION dcsw_compact(regclass) RETURNS void LANGUAGE sql AS '';
		CREATE EXTENSION dcsw;
	}, %as_owner),
	qr/ERROR:  42723: /,
	"the owner's function is not adopted in place of the extension's");

$server->safe_psql('postgres', 'CREATE DATABASE handed_over; CREATE ROLE installer SUPERUSER');
is( error_of(
		$server, 'handed_over', q{
		SET ROLE installer;
		CREATE EXTENSION dcsw;
		RESET ROLE;
		REASSIGN OWNED BY installer TO guest;
		DROP ROLE installer;
	}),
	'',
	'a superuser who installed it can hand the database over');
is( $server->safe_psql(
		'handed_over', q{
		SELECT count(*) FROM pg_event_trigger JOIN pg_proc ON evtfoid = pg_proc.oid JOIN pg_roles ON proowner = pg_roles.oid
		WHERE rolsuper
	}),
	3,
	'but not the code that runs in the commands of others');

done_testing();
